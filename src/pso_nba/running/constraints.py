"""Constraints in any of SciPy's forms, as values that are <= 0 at a feasible point."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import Array, one_of, real_array
from ..merit import holds_booleans

EQUALITY_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Constraint:
    """low <= function(x, *args) <= high"""

    function: Callable[..., Any]
    low: Any = -np.inf
    high: Any = 0.0
    args: tuple[Any, ...] = ()
    takes_array: bool = False  # even where the variables have names

    def __call__(self, point: Any) -> tuple[Array, bool]:
        """Values that are <= 0 where it holds, and whether the function gave True or False."""
        answer = self.function(point, *self.args)
        if answer is None:
            raise TypeError("a constraint returned None: end it with `return` and its value")
        values = real_array("a constraint's result", answer).ravel()
        values, low, high = np.broadcast_arrays(values, self.low, self.high)
        slack = np.where(low == high, EQUALITY_TOLERANCE, 0.0)
        above, below = np.isfinite(high), np.isfinite(low)
        excess = values[above] - (high + slack)[above], (low - slack)[below] - values[below]
        return np.append(*excess), holds_booleans(answer)


def read_constraints(constraints: Any, dimension: int) -> list[Constraint]:
    if constraints is None:
        return []
    several = constraints if isinstance(constraints, list | tuple) else [constraints]
    return [_read(each, dimension) for each in several]


def _read(given: Any, dimension: int) -> Constraint:
    if isinstance(given, dict) and callable(given.get("fun")):
        kind = one_of("a constraint's type", str(given.get("type")).lower(), ("ineq", "eq"))
        most = np.inf if kind == "ineq" else 0.0
        return Constraint(given["fun"], 0.0, most, tuple(given.get("args", ())))
    if hasattr(given, "lb") and hasattr(given, "ub"):
        low, high = real_array("lb", given.lb), real_array("ub", given.ub)
        if not (low <= high).all():
            raise ValueError("constraints: an lb is above its ub, or NaN: give lb <= ub")
        if hasattr(given, "fun"):  # NonlinearConstraint
            return Constraint(given.fun, low, high)
        if not hasattr(given, "A"):  # Bounds
            return Constraint(np.asarray, low, high, takes_array=True)
        if given.A.shape[1] != dimension:
            raise ValueError(f"constraints: A must have {dimension} columns, got {given.A.shape}")
        return Constraint(given.A.dot, low, high, takes_array=True)
    if callable(given):
        return Constraint(given)
    raise TypeError(
        "constraints must be functions that are <= 0 where feasible, "
        f"or SciPy's constraint objects or dictionaries, got {given!r:.80}"
    )
