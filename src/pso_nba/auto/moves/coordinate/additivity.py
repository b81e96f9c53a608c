"""A running test of separability: do two changes made together add up to their sum?"""

import math

from ....problem.checks import Array

_VISIBLE = 10  # errors of a value: a smaller change tests nothing
_TOLERANCE = 1e-3  # of the smaller change, ...
_ERRORS = 3  # ... or so many errors of a value, if that is more
_MEMORY = 6  # tests


class Additivity:
    """Counts how often two changes made together had the sum of their effects."""

    def __init__(self) -> None:
        self.share = 0.0  # of recent tests that passed
        self.tests = 0
        self.last: tuple[int, float, float, float, float, float] | None = None
        self.joint: tuple[Array, float, float] | None = None  # point, expected level, tolerance

    def note_change(
        self, point: Array, axis: int, start: float, level: float, rise: float, error: float
    ) -> None:
        """Moving `axis` from `start` to its place in `point` raised the objective from `level`."""
        if not _VISIBLE * error < abs(rise) < math.inf:
            return
        if self.last is not None and self.last[0] != axis:
            other, other_start, other_end, other_level, other_rise, other_error = self.last
            joint, tolerance = (
                point.copy(),
                max(
                    _TOLERANCE * min(abs(rise), abs(other_rise)), _ERRORS * max(error, other_error)
                ),
            )
            if level == other_level:
                joint[other] = other_end
                self.joint = (joint, level + rise + other_rise, tolerance)
            elif joint[other] == other_end and math.isclose(level - other_level, other_rise):
                joint[other] = other_start  # the other change was kept, so undo it
                self.joint = (joint, level + rise - other_rise, tolerance)
        self.last = (axis, start, point.item(axis), level, rise, error)

    def note_test(self, passed: bool) -> None:
        self.tests += 1
        self.share += (passed - self.share) / min(self.tests, _MEMORY)
        self.joint = None
