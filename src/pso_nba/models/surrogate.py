"""The one model of the results. The search, the recommendation and the user all ask it."""

from collections.abc import Sequence

import numpy as np

from ..problem.checks import Array, Indices
from ..problem.noise import NoiseVerdict
from ..problem.space import Space
from .gaussian_process import GaussianProcess
from .hyperparameters import Hyperparameters
from .noise import local_scatter
from .outputs import Output, Role

STEPS_FROM_THE_PRIOR = 25  # which bring hyperparameters near their mode
LUCK = 4.0  # times the widest gap between two values at one point


class Surrogate:
    """A Gaussian process for each of the `outputs`, which predicts them in the user's units."""

    def __init__(
        self,
        space: Space,
        points: Array,
        outputs: Sequence[Output],
        steps: int = STEPS_FROM_THE_PRIOR,
        hyperparameters: Hyperparameters | None = None,
        rows: Indices | None = None,
    ) -> None:
        """It improves the `hyperparameters` by so many `steps`. `rows` are the outputs' in them."""
        self.points, self.outputs = points, outputs
        self.targets = np.array([each.targets for each in outputs])
        self.hyperparameters = hyperparameters = hyperparameters or Hyperparameters(space)
        rows = np.arange(len(outputs)) if rows is None else rows
        hyperparameters.make_room(int(rows.max()) + 1)
        self._offsets, self._scales, warping_scales, has_trend, luck = np.array(
            [
                (it.offset, it.scale, it.warping_scale, it.has_trend, it.luck / it.scale)
                for it in outputs
            ]
        ).T
        scatter = None if np.isnan(luck).all() else local_scatter(space, points, self.targets, luck)
        for step in range(steps + 1):
            parameters = hyperparameters.parameters(rows, points, warping_scales, has_trend)
            self.process = GaussianProcess(space, points, self.targets, parameters, luck, scatter)
            if step < steps:
                hyperparameters.step(rows, self.process.likelihood_gradient())

    def count(self, role: Role) -> int:
        return sum(each.role is role for each in self.outputs)

    def in_units(self, warped: Array) -> Array:
        """The user's values for what the process predicts, with a row for each output."""
        return self._offsets[:, None] + self._scales[:, None] * self.process.unwarp(warped)

    def left_out_densities(self) -> Array:
        """For each output, the mean log density, in the user's units, of results left out."""
        process = self.process
        misses, variances = process.leave_one_out()
        slopes = self._scales[:, None] * process.unwarp_slopes(process.warped_targets)
        logs = -(misses**2 / variances + np.log(variances)) / 2 - np.log(slopes)
        return np.sum(logs, axis=1, where=process.is_known) / process.is_known.sum(axis=1).clip(1)

    def estimates(self, points: Array) -> tuple[Array, Array]:
        """The outputs without their noise, and the standard errors of those."""
        means, deviations = self.process.predict(points)
        middle = self.in_units(means)
        return middle, self.in_units(means + deviations) - middle


def with_noise(output: Output, noise: NoiseVerdict, objectives: int) -> Output:
    """If it is noisy it may have outliers, and low ones as far as repeats have shown."""
    number = output.number + (objectives if output.role is Role.LIMIT else 0)
    if output.role is Role.FAILURE or output.number < 0 or not noise.varies(number):
        return output
    return output._replace(luck=LUCK * noise.widest_gaps.get(number, 0.0))
