"""What all moves share: each particle's best result, the best results of all, and the clock."""

import bisect
import math
import operator

import numpy as np

from ..checks import Array
from ..merit import FAILED, Merit
from ..search import Result
from ..space import Space

ARCHIVE_SIZE = 128  # what a Gaussian process fits in about a millisecond
_DELAY_MEMORY = 8  # results
_merit = operator.itemgetter(0)

Archive = list[tuple[Merit, Array, tuple[int, ...]]]  # best first, with points and inactive axes


class Swarm:
    def __init__(self, space: Space, size: int, starts: int) -> None:
        self.size = size
        self.starts = starts  # how many points are spread evenly before any move
        self.placed = 0  # results so far, added ones too
        self.positions = [space.start_low] * size  # each particle's best
        self.merits = [FAILED] * size
        self.constraints = [np.zeros(0)] * size
        self.inactive: list[tuple[int, ...]] = [()] * size
        self.held: tuple[int, ...] = ()  # the axes that the user holds fixed
        self.latest = space.start_low  # which has the held values
        self.archive: Archive = []
        self.best = 0
        self.record = FAILED  # the best particle's merit
        self.floor = math.inf  # just below the lowest smooth minimum that a descent has reached
        self.clock = 0  # results of its own proposals so far
        self.delay = 0.0  # how many results arrive while a candidate is out
        self.asked_at = 0  # the clock when the latest result was asked for
        self.batches = (0, 0)  # results in a row that were asked for together: before, and now

    @property
    def workers(self) -> float:
        """How many candidates are out at most. In batches, the delay shows only half of them."""
        return max(self.delay + 1, *self.batches)

    @property
    def patience(self) -> float:
        """After so many results, a candidate that is still out is taken to be lost."""
        return 3 * self.delay + 20

    @property
    def is_constrained(self) -> bool:
        return len(self.constraints[self.best]) > 0

    @property
    def is_settled(self) -> bool:
        """Whether the best point is the very bottom of its basin."""
        return not self.is_constrained and self.record[1] >= self.floor

    def tick(self, asked_at: int) -> None:
        """Count a result. One straggler is not allowed to sway the delay."""
        delay = min(max(self.clock - asked_at, 0), 2 * self.delay + _DELAY_MEMORY)
        self.delay += (delay - self.delay) / _DELAY_MEMORY
        before, now = self.batches
        self.batches = (before, now + 1) if asked_at == self.asked_at else (now, 1)
        self.clock, self.asked_at = self.clock + 1, asked_at

    def file(self, result: Result) -> None:
        bisect.insort(self.archive, (result.merit, result.point, result.inactive), key=_merit)
        del self.archive[ARCHIVE_SIZE:]

    def offer(self, particle: int, result: Result) -> None:
        """The particle keeps a better result. An equal one too, so it can cross a plateau."""
        own = self.merits[particle]
        self.placed, self.held, self.latest = self.placed + 1, result.held, result.point
        if result.merit < own or (result.merit == own and particle != self.best):
            self.positions[particle], self.merits[particle] = result.point, result.merit
            self.constraints[particle], self.inactive[particle] = result[2:4]
        if result.merit < self.record:
            self.best, self.record = particle, result.merit

    def result(self, particle: int) -> Result:
        point, merit = self.positions[particle], self.merits[particle]
        return Result(point, merit, self.constraints[particle], self.inactive[particle], self.held)

    def worst(self, particles: range) -> int:
        return max(particles, key=self.merits.__getitem__)

    def leader(self, particle: int) -> int:
        """The best of the particle and the two beside it (the paper's Eq. 2)."""
        ring = ((particle + offset) % self.size for offset in (-1, 0, 1))
        return min(ring, key=self.merits.__getitem__)

    def better_of_two(self, rng: np.random.Generator) -> int:
        pair = (int(chance * self.size) for chance in rng.random(2).tolist())
        return min(pair, key=self.merits.__getitem__)
