"""Evaluating a leader again, in a finite space whose values the user has declared noisy.

The turn goes to the point whose mean could most plausibly be the lowest, which is the idea of
optimal computing budget allocation (Chen and others, 2000) that the paper starts from.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...problem.checks import Array
from ...problem.search import Origin, Pending, Proposal, Sample
from ..move import Move
from .shared import Shared

_MOST_LEADERS = 64
_OPTIMISM = 2.0  # standard errors


class Repeat(Move):
    name = "repeat"

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared.region, shared.swarm)
        self._is_possible = shared.gauge.is_declared_noisy and self._space.size < math.inf
        self.leaders: dict[str, tuple[Array, int, float]] = {}  # point, count and mean
        self.noise = 0.0  # the mean distance of a repeat from the mean before it
        self.repeats = 0

    @property
    def is_wanted(self) -> bool:
        return bool(self.leaders)

    def proposals(self, rng: np.random.Generator, pending: Pending) -> Iterator[Proposal]:
        for point, *_ in sorted(self.leaders.values(), key=self._hope):
            yield point, {"particle": self._swarm.best, "repeat": True}

    def observe(self, result: Sample, origin: Origin | None) -> None:
        if not self._is_possible:
            return
        key, value = result.point.tobytes().hex(), result.merit.value
        point, count, mean = self.leaders.pop(key, (result.point, 0, value))
        if result.merit.lag:
            return
        if count:
            self.repeats += 1
            self.noise += (abs(value - mean) - self.noise) / self.repeats
        self.leaders[key] = (point, count + 1, mean + (value - mean) / (count + 1))
        if len(self.leaders) > _MOST_LEADERS:
            del self.leaders[max(self.leaders, key=lambda each: self._hope(self.leaders[each]))]

    def _hope(self, leader: tuple[Array, int, float]) -> float:
        return leader[2] - _OPTIMISM * self.noise / math.sqrt(leader[1])
