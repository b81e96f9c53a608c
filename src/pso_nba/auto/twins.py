"""Twins: points so close on every axis that they are one experiment to their owner.

Among the first results they are allowed only as far as the values can tell them apart.
"""

import numpy as np

from ..checks import Array
from ..search import Pending, Result
from ..space import Space
from .gauge import Gauge
from .swarm import Swarm

TWIN = 1.5e-3  # in widths
_FIRST_RESULTS = 100
_MOST_WASTED = 3  # with the gauge's probes. Then any valley is taken to be narrow
_ALIKE = 1.5  # resolutions: rounding may part equal values by a last digit, but not by two
# Along a valley, a step changes the value no more than this share of it would across.
_ALONG_A_VALLEY, _ALONG_A_NARROW_ONE = 0.2, 0.01


class Twins:
    def __init__(self, space: Space, swarm: Swarm, gauge: Gauge) -> None:
        self._space, self._swarm, self._gauge = space, swarm, gauge
        self.wasted = 0  # those that told nothing new

    def forbid(self, point: Array, pending: Pending) -> bool:
        gauge = self._gauge
        if not self._may_be_wasted():
            return False
        if gauge.is_declared_noisy or gauge.hides(_ALONG_A_VALLEY * TWIN):
            return bool(self._distances(point, pending()).min() < TWIN)
        # With constraints, two points of one value may still differ in what matters.
        return (
            self.wasted >= _MOST_WASTED
            and not self._swarm.is_constrained
            and any(
                gauge.resolution(value) > (_ALONG_A_NARROW_ONE * distance) ** 2 * gauge.spread
                for value, distance in self._of(point)
            )
        )

    def note(self, result: Result, is_reading: bool) -> None:
        """Count a result that is not yet in the archive."""
        if self._may_be_wasted() and self._swarm.archive:
            value = result.merit[1]
            gap = _ALIKE * self._gauge.resolution(value)
            self.wasted += is_reading or any(
                abs(value - other) < gap for other, _ in self._of(result.point)
            )

    def _may_be_wasted(self) -> bool:
        return self._swarm.placed < _FIRST_RESULTS and not self._gauge.is_precise

    def _of(self, point: Array) -> list[tuple[float, float]]:
        """The value of each of its twins in the archive, and their distance."""
        pairs = zip(self._swarm.archive, self._distances(point, []).tolist(), strict=True)
        return [(merit[1], distance) for (merit, *_), distance in pairs if distance < TWIN]

    def _distances(self, point: Array, pending: list[Array]) -> Array:
        """To each result in the archive, and then to each of `pending`."""
        space, swarm = self._space, self._swarm
        others = np.array([each[1] for each in swarm.archive] + pending)
        gaps = np.abs(others - space.snap(point[None])) / space.width
        for row, (*_, inactive) in enumerate(swarm.archive):
            if inactive:
                gaps[row, list(inactive)] = 0.0
        gaps[:, list(swarm.held)] = 0.0
        return np.asarray(gaps.max(axis=1))
