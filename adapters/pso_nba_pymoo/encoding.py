"""A pymoo problem's variables and constraints, as the core sees them."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core import variable as kinds
from pymoo.core.individual import Individual

from pso_nba import Best, Categorical, Integer, Real


class Encoding:
    """The map between pymoo's designs and the core's points."""

    def __init__(self, problem: Any) -> None:
        self._mixed: dict[str, Any] = dict(getattr(problem, "vars", None) or {})
        self._dtype = dtype_of(problem.vtype)
        self.variables: list[Any]
        if self._mixed:
            self.variables = [_variable(name, each) for name, each in self._mixed.items()]
        elif self._dtype is bool:
            self.variables = [Categorical(2)] * problem.n_var
        elif problem.xl is None or problem.xu is None:
            raise ValueError("PSONBA needs bounds: give the problem xl and xu, or vars")
        else:
            self.variables = [
                (low, high) if self._dtype is float else _integer(low, high, self._dtype)
                for low, high in zip(problem.xl, problem.xu, strict=True)
            ]
        self._walls = None if self._mixed or self._dtype is bool else (problem.xl, problem.xu)

    def named(self) -> dict[str, Any] | None:
        """The variables with their names and options, if the problem gives them such."""
        return {
            name: Categorical(list(each.options)) if isinstance(each, kinds.Choice) else variable
            for (name, each), variable in zip(self._mixed.items(), self.variables, strict=False)
        } or None

    def to_pymoo(self, x: NDArray[np.float64]) -> Any:
        if not self._mixed:
            return x.astype(self._dtype)
        return {
            name: each.options[int(value)] if isinstance(each, kinds.Choice) else each.vtype(value)
            for (name, each), value in zip(self._mixed.items(), x.tolist(), strict=True)
        }

    def in_order(self, start: Any) -> Any:
        """A starting point as pymoo takes one. A pandas row is read by name, if there are names."""
        if not self._mixed:
            labels = [f"x{index}" for index in range(len(self.variables))]
            is_named = hasattr(start, "keys") and labels[0] in start
            return np.array([start[key] for key in labels] if is_named else start)
        return {name: start[name] for name in self._mixed}

    def holds(self, design: Any) -> bool:
        """Whether it is a point within the bounds."""
        x = self.from_pymoo(design)
        if not self._mixed:
            return bool(x.shape == (len(self.variables),) and (x == design).all())
        pairs = zip(self._mixed.items(), x.tolist(), strict=True)
        return all(isinstance(it, kinds.Choice) or design[k] == number for (k, it), number in pairs)

    def from_pymoo(self, design: Any) -> NDArray[np.float64]:
        """A repair may leave the bounds; the search then sees the nearest point inside."""
        if not self._mixed:
            x = np.asarray(design, float)
            return x if self._walls is None else x.clip(*self._walls)
        return np.array([_number(each, design[name]) for name, each in self._mixed.items()], float)


def dtype_of(hint: Any) -> Any:
    """pymoo takes any type as a hint, NumPy's among them."""
    kind = np.dtype(hint).kind if isinstance(hint, type | np.dtype | str) else "f"
    return bool if kind == "b" else hint if kind in "iu" else float


def _integer(low: float, high: float, dtype: Any) -> Integer:
    """pymoo keeps bounds as floats, in which the largest 64-bit integer rounds up, out of range."""
    limits = np.iinfo(dtype)
    return Integer(max(math.ceil(low), limits.min), min(math.floor(high), limits.max))


def _variable(name: str, variable: Any) -> Real | Categorical:
    if isinstance(variable, kinds.Choice):
        # The core uses the order of numbers. An object would keep its state from being plain data.
        are_plain = all(isinstance(each, numbers.Real | str | None) for each in variable.options)
        return Categorical(list(variable.options) if are_plain else len(variable.options))
    if isinstance(variable, kinds.Binary):
        return Categorical(2)
    if isinstance(variable, kinds.BoundedVariable) and None not in tuple(variable.bounds):
        return (Integer if isinstance(variable, kinds.Integer) else Real)(*variable.bounds)
    raise ValueError(f"PSONBA cannot search {name!r}: make it Binary, a Choice, or give it bounds")


def _number(variable: Any, value: Any) -> float:
    if isinstance(variable, kinds.Choice):
        return next(
            i
            for i, each in enumerate(variable.options)
            if each is value or np.array_equal(each, value)
        )
    low, high = (0, 1) if isinstance(variable, kinds.Binary) else variable.bounds
    return float(min(max(value, low), high))


def constraints_of(individual: Any) -> NDArray[np.float64] | None:
    """Values that are all <= 0 where pymoo calls the individual feasible."""
    inequalities, equalities, config = individual.G, individual.H, individual.config
    parts = []
    if inequalities is not None and len(inequalities):
        parts.append(inequalities - config["cv_ieq"]["eps"])
    if equalities is not None and len(equalities):  # two smooth sides, not one |h| with a kink
        parts += [equalities - config["cv_eq"]["eps"], -equalities - config["cv_eq"]["eps"]]
    return np.concatenate(parts) if parts else None


def individual_of(best: Best, problem: Any, encoding: Encoding) -> Any:
    """The inverse of `constraints_of`, with the point and its objectives."""
    individual, count = Individual(X=encoding.to_pymoo(best.x)), problem.n_ieq_constr
    config, levels = individual.config, best.constraints
    individual.F, individual.G = np.array(best.values), levels[:count] + config["cv_ieq"]["eps"]
    individual.H = levels[count : count + problem.n_eq_constr] + config["cv_eq"]["eps"]
    individual.evaluated.update("FGH")
    return individual
