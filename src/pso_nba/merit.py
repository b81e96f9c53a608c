"""How results compare: feasible points first, then by value. Failures come last."""

import math
import warnings
from typing import Any

import numpy as np

from .checks import Array, real_array

Merit = tuple[float, float]  # (violation, value): the smaller tuple is the better result
FAILED: Merit = (math.inf, math.inf)
_HUGE = 1e300
BOOLEAN_CONSTRAINT = (
    "a constraint gave True or False, which count as 1 and 0 and may be read backwards: "
    "give a number that is <= 0 where the point is feasible, such as 5 - x for x >= 5"
)


def holds_booleans(values: Any) -> bool:
    if isinstance(values, list | tuple):
        return any(map(holds_booleans, values))
    return isinstance(values, bool) or getattr(values, "dtype", None) == np.dtype(bool)


def read_constraints(constraints: Any) -> Array:
    if holds_booleans(constraints):
        warnings.warn(BOOLEAN_CONSTRAINT, stacklevel=4)
    return real_array("constraints", constraints).ravel()


def violation_of(constraints: Array) -> float:
    """The sum of the positive constraint values, or NaN if one of them is NaN."""
    return float(sum([each for each in constraints.tolist() if not each <= 0]))


def merit_of(value: float, violation: float) -> Merit:
    """NaN tells a search nothing about where to go, nor does a feasible +inf: both have failed."""
    if violation < math.inf and (value < math.inf or (violation and value == math.inf)):
        return violation, value if value > -_HUGE else -_HUGE
    return FAILED


def penalized(violations: Array, values: Array) -> Array:
    """One number per result, in the order of merit (Deb, 2000).

    An infeasible result counts as the worst feasible value plus its violation.
    """
    feasible = violations == 0
    worst = values[feasible].max() if feasible.any() else 0.0
    behind = np.maximum(worst + violations, np.nextafter(worst, math.inf))
    return np.where(feasible, values, behind)
