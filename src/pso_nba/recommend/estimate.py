"""A point that is believed best, and what is known of its value."""

from typing import NamedTuple

from ..problem.checks import Array


class Estimate(NamedTuple):
    point: Array
    value: float
    noise: float = 0.0  # of the values around it
    weight: float = 0.0  # which is inverse to the error of the point
    source: int = -1  # which of the results it is, or -1 if the point was never evaluated
    error: float = 0.0  # of the value
