"""`auto` as a whole: a search whose range may shrink to a trust region around the user's start.

Every move measures its steps in widths of the range. So where the bounds are far wider than the
scale of the problem, the search begins anew with a small box as its range, and is free to leave it.
Whenever that search has stalled, one over the whole range looks briefly for a lower dip.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ..models.noise import Noise
from ..models.selection import are_in_sight
from ..problem.checks import Array
from ..problem.fixed import FixedRegion
from ..problem.goal import Goal
from ..problem.randomness import Randomness
from ..problem.region import Region
from ..problem.search import Allocation, Origin, Pending, Proposal, Sample
from .move import Move
from .results import HasRecords
from .search import AutoSearch

# The whole range is left after so many results per axis without a gain, or one in so many of all
# results. The box has twice as long.
_PATIENCE, _SHARE = 15, 3


class TrustRegion:
    """Translates between the coordinates of the whole range and those of the search's."""

    saved_names = ("box", "search", "idle", "radii", "best")  # the box makes the search

    def __init__(
        self,
        region: Region,
        randomness: Randomness,
        size: int | None,
        noise: Noise,
        goal: Goal,
        history: HasRecords,
    ) -> None:
        self._region, self._history = region, history
        self._options = randomness, size, noise, goal
        self.search = AutoSearch(region, *self._options, history)
        self.swarm_size, self.revision = self.search.swarm_size, self.search.revision
        self._box: Array | None = None
        self._inner = region.space
        self.idle = 0  # results since the last gain
        self.best = self.search.population.incumbent  # of all searches
        self.radii: Array | None = None  # of the box, once the start has shown them

    @property
    def box(self) -> Array | None:
        """Its two corners, once it has shrunk."""
        return self._box

    @box.setter
    def box(self, corners: Array | None) -> None:
        if corners is not None:
            self._begin(corners)

    def _begin(self, corners: Array | None, results: Sequence[Sample] = ()) -> None:
        """A new search in that box, or in the whole range, which is told of the results nearby."""
        counts, region, self._box, self.idle = self.search.counts, self._region, corners, 0
        if corners is not None:
            region = region.over(region.space.starting_in(corners))
        self._inner, self.search = region.space, AutoSearch(region, *self._options, self._history)
        self.search.schedule.hint.dismiss()
        samples = [each._replace(point=self._inwards(each.point)) for each in results]
        for each in samples:
            if are_in_sight(self._inner, each.point, min(samples, key=lambda it: it.merit).point):
                self.search.absorb(None, each)
        self.search.counts = counts

    @property
    def moves(self) -> dict[str, Move]:
        return self.search.schedule.moves

    @property
    def has_yet_to_test_for_noise(self) -> bool:
        return self.search.has_yet_to_test_for_noise

    def proposals(
        self, turn: int, pending: Pending, fixed: FixedRegion | None = None
    ) -> Iterator[Proposal]:
        if self._box is None:
            return self.search.proposals(turn, pending, fixed)
        return self._from_the_box(turn, pending, fixed)

    def _from_the_box(
        self, turn: int, pending: Pending, fixed: FixedRegion | None
    ) -> Iterator[Proposal]:
        def in_sight() -> list[Array]:
            best = self.search.population.incumbent.point
            return [
                it for it in map(self._inwards, pending()) if are_in_sight(self._inner, it, best)
            ]

        inner = self.search.proposals(turn, in_sight, fixed and fixed.over(self._inner))
        for point, origin in inner:
            yield self._outwards(point), origin | {"close": True}

    def hand_out(self, origin: Origin) -> None:
        pass

    def batch_size(self, turn: int, out: int) -> int:
        return 1

    def adopt(self, origin: Origin) -> Origin | None:
        return self.search.adopt(origin)

    def absorb(self, origin: Origin | None, result: Sample) -> None:
        if origin and ("close" in origin) != (self._box is not None):
            origin = None  # it is of the other search
        search, self.idle = self.search, self.idle + 1
        if result.merit < self.best.merit and not (result.only_teaches or result.is_cheap):
            self.best, self.idle = result._replace(residuals=None), 0
        if self._box is not None:
            result = result._replace(point=self._inwards(result.point))
        search.absorb(origin, result)
        if self.radii is not None:
            self._change_if_stalled(self.radii)
        elif (hint := search.schedule.hint).radii is not None:
            self.radii, centre = hint.radii * self._region.space.width, hint.base.point
            self._begin(centre + np.outer((-1, 1), self.radii), hint.dismiss())

    def _change_if_stalled(self, radii: Array) -> None:
        count, best = sum(self.search.counts.values()), self.best
        patience = max(_PATIENCE * self._inner.dimension, count / _SHARE)
        if self._box is None and self.idle > patience:
            self._begin(best.point + np.outer((-1, 1), radii), [best])
        elif self.idle > 2 * patience:
            self._begin(None)  # without the best, from which it would only search the same dip

    def _outwards(self, point: Array) -> Array:
        return self._region.space.encode(self._inner.decode(point))

    def _inwards(self, point: Array) -> Array:
        return self._inner.encode(self._region.space.decode(point))

    def count_forgotten(self, count: int) -> None:
        self.search.count_forgotten(count)

    def allocation(self) -> Allocation:
        return self.search.allocation()
