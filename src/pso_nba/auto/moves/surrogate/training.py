"""The results that the search's model is fitted to, and keeping its hyperparameters up to date."""

import numpy as np

from ....models.hyperparameters import FEW_AXES, MANY_AXES, Hyperparameters, by_dimension
from ....models.outputs import (
    Output,
    Role,
    compressed_objective,
    failure_output,
    has_failed,
    limit_outputs,
    objective_output,
    points_of,
)
from ....models.surrogate import STEPS_FROM_THE_PRIOR, Surrogate, with_noise
from ....problem.checks import Array
from ....problem.ranking import covers
from ....problem.search import Sample
from ..shared import Shared

_SIZES = (128, 200)  # of the training set, with few axes and with many: a fit takes milliseconds
_SURPLUS = 64  # further results wait, so that a model which is not in use costs no time
_INFEASIBLE = 0.4  # the share that stays for results which show where the boundaries are
_SCALED_BY = 16  # results give an output's scale, since later ones crowd around the best
_WARPING_IF_MANY = 0.5  # the prior's warping scale with many axes: nearly a logarithm
_BACKLOG = 16  # results, which are worth a fit before the model's first try
_STEP_BUDGET = 160  # a result pays for steps of the hyperparameters on this many points in all
_STEPS = (1, 2, 5)  # for a result: the fewest with few axes and with many, and the most


class Training:
    """Results come in one by one, and the model catches up with them when it is asked for.

    What it has learnt is kept only at `commit`, so that asking changes nothing.
    """

    def __init__(self, shared: Shared) -> None:
        self._shared, self._space = shared, shared.region.space
        self._size = int(by_dimension(self._space.dimension - 5, *_SIZES))
        self.results: list[Sample] = []  # oldest first
        self.hyperparameters = Hyperparameters(self._space)
        self.unlearnt = 0  # results since the last commit
        self._fitted: tuple[list[Sample], Hyperparameters] | None = None

    @property
    def has_values(self) -> bool:
        return not all(map(has_failed, self.results))

    @property
    def is_full(self) -> bool:
        return len(self.results) >= self._size

    def add(self, result: Sample) -> None:
        self.results.append(result)
        self.unlearnt, self._fitted = self.unlearnt + 1, None
        if len(self.results) > self._size + _SURPLUS:
            self.results = self._most_useful()

    def commit(self) -> None:
        if self._fitted is None:
            self.fit()
        assert self._fitted is not None
        (self.results, self.hyperparameters), self.unlearnt = self._fitted, 0
        self.results = list(self.results)

    def fit(self) -> tuple[list[Sample], Surrogate]:
        """The training set, and a model of it that the caller may change."""
        results, hyperparameters = self._fitted or (
            self._most_useful(),
            self.hyperparameters.copy(),
        )
        fewest = round(by_dimension(self._space.dimension, *_STEPS[:2]))
        steps = min(max(_STEP_BUDGET // len(results), fewest), _STEPS[2])
        steps = min(steps + (self.unlearnt - 1) // 2, STEPS_FROM_THE_PRIOR)
        outputs = self._outputs(results)
        model = Surrogate(
            *(self._space, points_of(results), outputs),
            steps if self.unlearnt and not self._fitted else 0,
            hyperparameters,
            np.array([*map(self._row_of, outputs)]),
        )
        self._fitted = results, hyperparameters
        return results, model

    def noise_evidence(self) -> float:
        """The most in any objective or constraint."""
        hyperparameters = self.hyperparameters
        if self.unlearnt > _BACKLOG and not len(hyperparameters.logs):  # as after a table
            hyperparameters = self._fitted[1] if self._fitted else self.fit()[1].hyperparameters
        evidence = hyperparameters.noise_evidence.tolist()
        del evidence[self._shared.objectives : self._shared.objectives + 2]
        return max(evidence, default=0.0)

    def _row_of(self, output: Output) -> int:
        """Among the hyperparameters: the objectives, failure, the lesser limits, and each limit."""
        if output.role is Role.OBJECTIVE:
            return output.number
        return self._shared.objectives + (0 if output.role is Role.FAILURE else output.number + 2)

    def _outputs(self, results: list[Sample]) -> list[Output]:
        space, count = self._space, self._shared.objectives
        is_limited = any(each.merit.violation and not has_failed(each) for each in results)
        is_plain = count == 1 and not (is_limited or len(space.discrete))
        active = space.dimension - len(self._shared.population.incumbent.inactive)
        if active > (FEW_AXES if is_plain else MANY_AXES):
            # So few results cannot pin a polynomial down, and a wrong one leads to the corners.
            outputs = [
                objective_output(results, k, space.width, len(results)) for k in range(count)
            ]
            outputs = [
                it._replace(warping_scale=_WARPING_IF_MANY, has_trend=False) for it in outputs
            ]
        elif count > 1 or is_limited or not len(space.discrete):
            outputs = [objective_output(results, k, space.width, _SCALED_BY) for k in range(count)]
        else:
            outputs = [compressed_objective(results)]
        outputs += limit_outputs(results, _SCALED_BY)
        if any(map(has_failed, results)):
            outputs.append(failure_output(results))
        return [with_noise(each, self._shared.noise, count) for each in outputs]

    def _most_useful(self) -> list[Sample]:
        """Those of each kind go worst first. Failures all tie, so of them the oldest goes."""
        results, excess = self.results, len(self.results) - self._size
        if excess <= 0:
            return list(results)
        order = sorted(range(len(results)), key=lambda index: (results[index].merit, -index))
        failed = [index for index in order if has_failed(results[index])]
        feasible = [index for index in order if not results[index].merit.violation]
        infeasible = [index for index in order if results[index].merit.violation]
        infeasible = [index for index in infeasible if not has_failed(results[index])]
        complete = [index for index in feasible if not results[index].merit.shortfall]
        if self._shared.objectives > 1 and complete:
            values = np.array([results[index].values for index in complete])
            feasible[: len(complete)] = [complete[row] for row in _least_crowded_first(values)]
        for _ in range(excess):
            if len(failed) + len(infeasible) <= _INFEASIBLE * self._size:
                feasible.pop()
            else:
                (failed if len(failed) > len(infeasible) else infeasible).pop()
        return [results[index] for index in sorted(failed + feasible + infeasible)]


def _least_crowded_first(values: Array) -> list[int]:
    """By how many others dominate a row, and then by the distance to its nearest earlier one."""
    ranks = values.argsort(axis=0).argsort(axis=0)
    distances = np.abs(ranks[:, None] - ranks).sum(axis=2)
    distances[np.triu_indices(len(ranks))] = ranks.size  # or two neighbors would both go
    return np.lexsort([-distances.min(axis=1), covers(values[:, None], values).sum(0)]).tolist()
