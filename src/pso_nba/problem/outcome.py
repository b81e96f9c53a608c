"""What an evaluation gave. It is one type from `tell` to the checkpoint."""

import math
from typing import Any, NamedTuple

import numpy as np

from .checks import Array, real_array
from .equalities import Equality

NO_CONSTRAINTS = np.zeros(0)
Outputs = dict[str, Any]


class Outcome(NamedTuple):
    """An evaluation completed, was stopped early, or failed. A NaN says that it failed."""

    values: tuple[float, ...]  # the objectives, with the signs that make lower better
    constraints: Array = NO_CONSTRAINTS  # each is <= 0 where it holds
    violation: float = 0.0  # by how much it is infeasible, in all
    stopped_at: float | None = None  # the step at which it was cut short
    outputs: Outputs | None = None  # all that the objective returned by name, in the user's signs
    error: str | None = None  # why it failed, if it raised an exception or was ended
    duration: float | None = None  # in seconds
    is_partial: bool = False  # whether its NaNs are outputs that a table's row lacks
    equalities: tuple[Equality, ...] = ()  # among the constraints

    @property
    def lacks_a_number(self) -> bool:
        return math.isnan(self.violation) or any(map(math.isnan, self.values))

    @property
    def has_failed(self) -> bool:
        return self.lacks_a_number and not self.is_partial

    @property
    def is_complete(self) -> bool:
        return self.stopped_at is None and not self.lacks_a_number


def violation_of(constraints: Array) -> float:
    """The sum of the positive constraint values, or NaN if one of them is NaN."""
    return float(sum([each for each in constraints.tolist() if not each <= 0]))


def constraint_values(constraints: Any, name: str = "constraints") -> Array:
    if _holds_booleans(constraints):
        raise TypeError(
            f"{name} must be numbers, not True or False: give a number that is <= 0 where the "
            "point is feasible, such as 5 - x for x >= 5"
        )
    return real_array(name, constraints).ravel()


def _holds_booleans(values: Any) -> bool:
    if not isinstance(values, list | tuple):
        if (array := np.asarray(values)).dtype != object or not array.ndim:
            return bool(array.dtype == bool)
        values = array.ravel().tolist()
    return any(not isinstance(each, float) and _holds_booleans(each) for each in values)
