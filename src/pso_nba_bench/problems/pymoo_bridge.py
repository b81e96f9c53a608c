"""Problems from pymoo, and problems for it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pymoo.core.problem import Problem as Theirs
from pymoo.problems import get_problem

from pso_nba_pymoo.encoding import Encoding

from .problem import Problem
from .soco import Array

_EQUALITY_TOLERANCE = 1e-4  # pymoo's


class PymooProblem(Theirs):
    def __init__(
        self, evaluate: Callable[[Array], tuple[Any, Any]], bounds: Sequence[Any], constraints: int
    ) -> None:
        low, high = np.array(bounds, float).T
        super().__init__(n_var=len(low), n_obj=1, n_ieq_constr=constraints, xl=low, xu=high)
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
    if problem.n_obj == 1 and dimension not in (None, problem.n_var):
        try:
            problem = get_problem(name, n_var=dimension)
        except TypeError:
            raise ValueError(
                f"{name} has {problem.n_var} variables: leave the dimension out"
            ) from None
    return adopt(label, problem)


def adopt(name: str, problem: Any) -> Problem:
    if problem.n_obj != 1:
        raise ValueError(f"{name} has {problem.n_obj} objectives: choose a problem with one")
    encoding = Encoding(problem)
    last: dict[bytes, Any] = {}  # the value and the constraints come from one evaluation

    def outputs(x: Array) -> Any:
        x = np.asarray(x, float)
        if x.tobytes() not in last:
            last.clear()
            rows = np.array([encoding.to_pymoo(x)])
            last[x.tobytes()] = problem.evaluate(rows, return_values_of=["F", "G", "H"])
        return last[x.tobytes()]

    def constraints(x: Array) -> Array:
        _, (g,), (h,) = outputs(x)
        return np.concatenate([g, h - _EQUALITY_TOLERANCE, -h - _EQUALITY_TOLERANCE])

    count = problem.n_ieq_constr + 2 * problem.n_eq_constr
    return Problem(
        name,
        lambda x: outputs(x)[0].item(),
        encoding.variables,
        constraints if count else None,
        count,
        params=encoding.to_pymoo if getattr(problem, "vars", None) else None,
        about="a pymoo problem",
    )
