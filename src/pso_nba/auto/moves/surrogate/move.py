"""Bayesian optimization: the point at which the model's acquisition function is highest."""

from collections.abc import Iterator

import numpy as np

from ....models.kernel import MANY_AXES
from ....models.outputs import has_failed
from ....models.surrogate import Surrogate
from ....problem.checks import Array
from ....problem.fixed import FixedRegion
from ....problem.ranking import FAILED
from ....problem.search import Origin, Pending, Proposal, Sample
from ...move import Move
from ..shared import Shared
from .acquisition import Acquisition
from .optimizer import CENTRES, TRIALS, AcquisitionOptimizer
from .training import Training

MOST_AXES = 1000  # active ones. With more, a point would take too much time and memory

_OFFERED = 24  # in case the first are taken
# A factor on the objective's deviation, of which the model is too sure. It is larger on a grid,
# where no other move explores well.
_EXPLORATION = (1.3, 2.2)
# Noise is suspected if the model leaves these shares unexplained: if its nugget has grown, and if
# values often tie, as those of a pass rate do.
_DOUBTS = (1e-5, 0.05)
_CAUTION = 3.0  # how quickly the share of cautious turns grows with what the model cannot explain
_GOOD = 0.12  # the share of results that count as good, as in TPE
# With many axes, short steps are best on smooth ground, and only long ones leave a dip.
_BOLD, _BOLD_TURNS = 4.0, 0.3


class SurrogateMove(Move):
    """Fits the model to the results of every move, and proposes where it expects the most gain."""

    name = "surrogate"
    weighs_cost = True

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared.region, shared.population)
        self._shared = shared
        self.training = Training(shared)

    @property
    def is_possible(self) -> bool:
        return self._active_axes <= MOST_AXES

    @property
    def _active_axes(self) -> int:
        return self._space.dimension - len(self._population.incumbent.inactive)

    def suspects_noise(self, values_tie: bool = False) -> bool:
        if not self.is_possible:
            return False
        nugget, unexplained = self.training.noise_evidence()
        return unexplained > _DOUBTS[values_tie] and (values_tie or nugget > 0)

    def proposals(
        self, rng: np.random.Generator, pending: Pending, fixed: FixedRegion | None = None
    ) -> Iterator[Proposal]:
        offered, _ = self.search(rng, pending, fixed, is_beyond_the_expected=fixed is not None)
        # Under noise a grid has no new point nearby that would tell as much as a good one again.
        is_noisy_grid = self._shared.noise.is_noisy and not len(self._space.continuous)
        yield from ((point, {"repeat": True} if is_noisy_grid else {}) for point in offered)

    def search(
        self,
        rng: np.random.Generator,
        pending: Pending,
        fixed: FixedRegion | None,
        is_beyond_the_expected: bool,
    ) -> tuple[Array, Surrogate]:
        """Points, best first, and the model. They are to beat the best result; or the best that
        the model expects, where the results were made under other conditions.
        """
        (results, model), space, noise = self.training.fit(fixed), self._space, self._shared.noise
        is_unreliable = rng.random() < self._unreliability(model, len(results))
        # A second failure in one place would teach as little as a second value.
        failures, out = [each.point for each in results if has_failed(each)], pending()
        if failures or out:
            model.process.believe(self._as_used(np.array(failures + out)))
        is_rough = noise.is_rough and not self._shared.gauge.is_precise
        acquisition, region = (
            Acquisition(model, is_rough, self._exploration(rng)),
            fixed or self._region,
        )
        is_complete = [
            not (it.merit.shortfall or it.merit == FAILED or it.only_teaches or it.is_cheap)
            for it in results
        ]
        is_real = np.array([self._region.holds(each) for each in out], bool)
        order = acquisition.improve_on_results(np.array(is_complete), is_real)
        points = np.array([results[row].point for row in order])
        branches = np.array(
            [*{results[row].inactive: results[row].point for row in order[::-1]}.values()]
        )
        if isinstance(region, FixedRegion):
            points = region.snap(np.vstack([points, region.sample(rng, TRIALS)]))
            expected = model.process.mean(self._as_used(points))
            points = points[acquisition.ranked(expected, np.ones(len(points), bool))]
            if is_beyond_the_expected or not any(is_complete):
                acquisition.improve_on(expected, np.ones(len(points), bool))
        search = AcquisitionOptimizer(
            acquisition, self._shared.costs.penalties, self._as_used, region, rng
        )
        if is_unreliable:
            search.try_cautiously(points[: max(2, int(_GOOD * len(order)))], _OFFERED)
        else:
            is_front = self._shared.goal.count > 1
            centres = (
                rng.permutation(points[: len(order) // 3 + 1]) if is_front else points[:CENTRES]
            )
            search.scatter(centres, branches, may_stray=self._active_axes <= MANY_AXES)
            search.refine(points[0], is_thorough=is_front or self._shared.is_limited)
        # On a grid, the most promising trial points are often results, or one point many times.
        offered = search.best(_OFFERED if len(space.continuous) else None)
        # Were a held axis asked for at its held value, its release would go unnoticed.
        if held := list(self._population.latest.held):
            offered[:, held] = region.sample(rng, len(offered))[:, held]
        return offered, model

    def _unreliability(self, model: Surrogate, count: int) -> float:
        """Across plateaus and cliffs it predicts badly, and its furthest guesses are wasted.

        With few results for each axis any model does, and is still a better guide than chance.
        """
        if self._shared.goal.count > 1 or self._population.is_constrained:
            return 0.0
        excess = (
            model.process.unexplained().item(0)
            - (self._active_axes + self._population.delay) / count
        )
        return min(_CAUTION * (excess - _GOOD), 0.5)

    def _exploration(self, rng: np.random.Generator) -> float:
        if self._active_axes > MANY_AXES:
            return _BOLD if rng.random() < _BOLD_TURNS else 1.0
        is_bounded = self._shared.goal.count > 1 or self._population.is_constrained
        return 1.0 if is_bounded else _EXPLORATION[self._shared.has_grids]

    def _as_used(self, points: Array) -> Array:
        """With the values that the user holds, and without the inactive ones."""
        latest, points = self._population.latest, points.copy()
        held = [axis for axis in latest.held if axis in self._region.free]
        points[:, held] = latest.point[held]
        return self._shared.results.conditions.as_used(points)

    def absorb(self, origin: Origin, result: Sample) -> None:
        self.training.commit()
