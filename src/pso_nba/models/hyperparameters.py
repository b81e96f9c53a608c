"""Fitting the kernels' parameters: the mode of their posterior, under log-normal priors.

The prior's length scales grow with the root of the number of variables (Hvarfner, Hellsten and
Nardi, 2024). The steps are Rprop's, which need only the signs of the gradient, and can be taken a
few at a time as results come in.
"""

import numpy as np

from ..problem.checks import Array, Indices
from ..problem.space import Space
from .gaussian_process import Parameters

# The priors' medians. Precisions are shared among the active axes.
_PRECISION = 6.0  # for a whole width
_CATEGORY_PRECISION = 0.6  # for a different choice
_NUGGET = _LOCAL_NOISE = 0.01
_TREND = np.array([0.1, 0.03, 0.01])
# The variances of their logarithms. With many axes, a few results say little about each, and much
# about a factor that all of them share.
_AXIS_VARIANCE, _SHARED_VARIANCE = (4.0, 1.0), (0.01, 4.0)  # with few axes, and with many
FEW_AXES, MANY_AXES = 8, 20
# These are wide, since a polynomial needs a trend of 1e8, and no warping.
_OTHER_VARIANCES = (4.0, 16.0, 16.0, 16.0, 16.0, 9.0)
_FARTHEST = 25.0  # of a logarithm from its prior's
_STEPS = (0.05, 0.3, 1.0)  # the least, the first and the largest, in such a logarithm
_STEP_FACTORS = (0.5, 1.0, 1.3)  # as the gradient's sign has turned, is 0, or has stayed


def by_dimension(dimension: int, few: float, many: float) -> float:
    """A number that goes from its value for few axes to its value for many."""
    return float(np.interp(dimension, (FEW_AXES, MANY_AXES), (few, many)))


class Hyperparameters:
    """For each output, the logarithms of its parameters over their priors' medians.

    The columns are: each axis's precision, a factor on all of those, the nugget, the local noise,
    the three parts of the trend, and the warping scale.
    """

    def __init__(self, space: Space) -> None:
        self._space, n = space, space.dimension
        own, shared = (by_dimension(n, *each) for each in (_AXIS_VARIANCE, _SHARED_VARIANCE))
        self._variances = np.concatenate([np.full(n, own), [shared], _OTHER_VARIANCES])
        self.logs, self.steps, self.signs = np.zeros((3, 0, len(self._variances)))

    def copy(self) -> "Hyperparameters":
        twin = Hyperparameters(self._space)
        twin.logs, twin.steps, twin.signs = self.logs.copy(), self.steps.copy(), self.signs.copy()
        return twin

    def make_room(self, outputs: int) -> None:
        if outputs > len(self.logs):
            rows = ((0, outputs - len(self.logs)), (0, 0))
            self.logs, self.signs = np.pad(self.logs, rows), np.pad(self.signs, rows)
            self.steps = np.pad(self.steps, rows, constant_values=_STEPS[1])

    @property
    def noise_evidence(self) -> Array:
        """For each output, by how much its nugget exceeds the prior's, as a logarithm."""
        return self.logs[:, self._space.dimension + 1]

    def parameters(
        self, outputs: Indices, points: Array, warping_scales: Array, has_trend: Array
    ) -> Parameters:
        n, active = self._space.dimension, max(np.isfinite(points).sum() / len(points), 1.0)
        precisions, factors = np.full(n, _PRECISION / active), np.exp(self.logs[outputs])
        precisions[self._space.nominal] = _CATEGORY_PRECISION / active
        return Parameters(
            precisions * factors[:, :n] * factors[:, n, None],
            _NUGGET * factors[:, n + 1],
            _LOCAL_NOISE * factors[:, n + 2],
            _TREND * factors[:, n + 3 : -1] * has_trend[:, None],
            warping_scales * factors[:, -1],
        )

    def step(self, outputs: Indices, likelihood_gradient: Parameters) -> None:
        by_axis, *by_others = likelihood_gradient
        gradient = np.column_stack([by_axis, by_axis.sum(axis=1), *by_others])
        gradient -= self.logs[outputs] / self._variances
        signs = np.sign(np.where(np.abs(gradient) > 1e-6, gradient, 0.0))
        factors = np.choose((signs * self.signs[outputs]).astype(int) + 1, _STEP_FACTORS)
        steps = np.clip(self.steps[outputs] * factors, _STEPS[0], _STEPS[2])
        self.logs[outputs] = np.clip(self.logs[outputs] + signs * steps, -_FARTHEST, _FARTHEST)
        self.steps[outputs], self.signs[outputs] = steps, signs
