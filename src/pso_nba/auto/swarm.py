"""The small swarm that all moves share, and the choice among its neighborhoods."""

import bisect
import operator
from typing import NamedTuple

import numpy as np

from ..checks import Array
from ..merit import FAILED, Merit, penalized
from ..paper.scores import local_best
from ..paper.selection import Wheel, normalized
from ..paper.topology import Ring
from ..space import Space

_ARCHIVE_SIZE = 100
_merit = operator.itemgetter(0)


class Result(NamedTuple):
    point: Array
    merit: Merit
    constraints: Array


class Swarm:
    def __init__(self, space: Space, size: int) -> None:
        self.size = size
        self._members = Ring(size, 1).members
        self._wheel: Wheel | None = None
        self.positions = [space.start_low] * size  # each particle's best
        self.merits = [FAILED] * size
        self.constraints = [np.zeros(0)] * size
        self.archive: list[tuple[Merit, Array]] = []  # the best results, in order
        self.best = 0
        self.record = FAILED  # the best particle's merit
        self.clock = 0  # results so far
        self.delay = 0.0  # how many results arrive while a candidate is out

    def tick(self, asked_at: int) -> None:
        """Count a result. One straggler is not allowed to sway the delay."""
        delay = min(max(self.clock - asked_at, 0), 2 * self.delay + 8)
        self.delay += (delay - self.delay) / 8
        self.clock += 1

    def offer(self, particle: int, result: Result) -> None:
        """The particle keeps a better result. An equal one too, so it can cross a plateau."""
        bisect.insort(self.archive, (result.merit, result.point), key=_merit)
        del self.archive[_ARCHIVE_SIZE:]
        own = self.merits[particle]
        if result.merit < own or (result.merit == own and particle != self.best):
            self.positions[particle], self.merits[particle], self.constraints[particle] = result
            self._wheel = None
        if result.merit < self.record:
            self.best, self.record = particle, result.merit

    def result(self, particle: int) -> Result:
        return Result(self.positions[particle], self.merits[particle], self.constraints[particle])

    def worst(self) -> int:
        return max(reversed(range(self.size)), key=self.merits.__getitem__)

    def leader(self, particle: int) -> int:
        return min(self._members[particle].tolist(), key=self.merits.__getitem__)

    def scores(self) -> Array:
        """LocalBest (the paper's Eq. 8)."""
        violations, values = np.array(self.merits).T
        return local_best(penalized(violations, values)[self._members])

    def probabilities(self) -> Array:
        """Power selection on the scores' ranks, so no shift or scaling of the objective shows."""
        scores = self.scores()
        return normalized((1.0 + np.sort(scores).searchsorted(scores) / 3) ** -2.0)

    def choose(self, chance: float) -> int:
        if self._wheel is None:
            self._wheel = Wheel(self.probabilities())
        return self._wheel.spin(chance)
