"""Which points may be asked for, and finding one near a point that may not."""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from ..problem.checks import Array
from ..problem.errors import NoPointFound
from ..problem.integer_points import SearchCutShort
from ..problem.region import Region
from .experiments import Experiments
from .pending import PendingCandidates

_TRIES = 48
_TRIES_IF_CHOOSY = 5000  # uniform points, before `accept` is taken to reject all
_RETREATS = 0.7 ** np.arange(1, 40)[:, None]  # shares of the way from a point that was accepted
_WALL_STEPS = 16
_LARGEST_SCAN = 100_000
_LARGEST_SLOW_SCAN = 2000  # where many points may be one experiment, and none need be left


class Novelty:
    """Tells, for one ask, which points are free: not out, not paid for, and accepted.

    `running` are the points that other copies have out."""

    prefers_walls = False  # whether it tries the walls early. The paper's variants never do
    has_rejected = False  # whether `accept` has
    has_repaired = False
    has_seen_all = False  # whether every point of the region has been looked at

    def __init__(
        self,
        region: Region,
        experiments: Experiments,
        pending: PendingCandidates,
        running: list[Array],
        accept: Callable[[Array], bool] | None = None,
        repair: Callable[[Array], Array] | None = None,
    ) -> None:
        self._region, self._experiments = region, experiments
        self._accept, self._repair = accept, repair
        self._has_aliases = bool(any(experiments.patterns) or experiments.held or repair)
        self._taken: Any = pending.taken.keys()
        if running or self._has_aliases:
            own = [each.x for each in pending.out.values() if self._has_aliases]
            out = map(region.space.on_grid, [*running, *own])
            self._taken = {key for x in out for key in experiments.keys(x)}.union(self._taken)

    def repaired(self, x: Array) -> Array:
        if self._repair is None:
            return x
        space = self._region.space
        repaired = space.on_grid(self._repair(x.copy()))
        self.has_repaired |= bool((repaired != x).any())
        return repaired

    def is_free(self, x: Array, may_repeat: bool = False) -> bool:
        keys = self._experiments.keys(x)
        if not self._taken.isdisjoint(keys) or (not may_repeat and self._experiments.is_paid(keys)):
            return False
        return self._accept is None or self._is_accepted(x)

    def second_chance(self) -> Array | None:
        """A point that has failed only once."""
        failed = self._experiments.failed_once.values()
        return next((x.copy() for x in failed if self.is_free(x, may_repeat=True)), None)

    def new_x_near(
        self, point: Array, known: list[Array], rng: np.random.Generator
    ) -> Array | None:
        """`known` holds the best point, around which `accept` is likely to accept others."""
        if not self._experiments.has_unpaid:
            self.has_seen_all = True
            return None
        return next(filter(self.is_free, self._ever_farther(point, known, rng)), None)

    def old_x_near(self, point: Array, rng: np.random.Generator) -> Array:
        """When nothing new is left: a point that is not out, or else any that is accepted."""
        space, accepted = self._region.space, None
        for x in itertools.chain(
            [self.repaired(self._region.settle(point))], self._ever_farther(point, [], rng)
        ):
            if self.is_free(x, may_repeat=True):
                return x
            if accepted is None and self._is_accepted(x):
                accepted = x
                if len(self._taken) >= space.size and not self._has_aliases:
                    break
        if accepted is None:
            raise NoPointFound(
                "accept rejected every point that was tried: let it accept more, or state the "
                "condition as linear_constraints, or pass a repair that meets it"
            )
        return accepted

    def _is_accepted(self, x: Array) -> bool:
        is_accepted = self._accept is None or bool(self._accept(x.copy()))
        self.has_rejected |= not is_accepted
        return is_accepted

    def _ever_farther(
        self, point: Array, known: list[Array], rng: np.random.Generator
    ) -> Iterator[Array]:
        region, space = self._region, self._region.space

        def xs(points: Iterable[Array]) -> Iterator[Array]:
            return map(self.repaired, map(region.settle, points))

        yield from xs(_around(region, point, rng))
        anchors = [space.encode(x) for x in known if self.has_rejected]
        for anchor in anchors:
            yield from xs(anchor + _RETREATS * (point - anchor))
        tries_walls = self.has_rejected and self.prefers_walls
        if tries_walls:
            yield from xs(_on_walls(region, point))
        for anchor in anchors:
            yield from xs(_around(region, anchor, rng))
        is_large = space.size > (_LARGEST_SLOW_SCAN if self._has_aliases else _LARGEST_SCAN)
        for count in range((_TRIES_IF_CHOOSY if self.has_rejected else _TRIES) if is_large else 0):
            sample = region.sample(rng)
            yield from xs(_on_walls(region, sample) if tries_walls and count < _TRIES else [sample])
        if space.size < math.inf:
            is_slow = is_large and (self._has_aliases or self.has_rejected)
            every_x = region.every_x(int(rng.integers(min(int(space.size), 2**62))))
            with contextlib.suppress(SearchCutShort):
                most = _LARGEST_SLOW_SCAN if is_slow else _LARGEST_SCAN
                yield from map(self.repaired, itertools.islice(every_x, most))
                self.has_seen_all = next(every_x, None) is None


def _on_walls(region: Region, point: Array) -> Iterator[Array]:
    """The point, with ever more of its variables on their nearer walls, the nearest first.

    Random points never meet a rule such as "at most three ingredients", which only walls do.
    """
    space, moved = region.space, point.copy()
    gaps = np.array([point - space.low, space.high - point]) / space.width
    # Far beyond its wall, a variable stays on it when the point is brought back into the region.
    beyond = np.where(gaps[0] <= gaps[1], space.low - space.width, space.high + space.width)
    axes = [axis for axis in gaps.min(axis=0).argsort() if gaps[:, axis].min() <= 1]
    for group in np.array_split(np.array(axes, int), min(max(len(axes), 1), _WALL_STEPS)):
        moved[group] = beyond[group]
        yield region.clip(moved)


def _around(region: Region, point: Array, rng: np.random.Generator) -> Iterator[Array]:
    space = region.space
    spacing = space.spacing(point)
    for attempt in range(_TRIES):
        moved = point.copy()
        for axis in rng.integers(space.dimension, size=1 + attempt // 8):
            if axis in space.nominal:
                moved[axis] = region.sample(rng)[axis]
            elif spacing[axis]:
                steps = rng.geometric(1 / (1 + attempt / 4))
                moved[axis] += spacing[axis] * steps * (1 if rng.random() < 0.5 else -1)
            else:
                moved[axis] += rng.normal() * 10 ** min(-1, attempt / 4 - 6 + 3 * rng.random())
        yield region.reflect(moved)
