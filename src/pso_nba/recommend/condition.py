"""The best that the model expects where some variables have values that are given."""

import math

import numpy as np

from ..auto.moves.surrogate.optimizer import TRIALS, around
from ..models.conditions import Conditions
from ..models.noise import Noise
from ..models.outputs import Role, outputs_for, points_of
from ..models.selection import around_the_best
from ..models.surrogate import Surrogate, with_noise
from ..problem.checks import Array, Indices
from ..problem.fixed import FixedRegion
from ..problem.goal import Goal
from ..problem.outcome import Outcome
from ..problem.ranking import non_dominated
from ..problem.record import Record
from .answer import CAUTION, MARGIN, MOST_MODELLED, Answer, with_estimates

_ROUNDS = 10  # of trial points, each with steps half as long


@np.errstate(all="ignore")
def recommend_given(region: FixedRegion, goal: Goal, records: list[Record], noise: Noise) -> Answer:
    """Without noise, a result that has those values is the answer unless the model expects more."""
    records = [each for each in records if each.outcome.stopped_at is None]
    if not any(each.outcome.is_complete for each in records):
        return Answer([])
    expected, rng = _Expected(region, goal, records, noise), np.random.default_rng(0)
    points = region.snap(np.vstack([expected.points, region.sample(rng, TRIALS)]))
    for number in range(_ROUNDS):
        points = np.unique(points, axis=0)
        leaders = points[expected.best_of(points)][:TRIALS]
        centres = np.resize(leaders, (2 * TRIALS, points.shape[1]))
        points = np.vstack([leaders, around(region, centres, 0.5**number, rng)])
    points = np.unique([region.space.encode(region.settle(each)) for each in points], axis=0)
    found = [it for point in points[expected.best_of(points)] if (it := expected.record_at(point))]
    if not noise.is_noisy:
        found = [
            each
            for each in records
            if each.may_be_answer
            and not each.outcome.violation
            and region.holds(region.space.encode(each.x))
        ] + found
    # Of two records at one point, the one that was measured counts.
    found = list({each.key(region.space): each for each in reversed(found)}.values())[::-1]
    values = np.reshape([each.outcome.values for each in found], (-1, goal.count))
    return Answer([found[row] for row in non_dominated(values)])


class _Expected:
    """A model of the objectives and of every constraint, fitted around the given values."""

    def __init__(
        self, region: FixedRegion, goal: Goal, records: list[Record], noise: Noise
    ) -> None:
        self._region, self._goal, space = region, goal, region.space
        samples = [each.sample(space) for each in records]
        rows = around_the_best(space, samples, MOST_MODELLED, MOST_MODELLED // 2, region)
        results = [samples[row] for row in rows]
        self._conditions = Conditions(space, results)
        outputs = outputs_for(space, results, goal.count, has_all_limits=True)
        outputs = [with_noise(each, noise, goal.count) for each in outputs]
        self._model = Surrogate(space, points_of(results), outputs)
        self._constraints = max(len(each.constraints) for each in results)
        self.points = np.array([each.point for each in results])

    def _estimates(self, points: Array) -> tuple[Array, Array, Array]:
        """The outputs, their standard errors, and by how much each point may be infeasible."""
        used = self._conditions.as_used(points)
        (values, errors), count = self._model.estimates(used), self._goal.count
        margins = [[MARGIN * (each.role is Role.LIMIT)] for each in self._model.outputs]
        scales = [[each.scale] for each in self._model.outputs]
        breaches = np.maximum(values + margins * errors, 0) / scales
        return values, errors, breaches[count:].sum(axis=0)

    def best_of(self, points: Array) -> Indices:
        """The best row, or the front; or while none is feasible, the one that is nearest to it."""
        (values, errors, breaches), count = self._estimates(points), self._goal.count
        if not len(feasible := np.flatnonzero(breaches == 0)):
            return np.array([breaches.argmin()])
        return feasible[non_dominated((values + CAUTION * errors)[:count, feasible].T)]

    def record_at(self, point: Array) -> Record | None:
        (values, _, breaches), goal = self._estimates(point[None]), self._goal
        if breaches.item():
            return None
        constraints = np.full(self._constraints, -math.inf)  # one that is not modelled holds
        for output, value in zip(self._model.outputs, values.ravel(), strict=True):
            if output.role is Role.LIMIT and output.number >= 0:
                constraints[output.number] = value
        objectives = values.ravel()[: goal.count].tolist()
        blank = Outcome(tuple(objectives), np.full(self._constraints, -math.inf))
        return with_estimates(
            goal, Record(self._region.settle(point), blank), blank.values, constraints
        )
