"""What all moves share: each particle's best result, and the clock."""

import numpy as np

from ..problem.ranking import FAILED
from ..problem.search import Sample
from ..problem.space import Space

_DELAY_MEMORY = 8  # results
_PATIENCE = (3, 20)  # delays, plus results


class Population:
    """Each particle's best result, the best of all, and the count of results."""

    def __init__(self, space: Space, size: int, starts: int) -> None:
        self.size = size
        self.starts = starts  # how many points are spread evenly before any move
        self.placed = 0  # results so far, added ones too
        self.members = [Sample(space.start_low, FAILED)] * size  # each particle's best
        self.latest = self.members[0]  # which has the values that the user holds fixed
        self.best = 0
        self.best_merit = FAILED  # the best particle's merit
        self.is_constrained = False  # whether a constraint has been violated
        self.is_pruned = False  # whether a result has been stopped early
        self.clock = 0  # results of its own proposals so far
        self.delay = 0.0  # how many results arrive while a candidate is out
        self.asked_at = 0  # the clock when the latest result was asked for
        self.batches = (0, 0)  # results in a row that were asked for together: before, and now

    @property
    def incumbent(self) -> Sample:
        return self.members[self.best]

    @property
    def workers(self) -> float:
        """How many candidates are out at most. In batches, the delay shows only half of them."""
        return max(self.delay + 1, *self.batches)

    @property
    def patience(self) -> float:
        """After so many results, a candidate that is still out is taken to be lost."""
        return _PATIENCE[0] * self.delay + _PATIENCE[1]

    def tick(self, asked_at: int) -> None:
        """Count a result. One straggler is not allowed to sway the delay."""
        delay = min(max(self.clock - asked_at, 0), 2 * self.delay + _DELAY_MEMORY)
        self.delay += (delay - self.delay) / _DELAY_MEMORY
        before, now = self.batches
        self.batches = (before, now + 1) if asked_at == self.asked_at else (now, 1)
        self.clock, self.asked_at = self.clock + 1, asked_at

    def offer(self, particle: int, result: Sample) -> None:
        """The particle keeps a better result. An equal one too, so it can cross a plateau."""
        own = self.members[particle].merit
        self.placed, self.latest = self.placed + 1, result
        self.is_constrained |= result.merit.violation > 0 and result.merit < FAILED
        self.is_pruned |= result.merit.shortfall > 0
        if result.merit < own or (result.merit == own and particle != self.best):
            self.members[particle] = result
        if result.merit < self.best_merit:
            self.best, self.best_merit = particle, result.merit

    def worst(self, particles: range) -> int:
        return max(particles, key=lambda particle: self.members[particle].merit)

    def leader(self, particle: int) -> Sample:
        """The best of the particle and the two beside it (the paper's Eq. 2)."""
        ring = (self.members[(particle + offset) % self.size] for offset in (-1, 0, 1))
        return min(ring, key=lambda each: each.merit)

    def better_of_two(self, rng: np.random.Generator) -> int:
        pair = (int(chance * self.size) for chance in rng.random(2).tolist())
        return min(pair, key=lambda particle: self.members[particle].merit)
