"""Bayesian optimization: the point at which the model's acquisition function is highest."""

from collections.abc import Iterator

import numpy as np

from ....models.conditions import Conditions
from ....models.hyperparameters import MANY_AXES
from ....models.outputs import Role, has_failed
from ....models.surrogate import Surrogate
from ....problem.checks import Array
from ....problem.fixed import FixedRegion
from ....problem.ranking import FAILED
from ....problem.search import Origin, Pending, Proposal, Sample
from ...move import Move, is_probe
from ..shared import Shared
from .acquisition import Acquisition
from .exploration import Exploration
from .optimizer import CENTRES, AcquisitionOptimizer
from .training import Training

MOST_AXES = 1000  # active ones. With more, a point would take too much time and memory

_OFFERED = 24  # in case the first are taken
# The share that stay around the good results, as TPE's do, if it is unreliable.
_CAUTIOUS_TURNS = 0.5
_GOOD = 0.12  # the share of results that count as such
_PROBE_STEP, _RECENT = 1e-6, 16  # a result so near one of so many before it
_UNDER_A_CONDITION = 128  # random points, among which the best that the model expects may be


class SurrogateMove(Move):
    """Fits the model to the results of every move, and proposes where it expects the most gain."""

    name = "surrogate"

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared.region, shared.population)
        self._shared = shared
        self.training = Training(shared)
        self.conditions = Conditions(self._space)
        self.tries = 0

    @property
    def is_possible(self) -> bool:
        return self._space.dimension - len(self._population.incumbent.inactive) <= MOST_AXES

    def proposals(
        self, rng: np.random.Generator, pending: Pending, fixed: FixedRegion | None = None
    ) -> Iterator[Proposal]:
        if not self.training.has_values:
            return
        (results, model), population, space = self.training.fit(), self._population, self._space
        chance, is_noisy = rng.random(), self._shared.precision.is_rough
        exploration = Exploration(self._shared, model, results, chance)
        # A second failure in one place would teach as little as a second value.
        failures, out = [each.point for each in results if has_failed(each)], pending()
        if failures or out:
            model.process.believe(self._as_used(np.array(failures + out)))
        acquisition, region = Acquisition(model, is_noisy), fixed or self._region
        is_complete = [
            not (it.merit.shortfall or it.merit == FAILED or it.only_teaches) for it in results
        ]
        ranked = [
            results[i] for i in acquisition.improve_on_results(np.array(is_complete), len(out))
        ]
        points = np.array([each.point for each in ranked])
        if fixed is not None:
            points = self._under_condition(acquisition, model, points, fixed, rng)
        search = AcquisitionOptimizer(acquisition, exploration, self._as_used, region, rng)
        if chance < _CAUTIOUS_TURNS * exploration.unreliability:
            # So few trial points that the model can do little more than veto the worst.
            good = rng.integers(max(2, int(_GOOD * len(ranked))), size=_OFFERED) % len(ranked)
            search.try_cautiously(points[good])
        else:
            is_front = self._shared.objectives > 1
            centres = (
                rng.permutation(points[: len(ranked) // 3 + 1]) if is_front else points[:CENTRES]
            )
            branches = np.array([*{it.inactive: it.point for it in reversed(ranked)}.values()])
            active = space.dimension - len(population.incumbent.inactive)
            search.scatter(centres, branches, not self.training.is_full and active <= MANY_AXES)
            is_bounded = is_front or model.count(Role.LIMIT) or not region.is_box
            if is_bounded or not len(space.discrete) or active > MANY_AXES:
                search.refine(points[0])
        # On a grid, the most promising trial points are often results, or one point many times.
        offered = search.best(_OFFERED if len(space.continuous) else None)
        # Were a held axis asked for at its held value, its release would go unnoticed.
        if held := list(population.latest.held):
            offered[:, held] = region.sample(rng, len(offered))[:, held]
        particle = population.worst(range(population.size))
        yield from ((point, {"particle": particle}) for point in offered)

    def _under_condition(
        self,
        acquisition: Acquisition,
        model: Surrogate,
        points: Array,
        fixed: FixedRegion,
        rng: np.random.Generator,
    ) -> Array:
        """Aim beyond the best that the model expects with the fixed values, not the best result.

        Returns points with those values, the best first.
        """
        points = fixed.snap(np.vstack([points, fixed.sample(rng, _UNDER_A_CONDITION)]))
        expected = model.process.mean(self._as_used(points))
        return points[acquisition.improve_on(expected, np.ones(len(points), bool))]

    def _as_used(self, points: Array) -> Array:
        held = list(self._population.latest.held)
        if not (held or self.conditions.absences.any()):
            return points
        points = points.copy()
        points[:, held] = self._population.latest.point[held]
        points[self.conditions.inactive(points)] = np.nan
        return points

    def absorb(self, origin: Origin, result: Sample) -> None:
        self.tries += 1
        if self.training.has_values:
            self.training.commit()

    def observe(self, result: Sample, origin: Origin | None) -> None:
        if result.merit < FAILED:  # a failure may have come before its last variable was used
            self.conditions.learn(result)
        if not (is_probe(origin) or self._looks_like_a_probe(result, origin)):
            self.training.add(result)  # a probe would tell the model nothing new

    def _looks_like_a_probe(self, result: Sample, origin: Origin | None) -> bool:
        """An earlier run's probes come without their origins."""
        if origin is not None or not self.training.results:
            return False
        others = np.array([each.point for each in self.training.results[-_RECENT:]])
        return bool(0 < np.abs(others - result.point).max(axis=1).min() < _PROBE_STEP)
