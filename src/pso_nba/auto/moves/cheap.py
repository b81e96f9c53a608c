"""A run below full fidelity, at the level that tells the most about the real one for its cost.

The rule is that of Huang, Allen, Notz and Miller (2006). Cheap runs get no more of the cost than
real ones have had, so a level that misleads can waste half of it at most.
"""

from collections.abc import Iterator

import numpy as np

from ...models.outputs import Role
from ...problem.checks import Array
from ...problem.fixed import FixedRegion
from ...problem.search import Origin, Pending, Proposal, Sample
from ..move import Move
from .shared import Shared
from .surrogate.move import SurrogateMove

_LEVELS = 7  # that are compared, evenly over the range
_SHARE = 1.0  # of what real runs have cost


class CheapRun(Move):
    """Tries the model's next point cheaply, unless the real run there is worth more."""

    name = "cheap"
    weighs_cost = True

    def __init__(self, shared: Shared, model: SurrogateMove) -> None:
        super().__init__(shared.region, shared.population)
        assert isinstance(shared.region, FixedRegion)
        self._costs, self._results, self._model = shared.costs, shared.results, model
        self._whole, (self._axis,) = shared.region.whole, shared.region.axes
        self.count = self.last_real = 0  # of all results, now and at the latest real one

    def start(self, point: Array, rng: np.random.Generator) -> Array:
        """At a level in the cheaper half."""
        levels = self._levels(point)
        return np.array(levels[rng.integers(max(len(levels) // 2, 1))])

    def is_due(self, pending: Pending) -> bool:
        """However cheap they are, a real run comes whenever the results have doubled."""
        if not (self._costs.count and self._model.is_possible):
            return False
        out = np.reshape(pending(), (-1, self._space.dimension))
        is_cheap = np.array([not self._region.holds(each) for each in out], bool)
        real, cheap = self._costs.spent + np.bincount(is_cheap, self._costs.expected(out), 2)
        is_real_due = is_cheap.all() and self.count + len(out) >= 2 * self.last_real
        return bool(cheap < _SHARE * real and not is_real_due)

    def proposals(
        self, rng: np.random.Generator, pending: Pending, fixed: FixedRegion | None = None
    ) -> Iterator[Proposal]:
        offered, model = self._model.search(rng, pending, fixed, is_beyond_the_expected=True)
        levels = self._levels(offered[0])
        used = self._results.conditions.as_used(levels)
        is_failure = np.array([each.role is Role.FAILURE for each in model.outputs])
        correlations = np.sqrt(model.process.shares_explained(used)[~is_failure].mean(axis=0))
        correlations *= (model.process.mean(used)[is_failure] < 0).all(axis=0)
        worths = correlations / self._costs.expected(levels)
        if worths.max() > worths[-1]:
            yield levels[worths.argmax()], {}

    def _levels(self, point: Array) -> Array:
        """The point at each level. The last is the real one."""
        space, axis, rows = self._space, self._axis, np.tile(point, (_LEVELS, 1))
        rows[:, axis] = np.linspace(space.start_low[axis], point[axis], _LEVELS)
        rows = self._whole.snap(rows)
        return np.array(rows[np.unique(rows[:, axis], return_index=True)[1]])

    def absorb(self, origin: Origin, result: Sample) -> None:
        self._model.absorb(origin, result)

    def observe(self, result: Sample, origin: Origin | None) -> None:
        self.count += 1
        if not result.is_cheap:
            self.last_real = self.count
