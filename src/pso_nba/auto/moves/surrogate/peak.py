"""Looking for the peak of an acquisition. It keeps every trial point, with its promise."""

from collections.abc import Callable

import numpy as np

from ....problem.checks import Array
from ....problem.region import Region
from .ridge import Parts, climb
from .trials import Trials

LEADERS = 5  # trial points are scattered around so many of the best
_ROUNDS = ((192, 0.02, 0.4), (64, 0.02, 0.2), (64, 0.005, 0.08))  # trials; strides, in widths
_ANYWHERE = 64  # further trials of the first round, which are uniform
_IN_BRANCHES = 96  # and further ones around the best of each branch of a conditional space
_ROUNDINGS = 16  # of the end of a climb, to the grid values around it


class Peak:
    def __init__(
        self, promise: Callable[[Array], Array], region: Region, rng: np.random.Generator
    ) -> None:
        self._promise, self._region, self._rng = promise, region, rng
        self._trials, self._scores = np.zeros((0, region.space.dimension)), np.zeros(0)

    def best(self, count: int) -> Array:
        return self._trials[(-self._scores).argsort()[:count]]

    def consider(self, trials: Array) -> None:
        self._trials = np.vstack([self._trials, trials])
        self._scores = np.append(self._scores, self._promise(trials))

    def close_in(self, leaders: Array, branches: Array, may_stray: bool) -> None:
        """In rounds of shorter strides: around the `leaders`, and then the most promising."""
        region, rng = self._region, self._rng
        for number, (count, shortest, longest) in enumerate(_ROUNDS):
            centres = leaders[(len(leaders) * rng.random(count) ** 2).astype(int)]
            if not number and len(branches) > 1:
                others = branches[rng.integers(len(branches), size=_IN_BRANCHES)]
                centres = np.vstack([centres, others])
            new = Trials(region, rng).scatter(centres, shortest, longest)
            if not number and may_stray:
                new = np.vstack([new, region.snap(region.sample(rng, _ANYWHERE))])
            self.consider(new)
            leaders = self.best(LEADERS)

    def polish(self, parts: Parts, leader: Array) -> None:
        """Climb from the most promising trial, and from the best result."""
        self.consider(self._climbs(parts, [self._trials[self._scores.argmax()], leader]))

    def _climbs(self, parts: Parts, starts: list[Array]) -> Array:
        """Whole numbers climb as if they were real. Then they are rounded, and the rest follow."""
        region, space, rng = self._region, self._region.space, self._rng
        if len(space.ordered) == len(space.continuous):
            ends = [climb(parts, region, it, space.ordered) for it in starts if len(space.ordered)]
            return region.snap(np.vstack([starts[0], *ends]))
        end = climb(parts, region, starts[rng.integers(len(starts))], space.ordered)[-1]
        shifts = (rng.random((_ROUNDINGS, len(end))) - 0.5) * space.spacing(end)
        shifts[:, space.nominal] = 0.0
        rounded = region.snap(end + shifts)
        if len(space.continuous):
            return np.vstack([rounded, climb(parts, region, rounded[0], space.continuous)])
        return rounded
