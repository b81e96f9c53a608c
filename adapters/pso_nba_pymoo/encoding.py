"""A pymoo problem's variables and constraints, as the core sees them."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core import variable as kinds

from pso_nba import Categorical, Integer, Real


class Encoding:
    def __init__(self, problem: Any) -> None:
        self._mixed: dict[str, Any] = dict(getattr(problem, "vars", None) or {})
        self._dtype = next((kind for kind in (int, bool) if problem.vtype is kind), float)
        self.variables: list[Any]
        if self._mixed:
            self.variables = [_variable(name, each) for name, each in self._mixed.items()]
        elif self._dtype is bool:
            self.variables = [Categorical(2)] * problem.n_var
        elif problem.xl is None or problem.xu is None:
            raise ValueError("PSONBA needs bounds: give the problem xl and xu, or vars")
        else:
            self.variables = [
                _integer(low, high) if self._dtype is int else (low, high)
                for low, high in zip(problem.xl, problem.xu, strict=True)
            ]
        self._walls = None if self._mixed or self._dtype is bool else (problem.xl, problem.xu)

    def to_pymoo(self, x: NDArray[np.float64]) -> Any:
        if not self._mixed:
            return x.astype(self._dtype)
        return {
            name: each.options[int(value)] if isinstance(each, kinds.Choice) else each.vtype(value)
            for (name, each), value in zip(self._mixed.items(), x.tolist(), strict=True)
        }

    def from_pymoo(self, design: Any) -> NDArray[np.float64]:
        """A repair may leave the bounds; the search then sees the nearest point inside."""
        if not self._mixed:
            x = np.asarray(design, float)
            return (
                x
                if self._walls is None
                else np.minimum(np.maximum(x, self._walls[0]), self._walls[1])
            )
        return np.array([_number(each, design[name]) for name, each in self._mixed.items()], float)


def _integer(low: float, high: float) -> Integer:
    """pymoo keeps bounds as floats, in which the largest 64-bit integer rounds up, out of range."""
    limits = np.iinfo(int)
    return Integer(max(math.ceil(low), limits.min), min(math.floor(high), limits.max))


def _variable(name: str, variable: Any) -> Real | Categorical:
    if isinstance(variable, kinds.Choice):
        return Categorical(len(variable.options))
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
