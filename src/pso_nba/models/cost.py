"""The model of what an evaluation costs. It is a process on the logarithm of that.

It must speak from the first result on. So its prior takes whole numbers for sizes, such as a count
of trees, and has the cost grow as a power of each.
"""

import numpy as np

from ..problem.checks import Array
from ..problem.search import Sample
from ..problem.space import Space
from .hyperparameters import Prior
from .kernel import Covariances, Kernel
from .outputs import NO_WARPING, Output, Role, has_failed, points_of
from .surrogate import Surrogate

_POWER = 0.6  # of each size
# Variances, against that of the Matern: of each power and choice, and of the linear trend.
_POWER_VARIANCE, _LINEAR = 2.0, 100.0
_MOST_DRIVERS = 5  # among more integers and categories than this, most are no sizes
_STEPS = 3  # of the hyperparameters. The priors are good, and a cost need not be known well


def log_sizes(space: Space, points: Array) -> Array:
    """NaN on an axis that is no size, or is inactive."""
    return np.log(np.maximum(space.sizes_of(points), 0.5))


class _CostKernel(Kernel):
    """Mostly linear: in the axes, the logarithms of the sizes, and the choices."""

    prior_variance = 0.1  # so that two random points differ by a factor of about e

    def priors(self) -> dict[str, Prior]:
        priors = super().priors()
        return priors | {"trend": Prior(np.array([_LINEAR, 1, 1]) / 10, 1.0)}

    def __call__(self, rows: Array) -> Covariances:
        prior = super().__call__(rows)
        own, others = (self._features(each) for each in (rows, self.points))
        prior.cross[:] += _POWER_VARIANCE * own.dot(others.T)
        prior.own[:] += _POWER_VARIANCE * np.square(own).sum(axis=1)
        return prior

    def _features(self, rows: Array) -> Array:
        share, sizes = _share(self._space), _centred_sizes(self._space, rows)
        each = np.hstack([sizes, self._as_one_hot(rows)])
        return np.column_stack([share**0.5 * each, share * sizes.sum(axis=1)])


def _centred_sizes(space: Space, points: Array) -> Array:
    """Their logarithms, less those in the middle of the range. 0 where there is none."""
    logs = log_sizes(space, np.vstack([space.start_low + space.width / 2, points]))
    return np.nan_to_num(logs[1:] - np.nan_to_num(logs[0]))


def _share(space: Space) -> float:
    """Of the integers and categories, that which is expected to drive the cost."""
    return _MOST_DRIVERS / max(len(space.discrete), _MOST_DRIVERS)


class CostModel:
    """Fitted to results that have a cost. Its points have NaN on their inactive axes."""

    def __init__(self, space: Space, results: list[Sample]) -> None:
        # A run that ended early shows only the least that its point costs.
        usual = np.median([each.cost for each in results])
        results = [
            it for it in results if it.cost >= usual or not (has_failed(it) or it.merit.shortfall)
        ]
        self._space, points = space, points_of(results)
        logs = np.log([each.cost for each in results])
        self._power = _POWER * _share(space) if len(logs) == 1 or np.ptp(logs) else 0.0
        output = Output(Role.COST, 0, logs - self._prior(points), warping_scale=NO_WARPING)
        self._process = Surrogate(space, points, [output], _STEPS, kind=_CostKernel).process

    def predict(self, points: Array) -> tuple[Array, Array]:
        """The logarithms of what each is expected to cost, and of what it may well cost."""
        (means,), (deviations,) = self._process.predict(points)
        means = means + self._prior(points)
        return means, means + deviations

    def _prior(self, points: Array) -> Array:
        return self._power * _centred_sizes(self._space, points).sum(axis=1)
