"""Gaussian process regression of several outputs (Rasmussen and Williams, Chs. 2 and 5).

The kernel is Matern 5/2 with a length scale for each axis, plus a polynomial trend: linear terms,
squares and products. So an output that is nearly a polynomial, as many limits of a design are, is
soon known to many digits. Outputs are warped by an inverse hyperbolic sine, which is linear up to
the warping scale and logarithmic beyond it (Snelson, Rasmussen and Ghahramani, 2004).

The first axis of every array is the output. A target that is unknown is NaN, and so is a point's
inactive axis. Two points that both lack an axis do not differ on it. One that lacks it lies a
little off the middle of those that have it.
"""

from typing import NamedTuple

import numpy as np

from ..problem.checks import Array
from ..problem.space import Space
from .outliers import excess_variances

_ABSENCE = 0.05  # the squared distance, in widths, between having an axis and lacking it
_JITTER = 1e-11  # of a point's own variance, which keeps the kernel's matrix invertible
_IGNORED = 1e30  # the noise variance of a target that is unknown
_SURE = 1e-4  # the noise variance of a target that is only believed
_REWEIGHTINGS = 3  # one outlier may hide another


class Parameters(NamedTuple):
    """Of the kernels, with a row for each output. Variances are shares of the Matern part's."""

    precisions: Array  # for each axis, one over its squared length scale, in widths
    nugget: Array  # the variance of the noise
    local_noise: Array  # a further one, where the targets of a point's neighbors scatter
    trend: Array  # the variances of the linear terms, the squares and the products
    warping_scale: Array


class Covariances(NamedTuple):
    """Between some rows and the training points."""

    cross: Array
    own: Array  # of each row with itself
    distances: Array  # in length scales, times the root of 5
    products: Array  # the inner products, in length scales


class GaussianProcess:
    """The posterior, given some targets. Its mean and its variance take their likeliest values."""

    def __init__(
        self,
        space: Space,
        points: Array,
        targets: Array,
        parameters: Parameters,
        luck: Array | None = None,
        scatter: Array | None = None,
    ) -> None:
        """`luck` is how far noise may lower each output's targets, or NaN if it has no noise.

        `scatter` says for each target how much noisier its region looks than others.
        """
        self._space, self._precisions = space, parameters.precisions
        self.nugget, self._scales = parameters.nugget[:, None], parameters.warping_scale[:, None]
        self._trend = parameters.trend.T[..., None, None]
        self._ordered = self._precisions.copy()
        self._ordered[:, space.nominal] = 0.0
        is_active = np.isfinite(points)
        self._centre = np.where(is_active, points, 0.0).sum(axis=0) / is_active.sum(axis=0).clip(1)
        self.is_known = np.isfinite(targets)
        self.warped_targets = self.warp(np.where(self.is_known, targets, 0.0))
        self.outlier_variances = np.zeros(targets.shape)  # beyond the noise of the others
        self.local_variances = np.zeros(targets.shape)
        if scatter is not None:
            self.local_variances = parameters.local_noise[:, None] * scatter
        self._set_points(points)
        self._condition()
        for _ in range(0 if luck is None or np.isnan(luck).all() else _REWEIGHTINGS):
            if not self._reweight(np.asarray(luck)):
                break

    def warp(self, targets: Array) -> Array:
        return self._scales * np.arcsinh(targets / self._scales)

    def unwarp(self, warped: Array) -> Array:
        """For the first outputs, or all."""
        scales = self._scales[: len(warped)]
        return scales * np.sinh(np.clip(warped / scales, -300, 300))

    def unwarp_slopes(self, warped: Array) -> Array:
        return np.cosh(np.clip(warped / self._scales[: len(warped)], -300, 300))

    def _set_points(self, points: Array) -> None:
        self._points = points
        self._units, self._is_active = self._in_widths(points)
        choices = [np.unique(np.fmax(points[:, axis], -9.0)) for axis in self._space.nominal]
        self._choice_axes = np.repeat(self._space.nominal, [*map(len, choices)])
        self._choices = np.concatenate([[], *choices])
        self._one_hot = self._as_one_hot(points)
        self._prior = self._covariances(points)

    def _factorize(self, noises: Array) -> None:
        prior, places = self._prior, np.arange(len(self._points))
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
        self._variance = (self._white**2).sum(axis=1) / self.is_known.sum(axis=1).clip(1) + 1e-24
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
        misses = self.leave_one_out()[0]
        return np.divide(np.mean(misses**2, axis=1, where=self.is_known), spreads)

    def mean(self, rows: Array) -> Array:
        return self._mean + _times(self._covariances(rows).cross, self._alpha)

    def predict(self, rows: Array) -> tuple[Array, Array]:
        """The warped mean and the standard deviation at each row (Eqs. 2.25 and 2.26)."""
        return self._predicted(self._covariances(rows))[:2]

    def _predicted(self, prior: Covariances) -> tuple[Array, Array, Array]:
        white = prior.cross @ self._factor.transpose(0, 2, 1)
        left = prior.own - np.einsum("otp,otp->ot", white, white)
        deviations = np.sqrt(self._variance[:, None] * np.maximum(left, _JITTER * prior.own / 10))
        return self._mean + _times(white, self._white), deviations, white

    def predict_with_gradients(self, rows: Array) -> tuple[Array, Array, Array, Array]:
        """As `predict`, and then the gradients of both, with the axes last."""
        prior = self._covariances(rows)
        means, deviations, white = self._predicted(prior)
        (a, is_active), b = self._in_widths(rows), self._units
        precisions, (linear, square, product) = self._ordered[:, None], self._trend
        radial = (1 + prior.distances) * np.exp(-prior.distances) * (-5 / 3)
        along_b = linear + 2 * product * prior.products - radial

        def gradient(weights: Array) -> Array:
            """Of the sum of a row's covariances with the points, each times its weight."""
            along_a = (weights * radial).sum(axis=2, keepdims=True)
            along_a = along_a + 2 * square * precisions * (weights @ (b * b))
            return precisions * (a * along_a + (weights * along_b) @ b)

        powers = precisions * a * a
        norms = powers.sum(axis=2, keepdims=True)
        of_own = 2 * precisions * a * (linear + 2 * product * norms + 2 * square * powers)
        of_variances = self._variance[:, None, None] * (of_own - 2 * gradient(white @ self._factor))
        per_coordinate = is_active / self._space.width
        return (
            means,
            deviations,
            gradient(self._alpha[:, None]) * per_coordinate,
            of_variances / (2 * deviations[..., None]) * per_coordinate,
        )

    def believe(self, pending: Array) -> None:
        """Take points that are being evaluated to have their predictions (the kriging believer)."""
        means = self.predict(pending)[0]
        self.fitted = np.hstack([self.fitted, means])
        self._white = np.hstack([self._white, 0 * means])
        self._alpha = np.hstack([self._alpha, 0 * means])
        known = self.noise_variances()
        self._set_points(np.vstack([self._points, pending]))
        self._factorize(np.hstack([known, 0 * means + np.minimum(self.nugget, _SURE)]))

    def likelihood_gradient(self) -> Parameters:
        """Of the log marginal likelihood, along the logarithm of each parameter (Eq. 5.9)."""
        units, active, prior = self._units, self._is_active, self._prior
        linear, square, product = self._trend[..., 0]
        scaled_alpha = self._alpha / self._variance[:, None]
        sensitivity = scaled_alpha[..., None] * self._alpha[:, None]  # to the kernel's matrix
        sensitivity -= self._factor.transpose(0, 2, 1) @ self._factor
        radial = sensitivity * (1 + prior.distances) * np.exp(-prior.distances) * (-5 / 12)
        by_axis = units * (units * radial.sum(axis=2, keepdims=True) - radial @ units)
        if not active.all():
            by_axis += _ABSENCE * (1 - active) * (radial @ active)
        by_axis = 2 * by_axis.sum(axis=1)
        if len(self._choices):
            by_axis[:, self._space.nominal] = radial.sum(axis=(1, 2))[:, None]
            alike = (self._one_hot * (radial @ self._one_hot)).sum(axis=1)
            np.subtract.at(by_axis.T, self._choice_axes, alike.T)
        by_linear, by_square, by_product = (
            factor * (terms * (matrix @ terms)).sum(axis=1) / 2
            for factor, matrix, terms in (
                (linear * self._ordered, sensitivity, units),
                (square * self._ordered**2, sensitivity, units**2),
                (product * self._ordered, sensitivity * prior.products, units),
            )
        )
        bent = np.tanh(self.warped_targets / self._scales)
        by_warping = bent**2 - scaled_alpha * (self.warped_targets - self._scales * bent)
        return Parameters(
            by_axis * self._precisions + by_linear + 2 * (by_square + by_product),
            self.nugget.ravel() * sensitivity.trace(0, 1, 2) / 2,
            (self.local_variances * sensitivity.diagonal(0, 1, 2)).sum(axis=1) / 2,
            np.column_stack([each.sum(axis=1) for each in (by_linear, by_square, by_product)]),
            by_warping.sum(axis=1),
        )

    def _in_widths(self, points: Array) -> tuple[Array, Array]:
        """The coordinates, with 0 where inactive; and 1 where active."""
        is_active = np.isfinite(points)
        units = np.where(is_active, (points - self._centre) / self._space.width, 0.0)
        return units, is_active.astype(float)

    def _as_one_hot(self, rows: Array) -> Array:
        return (np.fmax(rows[:, self._choice_axes], -9.0) == self._choices).astype(float)

    def _covariances(self, rows: Array) -> Covariances:
        (a, has_a), b, has_b = self._in_widths(rows), self._units, self._is_active
        precisions, (linear, square, product) = self._ordered[:, None], self._trend
        scaled = a * precisions
        products, powers = scaled @ b.T, scaled * a
        norms = powers.sum(axis=2, keepdims=True)
        squares = norms + precisions @ (b * b).T - 2 * products
        if not (has_a.all() and has_b.all()):
            absence = _ABSENCE * precisions
            squares += (absence * has_a) @ (1 - has_b).T + (absence * (1 - has_a)) @ has_b.T
        if len(self._choices):  # a point adds an axis's precision if its choice is not the row's
            differs = (1 - self._as_one_hot(rows)) * self._precisions[:, None, self._choice_axes]
            squares += differs @ self._one_hot.T
        distances = np.sqrt(5 * np.abs(squares))
        cross = (1 + distances * (1 + distances / 3)) * np.exp(-distances)  # Eq. 4.17
        cross += products * (linear + product * products)
        cross += (square * precisions * powers) @ (b * b).T
        own = 1 + norms * (linear + product * norms) + square * (powers**2).sum(2, keepdims=True)
        return Covariances(cross, own[..., 0], distances, products)


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]


def _triangular_inverse(lower: Array) -> Array:
    """By halves, since NumPy's inverse does not know that it is triangular."""
    half = lower.shape[1] // 2
    if half < 12:
        return np.asarray(np.linalg.inv(lower), float)
    inverse = np.zeros(lower.shape)
    first = inverse[:, :half, :half] = _triangular_inverse(lower[:, :half, :half])
    last = inverse[:, half:, half:] = _triangular_inverse(lower[:, half:, half:])
    inverse[:, half:, :half] = -last @ (lower[:, half:, :half] @ first)
    return inverse
