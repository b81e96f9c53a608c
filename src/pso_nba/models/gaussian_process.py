"""Gaussian process regression of several outputs (Rasmussen and Williams, Chs. 2 and 5).

Outputs are warped by an inverse hyperbolic sine, which is linear up to the warping scale and
logarithmic beyond it (Snelson, Rasmussen and Ghahramani, 2004). That scale is a parameter like the
others, so the evidence says how each output is transformed.

The first axis of every array is the output, and a target that is unknown is NaN. Besides the
kernel's, the parameters are the `nugget`, which is the variance of the noise; the `local_noise`, a
further one where the targets of a point's neighbors scatter; and the `warping_scale`.
"""

import numpy as np

from ..problem.checks import Array
from .hyperparameters import Parameters
from .kernel import Covariances, Kernel
from .outliers import excess_variances

_JITTER = 1e-11  # of a point's own variance, which keeps the kernel's matrix invertible
OVERFLOW = 300.0  # of an exponent, whose square must still be a float
_IGNORED = 1e30  # the noise variance of a target that is unknown
_SURE = 1e-4  # the noise variance of a target that is only believed
_SMALL_MATRIX = 24  # rows
_BLOCK = 2**16  # covariances at a time. Larger arrays take several times longer for each
_REWEIGHTINGS = 3  # one outlier may hide another


class GaussianProcess:
    """The posterior, given some targets. Its mean and its variance take their likeliest values."""

    def __init__(
        self,
        kernel: Kernel,
        targets: Array,
        parameters: Parameters,
        luck: Array | None = None,
        scatter: Array | None = None,
    ) -> None:
        """`luck` is how far noise may lower each output's targets, or NaN if it has no noise.

        `scatter` says for each target how much noisier its region looks than others.
        """
        self.nugget, self._scales = parameters["nugget"], parameters["warping_scale"]
        self.is_known = np.isfinite(targets)
        self.warped_targets = self.warp(np.where(self.is_known, targets, 0.0))
        self.outlier_variances = np.zeros(targets.shape)  # beyond the noise of the others
        self.local_variances = np.zeros(targets.shape)
        if scatter is not None:
            self.local_variances = parameters["local_noise"] * scatter
        self._set_kernel(kernel.with_parameters(parameters))
        self._condition()
        for _ in range(0 if luck is None or np.isnan(luck).all() else _REWEIGHTINGS):
            if not self._reweight(np.asarray(luck)):
                break

    def warp(self, targets: Array) -> Array:
        return self._scales * np.arcsinh(targets / self._scales)

    def unwarp(self, warped: Array) -> Array:
        """For the first outputs, or all."""
        return self._scales[: len(warped)] * np.sinh(self._in_scales(warped))

    def unwarp_slopes(self, warped: Array) -> Array:
        return np.cosh(self._in_scales(warped))

    def _in_scales(self, warped: Array) -> Array:
        return np.clip(warped / self._scales[: len(warped)], -OVERFLOW, OVERFLOW)

    def _set_kernel(self, kernel: Kernel) -> None:
        self._kernel, self._prior = kernel, kernel(kernel.points)

    def _factorize(self, noises: Array) -> None:
        prior, places = self._prior, np.arange(len(self._kernel.points))
        self._noises = noises + _JITTER * (prior.own + prior.products.diagonal(0, 1, 2))
        prior.cross[:, places, places] = prior.own + self._noises
        # A variance keeps its digits if it comes from the inverse Cholesky factor.
        self._factor = _triangular_inverse(np.asarray(np.linalg.cholesky(prior.cross), float))

    def noise_variances(self) -> Array:
        variances = self.nugget + self.local_variances + self.outlier_variances
        return np.where(self.is_known, variances, _IGNORED)

    def _condition(self) -> None:
        self._factorize(self.noise_variances())
        ones, white = self._factor.sum(axis=2), _times(self._factor, self.warped_targets)
        self._mean = (ones * white).sum(axis=1, keepdims=True) / (ones**2).sum(1, keepdims=True)
        self._white = white - self._mean * ones
        self._alpha = _times(self._factor.transpose(0, 2, 1), self._white)
        squares = (self._white**2).sum(axis=1) + self._kernel.prior_variance
        self._variance = squares / self.is_known.sum(axis=1).clip(1) + 1e-24
        self.noise: Array = np.sqrt(self._variance * self.nugget.ravel())  # a standard deviation
        self.fitted: Array = self.warped_targets - self._noises * self._alpha

    def _reweight(self, luck: Array) -> bool:
        """Give each outlier a noise of its own. Returns whether that has changed much."""
        misses, variances = self.leave_one_out()
        variances = np.maximum(variances - self.outlier_variances * self._variance[:, None], 1e-300)
        shortfalls = self.unwarp(self.warped_targets - misses) - self.unwarp(self.warped_targets)
        excess = np.zeros(misses.shape)
        for row in np.flatnonzero(~np.isnan(luck)):
            known = self.is_known[row]
            excess[row, known] = excess_variances(misses[row, known], variances[row, known])
        excess[shortfalls > luck[:, None]] = 0.0  # so low a value is a find, and no outlier
        excess /= self._variance[:, None]
        if ((excess > 0) == (self.outlier_variances > 0)).all():
            return False
        self.outlier_variances = excess
        self._condition()
        return True

    def leave_one_out(self) -> tuple[Array, Array]:
        """How far each warped target lies above its prediction from the others, and the variance
        of that (Eq. 5.12).
        """
        precisions = (self._factor**2).sum(axis=1)
        return self._alpha / precisions, self._variance[:, None] / precisions

    def unexplained(self) -> Array:
        """The share of the warped targets' variance that is missed, if each is left out."""
        spreads = self.warped_targets.var(axis=1, where=self.is_known).clip(1e-12)
        return np.divide(
            np.mean(self.leave_one_out()[0] ** 2, axis=1, where=self.is_known), spreads
        )

    def mean(self, rows: Array) -> Array:
        return self._mean + _times(self._kernel(rows).cross, self._alpha)

    def predict(self, rows: Array) -> tuple[Array, Array]:
        """The warped mean and the standard deviation at each row (Eqs. 2.25 and 2.26)."""
        count = len(rows) * self._alpha.size // _BLOCK + 1
        if count == 1:
            return self._predicted(self._kernel(rows))[:2]
        blocks = [self._predicted(self._kernel(it))[:2] for it in np.array_split(rows, count)]
        means, deviations = np.concatenate(blocks, axis=2)
        return means, deviations

    def _predicted(self, prior: Covariances) -> tuple[Array, Array, Array]:
        white = prior.cross @ self._factor.transpose(0, 2, 1)
        left = prior.own - np.einsum("otp,otp->ot", white, white)
        deviations = np.sqrt(self._variance[:, None] * np.maximum(left, 1e-12 * prior.own))
        return self._mean + _times(white, self._white), deviations, white

    def predict_with_gradients(self, rows: Array) -> tuple[Array, Array, Array, Array]:
        """As `predict`, and then the gradients of both, with the axes last."""
        prior = self._kernel(rows)
        means, deviations, white = self._predicted(prior)
        weights = [self._alpha[:, None], white @ self._factor]
        of_own, of_means, of_known = self._kernel.gradients(rows, prior, weights)
        of_variances = self._variance[:, None, None] * (of_own - 2 * of_known)
        return means, deviations, of_means, of_variances / (2 * deviations[..., None])

    def shares_explained(self, rows: Array) -> Array:
        """How much of what is unknown at the last row would be known from a result at each."""
        count, prior = len(rows), self._kernel.with_more(rows)(rows)
        white = prior.cross[..., :-count] @ self._factor.transpose(0, 2, 1)
        covariances = prior.cross[..., -1] - _times(white, white[:, -1])
        variances = np.maximum(prior.own - (white**2).sum(axis=2), 1e-12 * prior.own)
        return np.minimum(covariances**2 / (variances + self.nugget) / variances[:, -1:], 1.0)

    def believe(self, pending: Array) -> None:
        """Take points that are being evaluated to have their predictions (the kriging believer)."""
        means = self.predict(pending)[0]
        self.fitted = np.hstack([self.fitted, means])
        self._white = np.hstack([self._white, 0 * means])
        self._alpha = np.hstack([self._alpha, 0 * means])
        known = self.noise_variances()
        self._set_kernel(self._kernel.with_more(pending))
        self._factorize(np.hstack([known, 0 * means + np.minimum(self.nugget, _SURE)]))

    def likelihood_gradient(self) -> Parameters:
        """Of the log marginal likelihood, along the logarithm of each parameter (Eq. 5.9)."""
        scaled_alpha = self._alpha / self._variance[:, None]
        sensitivity = scaled_alpha[..., None] * self._alpha[:, None]  # to the kernel's matrix
        sensitivity -= self._factor.transpose(0, 2, 1) @ self._factor
        bent, by_noise = (
            np.tanh(self.warped_targets / self._scales),
            sensitivity.diagonal(0, 1, 2) / 2,
        )
        own = {
            "nugget": self.nugget * by_noise,
            "local_noise": self.local_variances * by_noise,
            "warping_scale": bent**2 - scaled_alpha * (self.warped_targets - self._scales * bent),
        }
        gradients = self._kernel.parameter_gradient(self._prior, sensitivity)
        return gradients | {name: it.sum(axis=1, keepdims=True) for name, it in own.items()}


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]


def _triangular_inverse(lower: Array) -> Array:
    """By halves, since NumPy's inverse does not know that it is triangular."""
    half = lower.shape[1] // 2
    if lower.shape[1] < _SMALL_MATRIX:
        return np.asarray(np.linalg.inv(lower), float)
    inverse = np.zeros(lower.shape)
    first = inverse[:, :half, :half] = _triangular_inverse(lower[:, :half, :half])
    last = inverse[:, half:, half:] = _triangular_inverse(lower[:, half:, half:])
    inverse[:, half:, :half] = -last @ (lower[:, half:, :half] @ first)
    return inverse
