"""What all moves share: the best results, and the clock."""

import bisect
import math

from ..problem.ranking import FAILED
from ..problem.search import Sample
from ..problem.space import Space

_LEADERS = 16
_DELAY_MEMORY = 8  # results
_PATIENCE = (3, 20)  # delays, plus results


class Population:
    """The best results so far, and the count of all."""

    def __init__(self, space: Space, starts: int) -> None:
        self.starts = starts  # how many points are spread evenly before any move
        self.placed = 0  # results so far, added ones too
        self.cheap = 0  # further ones, below full fidelity
        self.has_cheap_value = False
        self.leaders: list[Sample] = []  # the best first
        self.latest = Sample(space.start_low, FAILED)  # which has the values that the user holds
        self.incumbent = self.latest
        self.best_merit = FAILED
        self.is_constrained = False  # whether a constraint has been violated
        self.has_failures = False
        self.clock = 0  # results of its own proposals so far
        self.delay = 0.0  # how many results arrive while a candidate is out

    @property
    def patience(self) -> float:
        """After so many results, a candidate that is still out is taken to be lost."""
        return _PATIENCE[0] * self.delay + _PATIENCE[1]

    def tick(self, asked_at: int) -> None:
        """Count a result. One straggler is not allowed to sway the delay."""
        delay = min(max(self.clock - asked_at, 0), 2 * self.delay + _DELAY_MEMORY)
        self.delay += (delay - self.delay) / _DELAY_MEMORY
        self.clock += 1

    def note_cheap(self, result: Sample) -> None:
        """It is compared with no other result, and only the model learns from it."""
        self.cheap += 1
        self.has_cheap_value |= result.merit < FAILED
        self.is_constrained |= 0 < result.merit.violation < math.inf

    def offer(self, result: Sample) -> None:
        self.placed, self.latest = self.placed + 1, result
        self.has_failures |= result.merit == FAILED
        if result.merit < FAILED:
            self.is_constrained |= result.merit.violation > 0
            bisect.insort(self.leaders, result, key=lambda each: each.merit)
            del self.leaders[_LEADERS:]
            self.incumbent, self.best_merit = self.leaders[0], self.leaders[0].merit
