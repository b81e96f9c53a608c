"""A start that the user gives is a hint of the place, and of the scale on which to search.

If no spread point beats it, steps from it shrink tenfold, rung by rung, until one pays. Bounds of
1e20 mean none, so all variables step equally far in their own units, as far as their bounds allow.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...problem.checks import Array
from ...problem.randomness import seeded_by
from ...problem.search import Origin, Pending, Proposal, Sample
from ..move import Move
from .shared import Shared

_MOST_HINTS = 128  # more results than this are an earlier run, and no guess
_FIRST_RADIUS = 0.1  # in widths
_RUNGS = 40
_AHEAD = 4  # rungs that idle workers try
_SHRUNK = 3.0  # a rise that fell by less from one rung to the next is noise, or a plateau
_ALL_CURVATURE = 50.0  # one that fell by more would be no lower the opposite way
_PLATEAU = 0.5  # of the spread points' median rise
_SMALL = 0.03  # in widths: hints that lie closer together than this give the scale themselves
_FINE = 3  # rungs: the other moves reach further down than this, unless all is a plateau above it
_REACH = 3.0  # times the radius that paid, or the distance between the hints


class Hint(Move):
    """Takes ever smaller steps from the user's start, until one improves on it."""

    name = "hint"
    fields = (("rung", int),)

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared.region, shared.population)
        # With several objectives, a start that is good in one says nothing of the front's extent.
        is_wanted = len(self._space.ordered) and shared.goal.count == 1 and not shared.goal.matches
        is_wanted = (
            is_wanted and not shared.goal.fidelity
        )  # whose starts cannot be compared with it
        self.phase = "collect" if is_wanted else "over"  # or "wait", "step"
        self.results: list[Sample] = []  # the hints, and then the steps
        self.base = shared.population.incumbent
        self.plateau = 0.0  # a rise of this size tells nothing of the distance
        self.rung = 0
        self.curved = 0  # the last rung at which the rise was all curvature
        self.rises: dict[int, list[float]] = {}  # by rung
        self.radii: Array | None = None  # in widths, once they are known to be small

    @property
    def is_possible(self) -> bool:
        return self.phase == "step"

    def dismiss(self) -> list[Sample]:
        """Take no result as a hint from now on. Returns the hints and the steps so far."""
        results = self.results
        self._end()
        return results

    def proposals(self, rng: np.random.Generator, pending: Pending) -> Iterator[Proposal]:
        space, point = self._space, self.base.point
        way = seeded_by(point).standard_normal(space.dimension) / space.dimension**0.5
        for rung in range(self.rung, self.rung + _AHEAD):
            step = way * self._radii(rung) * space.width
            step[space.nominal] = 0.0
            for each in (step, -step):
                yield self._region.reflect(point + each), {"rung": rung}

    def observe(self, result: Sample, origin: Origin | None) -> None:
        if self.phase == "collect" and origin is None:
            self.results.append(result)
        elif self.phase == "collect":
            self.phase = "wait"
        if origin and origin["move"] == self.name and self.is_possible:
            self.results.append(result)
            self.rises.setdefault(origin["rung"], []).append(self._rise(result))
            self._descend()
        population = self._population
        is_cut = self.is_possible and result.merit.shortfall  # which says nothing of a scale
        if (
            is_cut
            or not self.results
            or population.placed > _MOST_HINTS + _RUNGS * self.is_possible
        ):
            self._end()
        elif self.phase == "wait" and population.placed >= population.starts:
            self._begin()

    def _begin(self) -> None:
        space, population = self._space, self._population
        self.base = min(self.results, key=lambda each: each.merit)
        apart = np.ptp([each.point for each in self.results], axis=0) / space.width
        if self.base.merit != population.best_merit:
            self._end()
        elif apart[space.ordered].max() < _SMALL and apart[space.continuous].all() and apart.any():
            self._end(apart)
        elif len(self.results) > population.starts:  # the model makes better use of so many
            self._end()
        else:
            rises = sorted(self._rise(each) for each in population.leaders)
            self.phase, self.plateau = "step", _PLATEAU * rises[len(rises) // 2]

    def _descend(self) -> None:
        while self.is_possible and (rises := self.rises.get(self.rung)):
            rise, before = min(rises), min(self.rises.get(self.rung - 1, [math.inf]))
            if 0 < _ALL_CURVATURE * rise < before < math.inf:
                self.curved = self.rung
            elif rise > 0 and len(rises) < 2:
                return
            if rise < 0:
                self._end_at(self.rung)
            elif rise == 0 or (before < _SHRUNK * rise and rise < self.plateau):
                self._end_at(self.rung - 1)
            elif self.rung == _RUNGS or 0 < self.curved <= self.rung - _FINE:
                self._end_at(self.curved)  # a wall or a kink is in the way
            self.rung += 1

    def _end_at(self, rung: int) -> None:
        is_below_a_plateau = min(self.rises.get(rung - 1, [-math.inf])) >= self.plateau
        self._end(self._radii(rung) if rung >= _FINE or is_below_a_plateau else None)

    def _end(self, radii: Array | None = None) -> None:
        self.phase, self.rises = "over", {}
        if radii is None:
            self.results = []
        else:
            self.radii = _REACH * radii

    def _radii(self, rung: int) -> Array:
        extents = self._space.width * self._space.slopes_at(self.base.point)
        longest = extents[self._space.ordered].max() * 10.0**-rung
        return _FIRST_RADIUS * np.minimum(longest / extents, 1.0)

    def _rise(self, result: Sample) -> float:
        merit, base = result.merit, self.base.merit
        if base.infeasibility:
            return merit.infeasibility - base.infeasibility
        return math.inf if merit.infeasibility else merit.value - base.value
