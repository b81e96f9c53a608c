"""Problems from pymoo, and problems for it."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pymoo.core.problem import Problem as Theirs
from pymoo.problems import get_problem

from pso_nba_pymoo.encoding import Encoding
from pso_nba_pymoo.permutations import may_be_orders

from .problem import Problem, sharing
from .soco import Array

_EQUALITY_TOLERANCE = 1e-4  # pymoo's


class PymooProblem(Theirs):
    def __init__(
        self,
        evaluate: Callable[[Array], tuple[Any, Any]],
        bounds: Sequence[Any],
        constraints: int,
        objectives: int = 1,
    ) -> None:
        low, high = np.array(bounds, float).T
        super().__init__(
            n_var=len(low), n_obj=objectives, n_ieq_constr=constraints, xl=low, xu=high
        )
        self._evaluate_one = evaluate

    def _evaluate(self, x: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        values, constraints = zip(*(self._evaluate_one(row.copy()) for row in x), strict=True)
        out["F"] = np.array(values, float)
        if self.n_ieq_constr:
            out["G"] = np.array(constraints)


def from_pymoo(label: str, dimension: int | None) -> Problem | None:
    """None if pymoo has no such problem."""
    name = label.removeprefix("pymoo:")
    try:
        problem = get_problem(name)
    except Exception:  # pymoo raises a bare one
        return None
    if dimension not in (None, problem.n_var):
        try:
            problem = get_problem(name, n_var=dimension)
        except TypeError:
            raise ValueError(
                f"{name} has {problem.n_var} variables: leave the dimension out"
            ) from None
    return dataclasses.replace(adopt(label, problem), minimum=_minimum_of(problem))


def _minimum_of(problem: Any) -> float | None:
    known = problem.pareto_front() if problem.n_obj == 1 else None
    return None if known is None else float(np.min(known))


def adopt(name: str, problem: Any) -> Problem:
    if may_be_orders(problem):
        raise ValueError(
            f"{name} may be a problem of permutations, which cannot be compared: search a real "
            "key for each item and evaluate np.argsort(keys). If a point may repeat a value, "
            "declare each variable as an Integer in the problem's vars"
        )
    encoding = Encoding(problem)

    def outputs(x: Array) -> tuple[Any, Array]:
        rows = np.array([encoding.to_pymoo(np.asarray(x, float))])
        (f,), (g,), (h,) = problem.evaluate(rows, return_values_of=["F", "G", "H"])
        levels = np.concatenate([g, h - _EQUALITY_TOLERANCE, -h - _EQUALITY_TOLERANCE])
        return f.item() if len(f) == 1 else f, levels

    (function, constraints), count = (
        sharing(outputs),
        problem.n_ieq_constr + 2 * problem.n_eq_constr,
    )
    return Problem(
        *(name, function, encoding.variables, constraints if count else None, count),
        params=encoding.to_pymoo if getattr(problem, "vars", None) else None,
        about="a pymoo problem",
        objectives=problem.n_obj,
    )
