"""A global search along one axis of the best point.

Where variables interact little, n such small searches add up to one large one.
"""

import math
from collections.abc import Iterator

import numpy as np

from ....problem.ranking import FAILED
from ....problem.search import Origin, Pending, Proposal, Sample
from ...move import Move
from ..shared import Shared
from .additivity import Additivity
from .dips import deepest_dip, easiest_gap
from .profile import Profiles

_TRIES_FOR_A_TEST = 8  # of additivity, which waits for two changes at one best point
_LARGEST_ERROR = 2e-3  # of the values' spread: more would drown the profiles
_TEST_GAP = 4  # tries between tests of additivity, times the root of their number
_OFFERED = 4  # axes, in case the first are taken
_REFINING = 0.6  # the share of tries that go to a dip, if one is worthwhile
_WORTHWHILE = 1e-6  # of a profile's typical height: the least depth of such a dip, at most
_SKEW = 20  # a power of a uniform number scales it, or a warm start would lack its last digits
_AMBITIONS = (0.1, 0.001)  # of the same: how far below its lowest a new dip is hoped to lie
_CANCELLED = 1e-11  # of the values' spread: the error of a small difference of large terms
_SEVERAL, _TEST = -1, -2  # the axis in the origin of a proposal that moves several


class CoordinateSearch(Move):
    """Changes one variable of the best point at a time, over its whole range."""

    name = "coordinate"
    fields = (("axis", int), ("start", float), ("level", float))

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared.region, shared.population)
        space, self._gauge, self._shared = self._space, shared.gauge, shared
        n = space.dimension
        self._nominal = set(space.nominal.tolist())
        self.profiles = Profiles(n)
        self.additivity = Additivity()
        self.tries = 0
        self.next_test = 0

    @property
    def is_possible(self) -> bool:
        """Among real values, only for as long as the variables may add up."""
        gauge = self._gauge
        if len(self._space.discrete):
            return True
        # An axis at a time cannot follow a boundary.
        if self._shared.is_limited or not gauge.tests or gauge.is_flat:
            return False
        if not (
            gauge.is_precise or gauge.error(gauge.base.merit.value) < _LARGEST_ERROR * gauge.spread
        ):
            return False
        return self.may_add_up or self.additivity.share > 0.5

    @property
    def may_add_up(self) -> bool:
        """Whether every test says that the variables' effects do, or the first is yet to come."""
        if self.additivity.tests:
            return self.additivity.share == 1
        return self.tries < _TRIES_FOR_A_TEST or self.additivity.joint is not None

    def proposals(self, rng: np.random.Generator, pending: Pending) -> Iterator[Proposal]:
        space, population = self._space, self._population
        best = population.incumbent.point
        origin = {
            "axis": _SEVERAL,
            "start": 0.0,
            "level": self._population.best_merit.score,
        }
        if self.additivity.joint is not None and self.tries >= self.next_test:
            point, level, tolerance = self.additivity.joint
            if math.isfinite(level):
                yield point, origin | {"axis": _TEST, "start": tolerance, "level": level}
        unused = population.incumbent.inactive + population.latest.held
        axes = np.setdiff1d(range(space.dimension), unused) if unused else range(space.dimension)
        for attempt in range(_OFFERED if len(axes) else 0):
            # The axes take turns, and the candidates that are out have taken some.
            turn = int(rng.random() * len(axes)) if attempt else self.tries + len(pending())
            axis = int(axes[turn % len(axes)])
            point = best.copy()
            point[axis] = self._next_place(axis, best.item(axis), rng)
            yield point, origin | {"axis": axis, "start": best.item(axis)}
        # On a grid those are soon all known, and variables that interact must change together.
        for count in range(2, 2 + _OFFERED) if len(space.discrete) else ():
            point, axes = best.copy(), rng.choice(space.discrete, 2 * count)
            point[axes] = self._region.sample(rng)[axes]
            yield point, origin

    def absorb(self, origin: Origin, result: Sample) -> None:
        axis, start, level = origin["axis"], origin["start"], origin["level"]
        infeasibility, value = result.merit.infeasibility, result.merit.value
        is_feasible = not self._population.best_merit.infeasibility
        rise = (
            (math.inf if infeasibility else value - level) if is_feasible else infeasibility - level
        )
        self.tries += 1
        if axis == _TEST or result.merit == FAILED:  # an axis at a time cannot follow an edge
            self.additivity.note_test(abs(rise) < start)
            self.next_test = self.tries + int(_TEST_GAP * math.sqrt(self.additivity.tests))
        elif 0 <= axis < self._space.dimension:
            place = result.point.item(axis)
            error = self._gauge.error(max(abs(level), abs(value) if rise < math.inf else 0.0))
            self.profiles.extend(axis, start, place, rise, error)
            error = max(error, _CANCELLED * self._gauge.spread)
            self.additivity.note_change(result.point, axis, start, level, rise, error)

    def _next_place(self, axis: int, here: float, rng: np.random.Generator) -> float:
        space = self._space
        width = space.width.item(axis)
        low, high = (
            max(space.low.item(axis), here - width),
            min(space.high.item(axis), here + width),
        )
        kind, ambition, split = rng.random(3).tolist()
        places, heights = self.profiles.around(axis, here)
        if len(places) < 3 or axis in self._nominal:
            return float(low + split * (high - low))
        typical = sorted(heights)[len(heights) // 2]
        depth, place = deepest_dip(places, heights) if kind < _REFINING else (0.0, here)
        # The least depth worth having varies widely, but is never below what the values can show.
        if not depth > max(
            typical * _WORTHWHILE * kind**_SKEW,
            self._gauge.error(self._population.best_merit.score),
        ):
            gain = typical * _AMBITIONS[0] * (_AMBITIONS[1] / _AMBITIONS[0]) ** ambition
            left, right = easiest_gap(places, heights, low, high, gain)
            place = (left + right) / 2
        return min(high, max(low, place))
