"""`auto` as a whole: a search of the user's bounds and, if a hint calls for it, one close by.

Every move measures its steps in widths. So where the bounds are far wider than the scale of the
problem, a second search takes a small box around the hint as its range, and is free to leave it.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..problem.checks import Array
from ..problem.fixed import FixedRegion
from ..problem.goal import Goal
from ..problem.noise import NoiseVerdict
from ..problem.randomness import Randomness
from ..problem.region import Region
from ..problem.search import Allocation, Origin, Pending, Proposal, Sample
from .move import Move
from .search import AutoSearch

_LEAD = 10.0  # the weight of the search that holds the record, against 1
_PATIENCE = 20  # results per axis without a gain, after which a weight has fallen to a quarter
_IN_SIGHT = 10.0  # widths of the box: the close search is not told of points that lie further off


class Zoom:
    """Shares the budget between a wide search and a close one, if there is a close one."""

    saved_names = ("wide", "box", "close", "stalled", "told")  # the box makes the close search

    def __init__(
        self,
        region: Region,
        randomness: Randomness,
        size: int | None,
        noise: NoiseVerdict,
        goal: Goal,
    ) -> None:
        self._region, self._randomness = region, randomness
        self._options = randomness, size, noise, goal
        self.wide = AutoSearch(region, *self._options)
        self.swarm_size = self.wide.swarm_size
        self.close: AutoSearch | None = None
        self._box: Array | None = None
        self.stalled = [
            0,
            0,
        ]  # results of the wide search and of the close one since their last gains
        self.told = [0] * self.swarm_size  # results that both were given, by the close one's count

    @property
    def revision(self) -> int:
        return self.wide.revision

    @property
    def box(self) -> Array | None:
        """Its two corners."""
        return self._box

    @box.setter
    def box(self, corners: Array | None) -> None:
        self._box = corners
        if corners is not None:
            region = self._region.over(self._region.space.starting_in(corners))
            self.close, self._inner = AutoSearch(region, *self._options), region.space
            self.close.schedule.hint.dismiss()

    @property
    def moves(self) -> dict[str, Move]:
        return self.wide.schedule.moves

    @property
    def has_yet_to_test_for_noise(self) -> bool:
        return all(each.has_yet_to_test_for_noise for each in (self.wide, self.close) if each)

    def proposals(
        self, turn: int, pending: Pending, fixed: FixedRegion | None = None
    ) -> Iterator[Proposal]:
        if self.close is None or fixed or not self._is_close_turn(self.close, turn):
            return self.wide.proposals(turn, pending, fixed)

        def in_sight() -> list[Array]:
            return [self._inwards(each) for each in pending() if self._is_in_sight(each)]

        outer = self._region.space
        return (
            (outer.encode(self._inner.decode(point)), origin | {"close": True})
            for point, origin in self.close.proposals(turn, in_sight)
        )

    def _is_close_turn(self, close: AutoSearch, turn: int) -> bool:
        patience = _PATIENCE * (self._inner.dimension + 2)
        wide, near = ((1 + each / patience) ** -2 for each in self.stalled)
        near *= (
            _LEAD if close.population.best_merit <= self.wide.population.best_merit else 1 / _LEAD
        )
        return self._randomness.generator("zoom", turn).random() * (wide + near) < near

    def hand_out(self, origin: Origin) -> None:
        pass

    def batch_size(self, turn: int, out: int) -> int:
        return 1

    def adopt(self, origin: Origin) -> Origin | None:
        search = self.close if "close" in origin else self.wide
        return search.adopt(origin) if search else None

    def absorb(self, origin: Origin | None, result: Sample) -> None:
        if self.close is None:
            self.wide.absorb(None if origin and "close" in origin else origin, result)
            if self.wide.schedule.hint.radii is not None:
                self._zoom(self.wide.schedule.hint.radii)
            return
        is_close = origin is not None and "close" in origin
        search = self.close if is_close else self.wide
        self.stalled[is_close] = (
            0 if result.merit < search.population.best_merit else self.stalled[is_close] + 1
        )
        search.absorb(origin, self._seen_close(result) if is_close else result)
        if origin is None:
            self._tell(result)

    def _zoom(self, radii: Array) -> None:
        hint = self.wide.schedule.hint
        self.box = hint.base.point + np.outer((-1, 1), radii * self._region.space.width)
        for result in hint.dismiss():
            self._tell(result)

    def _tell(self, result: Sample) -> None:
        if self.close and not result.only_teaches and self._is_in_sight(result.point):
            before = np.array(self.close.spent)
            self.close.absorb(None, self._seen_close(result))
            self.told = (self.told + (self.close.spent - before)).tolist()

    def _is_in_sight(self, point: Array) -> bool:
        space = self._inner
        return bool(
            (np.abs(self._inwards(point) - space.start_low) < _IN_SIGHT * space.width).all()
        )

    def _inwards(self, point: Array) -> Array:
        return self._inner.encode(self._region.space.decode(point))

    def _seen_close(self, result: Sample) -> Sample:
        return result._replace(point=self._inwards(result.point))

    def count_forgotten(self, count: int) -> None:
        self.wide.count_forgotten(count)

    def allocation(self) -> Allocation:
        wide = self.wide.allocation()
        if self.close is None:
            return wide
        close, moves = self.close.allocation(), Counter(wide.moves)
        moves.update(close.moves | {"added": close.moves["added"] - sum(self.told)})
        spent = wide.evaluations + close.evaluations - self.told
        return Allocation(spent, close.scores, close.probabilities, dict(moves))
