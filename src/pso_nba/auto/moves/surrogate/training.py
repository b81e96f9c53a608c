"""The search's model: the results that it is fitted to, and keeping its parameters up to date."""

import copy
from typing import NamedTuple

import numpy as np

from ....models.hyperparameters import Hyperparameters
from ....models.kernel import MANY_AXES
from ....models.outputs import Output, Role, outputs_for, points_of
from ....models.selection import around_the_best
from ....models.surrogate import STEPS_FROM_THE_PRIOR, Surrogate, with_noise
from ....problem.fixed import FixedRegion
from ....problem.search import Sample
from ..shared import Shared

_SIZE = 128  # results: a fit takes milliseconds
_SPREAD = 0.3  # the share of them that cover the space, and do not lie around the best
_STEP_BUDGET = 160  # a result pays for steps of the hyperparameters on this many points in all
_MOST_STEPS = 5  # for one result


class Fitted(NamedTuple):
    """A model, and the results that it was fitted to."""

    results: list[Sample]
    model: Surrogate


class Evidence(NamedTuple):
    """Of noise: the most in any output."""

    nugget: float  # by how much it exceeds its prior's, as a logarithm
    unexplained: float  # the share of the variance


class Training:
    """The model catches up with the results when it is asked for.

    What it has learnt is kept only at `commit`, so that asking changes nothing.
    """

    def __init__(self, shared: Shared) -> None:
        self._shared, self._space = shared, shared.region.space
        self.hyperparameters = Hyperparameters()
        self.learnt = 0  # the count of results at the last commit
        self.evidence = [0.0, 0.0]
        self._latest: tuple[list[Sample], Fitted] | None = None  # with all the results of its time

    def commit(self) -> None:
        self.hyperparameters = self._fitted().model.hyperparameters
        self.evidence = [*self._evidence()]
        self.learnt = len(self._shared.results.samples)

    def fit(self, fixed: FixedRegion | None = None) -> Fitted:
        """The caller may tell its process of points that are out."""
        is_chosen = fixed is not None and len(self._shared.results.samples) > _SIZE
        results, model = self._fit(fixed) if is_chosen else self._fitted()
        model = copy.copy(model)
        model.process = copy.copy(model.process)
        return Fitted(results, model)

    def noise_evidence(self) -> Evidence:
        """As of the last commit, so that a model which is out of use is not fitted for it."""
        return Evidence(*self.evidence) if self.learnt else self._evidence()

    def _evidence(self) -> Evidence:
        model = self._fitted().model
        rows = [
            k
            for k, it in enumerate(model.outputs)
            if it.role is not Role.FAILURE and it.number >= 0
        ]
        nuggets = model.hyperparameters.logs("nugget")[
            [self._row_of(model.outputs[k]) for k in rows]
        ]
        return Evidence(float(nuggets.max()), float(model.process.unexplained()[rows].max()))

    def _fitted(self) -> Fitted:
        samples = self._shared.results.samples
        if self._latest is None or self._latest[0] is not samples:
            self._latest = samples, self._fit(None)
        return self._latest[1]

    def _fit(self, fixed: FixedRegion | None) -> Fitted:
        space, shared, samples = self._space, self._shared, self._shared.results.samples
        # So few cannot cover many axes, and would only blur the model around the best.
        spread = int(_SPREAD * _SIZE) if space.dimension <= MANY_AXES or fixed else 0
        rows = around_the_best(space, samples, _SIZE, spread, fixed)
        results, count = [samples[row] for row in rows], shared.goal.count
        outputs = [with_noise(it, shared.noise, count) for it in outputs_for(space, results, count)]
        unlearnt = abs(len(samples) - self.learnt)
        steps = min(max(_STEP_BUDGET // len(results), 1), _MOST_STEPS) + (unlearnt - 1) // 2
        model = Surrogate(
            *(space, points_of(results), outputs),
            min(steps, 2 * _MOST_STEPS if self.learnt else STEPS_FROM_THE_PRIOR) if unlearnt else 0,
            self.hyperparameters.copy(),
            np.array([*map(self._row_of, outputs)]),
        )
        return Fitted(results, model)

    def _row_of(self, output: Output) -> int:
        """Among the hyperparameters: the objectives, failure, the lesser limits, and each limit."""
        if output.role is Role.OBJECTIVE:
            return output.number
        return self._shared.goal.count + (0 if output.role is Role.FAILURE else output.number + 2)
