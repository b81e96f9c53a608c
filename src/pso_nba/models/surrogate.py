"""The one model of the results. The search, the recommendation and the user all ask it."""

from collections.abc import Sequence

import numpy as np

from ..problem.checks import Array, Indices
from ..problem.space import Space
from .gaussian_process import GaussianProcess
from .hyperparameters import Hyperparameters, Prior
from .kernel import Kernel
from .noise import LUCK, Noise
from .outputs import Output, Role
from .selection import squared_distances

STEPS_FROM_THE_PRIOR = 25  # which bring hyperparameters near their mode
_NOISE = Prior(np.array([0.01]), 4.0)  # its variance, as a share of the signal's
_LOOSE = 12.0  # the variance of a logarithm that the results should decide
_DEGREES = 4  # of freedom
_NEIGHBORS = 4  # whose scatter shows a noisier region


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
        kind: type[Kernel] = Kernel,
    ) -> None:
        """It improves the `hyperparameters` by so many `steps`. `rows` are the outputs' in them."""
        self.points, self.outputs = points, outputs
        self.targets = np.array([each.targets for each in outputs])
        self.hyperparameters = hyperparameters = hyperparameters or Hyperparameters()
        rows = np.arange(len(outputs)) if rows is None else rows
        self._offsets, self._scales, warping_scales, luck = np.array(
            [(it.offset, it.scale, it.warping_scale, it.luck / it.scale) for it in outputs]
        ).T
        kernel = kind(space, points)
        priors = kernel.priors() | {
            "nugget": _NOISE,
            "local_noise": _NOISE._replace(variance=_LOOSE),
            "warping_scale": Prior(warping_scales[:, None], _LOOSE),
        }
        hyperparameters.make_room(priors, int(rows.max()) + 1)
        scatter = _local_scatter(space, points, self.targets, luck)
        for step in range(steps + 1):
            parameters = hyperparameters.parameters(priors, rows)
            self.process = GaussianProcess(kernel, self.targets, parameters, luck, scatter)
            if step < steps:
                hyperparameters.step(priors, rows, self.process.likelihood_gradient())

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
        # Student's t, so that no one result decides it.
        logs = -(_DEGREES + 1) / 2 * np.log1p(misses**2 / variances / _DEGREES)
        logs -= np.log(variances) / 2 + np.log(slopes)
        return np.sum(logs, axis=1, where=process.is_known) / process.is_known.sum(axis=1).clip(1)

    def estimates(self, points: Array) -> tuple[Array, Array]:
        """The outputs without their noise, and the standard errors of those."""
        means, deviations = self.process.predict(points)
        middle = self.in_units(means)
        return middle, self.in_units(means + deviations) - middle


def with_noise(output: Output, noise: Noise, objectives: int) -> Output:
    """If it is noisy it may have outliers, and low ones as far as repeats have shown."""
    number = output.number + (objectives if output.role is Role.LIMIT else 0)
    if output.role is Role.FAILURE or output.number < 0 or not noise.varies(number):
        return output
    return output._replace(luck=LUCK * noise.outputs[number].widest)


def _local_scatter(space: Space, points: Array, targets: Array, luck: Array) -> Array:
    """For each target, the variance among its point's nearest neighbors, over that among all.

    It is 0 for an output without noise, which has NaN for its `luck`.
    """
    scatter = np.zeros(targets.shape)
    for row in np.flatnonzero(~np.isnan(luck)):
        known = np.flatnonzero(np.isfinite(targets[row]))
        if len(known) > 2 * _NEIGHBORS and (values := np.arcsinh(targets[row, known])).var():
            places = space.embedded(np.nan_to_num(points[known]))
            squares = squared_distances(places, places) + np.diag(np.full(len(known), np.inf))
            nearest = squares.argpartition(_NEIGHBORS, axis=1)[:, :_NEIGHBORS]
            variances = values[nearest].var(axis=1) / values.var()
            # So few values may agree by chance, which those of the neighbors' neighbors seldom do.
            scatter[row, known] = np.maximum(variances, np.median(variances[nearest], axis=1))
    return scatter
