"""A Gaussian process for each of several outputs (Rasmussen and Williams, Chs. 2 and 5).

The kernel is Matern's with a weight per axis, plus a trend: linear terms, squares and products.
Each output learns its own weights, noise and trend, and how far to draw in its large values. So one
that is nearly a polynomial, as many limits of a design are, is soon known to many digits.

The first axis of every array is the output. A level that is unknown is NaN, and so is a point's
inactive axis. Two points that both lack an axis do not differ on it. One that lacks it lies a
little off the middle of those that have it.
"""

from typing import NamedTuple

import numpy as np

from ..problem.checks import Array, Indices
from ..problem.space import Space

_WEIGHT = 6.0  # the prior's, shared among the active axes, for a whole width
_CATEGORY_WEIGHT = 0.6  # the same, for a different choice
_ABSENCE = 0.05  # the squared distance, in widths, between having an axis and lacking it
# The priors of the noise and the trend's three parts, as shares of the Matern kernel's variance,
# and of the factor on the knee.
_OTHERS = np.array([0.01, 0.1, 0.03, 0.01, 1.0])
_PRIOR_VARIANCE = 4.0  # of the logarithm of a weight
_OTHER_VARIANCES = (4.0, 16.0, 16.0, 16.0, 9.0)  # a polynomial needs a trend of 1e8 and no knee
_FARTHEST = 25.0  # of a logarithm from its prior
_STRIDES = (0.05, 0.3, 1.0)  # the least, first and largest step of such a logarithm
_JITTER = 1e-11  # of a point's own variance, which keeps the kernel's matrix invertible
_IGNORED = 1e30  # the noise of a level that is unknown
_SURE = 1e-4  # the noise of a level that is only expected
_ALL = slice(None)
PLAIN = 1e9  # the knee of levels that are drawn in already. They have no trend, having lost it


class Data(NamedTuple):
    points: Array
    levels: Array  # a row for each output
    knees: Array  # for each, the size beyond which levels are expected to need drawing in


class Kriging:
    """What has been learnt of each output: the offsets of the logarithms from their priors."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._variances = np.append(np.full(space.dimension, _PRIOR_VARIANCE), _OTHER_VARIANCES)
        self.offsets = self.strides = self.signs = np.zeros((0, len(self._variances)))
        self.make_room(1)

    def make_room(self, outputs: int) -> None:
        if outputs > len(self.offsets):
            rows = ((0, outputs - len(self.offsets)), (0, 0))
            self.offsets, self.signs = np.pad(self.offsets, rows), np.pad(self.signs, rows)
            self.strides = np.pad(self.strides, rows, constant_values=_STRIDES[1])

    def fit(self, data: Data, outputs: Indices | slice = _ALL) -> "Fit":
        space, active = self._space, max(np.isfinite(data.points).sum() / len(data.points), 1.0)
        weights = np.full(space.dimension, _WEIGHT / active)
        weights[space.nominal] = _CATEGORY_WEIGHT / active
        parameters = np.append(weights, _OTHERS) * np.exp(self.offsets[outputs])
        parameters[data.knees == PLAIN, -4:-1] = 0.0
        return Fit(space, data, parameters)

    def adapt(self, data: Data, outputs: Indices | slice = _ALL) -> None:
        """One step up the posterior, by the signs of its slopes (Rprop)."""
        slopes = self.fit(data, outputs).slopes() - self.offsets[outputs] / self._variances
        signs = np.sign(np.where(np.abs(slopes) > 1e-6, slopes, 0.0))
        factors = np.choose((signs * self.signs[outputs]).astype(int) + 1, (0.5, 1.0, 1.3))
        strides = np.clip(self.strides[outputs] * factors, _STRIDES[0], _STRIDES[2])
        offsets = np.clip(self.offsets[outputs] + signs * strides, -_FARTHEST, _FARTHEST)
        self.offsets[outputs], self.strides[outputs], self.signs[outputs] = offsets, strides, signs


class Fit:
    """The processes given some results. Their means and variances take the likeliest values."""

    def __init__(self, space: Space, data: Data, parameters: Array) -> None:
        self._space, self._weights = space, parameters[:, : space.dimension]
        self._nugget, *self._trend, factors = parameters[:, space.dimension :].T[..., None, None]
        self._knees = data.knees[:, None] * factors[:, 0]
        self._ordered = self._weights.copy()
        self._ordered[:, space.nominal] = 0.0
        has = np.isfinite(data.points)
        self._centre = np.where(has, data.points, 0.0).sum(axis=0) / has.sum(axis=0).clip(1)
        self._known = np.isfinite(data.levels)
        self._heights = self.warped(np.where(self._known, data.levels, 0.0))
        self._take(data.points, np.where(self._known, self._nugget[:, 0], _IGNORED))
        ones, white = self._root.sum(axis=2), _times(self._root, self._heights)
        self._mean = (ones * white).sum(axis=1, keepdims=True) / (ones**2).sum(1, keepdims=True)
        self._white = white - self._mean * ones
        self._alpha = _times(self._root.transpose(0, 2, 1), self._white)
        self._variance = (self._white**2).sum(axis=1) / self._known.sum(axis=1).clip(1) + 1e-24
        self.noise: Array = np.sqrt(self._variance * self._nugget.ravel())  # a deviation
        self.fitted: Array = self._heights - self._noises * self._alpha

    def warped(self, levels: Array) -> Array:
        """The heights that are modelled. They have the signs of the levels."""
        return self._knees * np.arcsinh(levels / self._knees)

    def unwarped(self, heights: Array) -> Array:
        """The levels, for the first outputs or all."""
        knees = self._knees[: len(heights)]
        return knees * np.sinh(np.clip(heights / knees, -300, 300))

    def _take(self, points: Array, noises: Array) -> None:
        self._points = points
        self._units, self._has = self._in_units(points)
        kernel, own, self._distances, self._products = self._kernel(points)
        self._noises = noises + _JITTER * (own + self._products.diagonal(0, 1, 2))
        places = np.arange(len(points))
        kernel[:, places, places] = own + self._noises
        # A variance keeps its digits if it comes from a root of the inverse, and not from that.
        self._root = _triangular_inverse(np.asarray(np.linalg.cholesky(kernel), float))

    def unexplained(self) -> Array:
        """The share of the heights' variance that it misses, if each is left out (Eq. 5.12)."""
        misses = self._alpha / (self._root**2).sum(axis=1)
        spreads = self._heights.var(axis=1, where=self._known).clip(1e-12)
        return np.divide(np.mean(misses**2, axis=1, where=self._known), spreads)

    def predict(self, trials: Array) -> tuple[Array, Array]:
        """The mean and the standard deviation at each row (Eqs. 2.25 and 2.26)."""
        cross, own, _, _ = self._kernel(trials)
        white = cross @ self._root.transpose(0, 2, 1)
        left = np.maximum(own - np.einsum("otp,otp->ot", white, white), _JITTER * own / 10)
        return self._mean + _times(white, self._white), np.sqrt(self._variance[:, None] * left)

    def expect(self, pending: Array) -> None:
        """Take points that are being evaluated to have their predicted heights."""
        means = self.predict(pending)[0]
        self.fitted = np.hstack([self.fitted, means])
        self._white = np.hstack([self._white, 0 * means])
        sure = 0 * means + np.minimum(self._nugget[:, 0], _SURE)
        noises = np.hstack([np.where(self._known, self._nugget[:, 0], _IGNORED), sure])
        self._take(np.vstack([self._points, pending]), noises)

    def slopes(self) -> Array:
        """Of the log likelihood, along the logarithm of each parameter (Eq. 5.9)."""
        units, has, products, (linear, square, product) = (
            self._units,
            self._has,
            self._products,
            self._trend,
        )
        pulled = self._alpha / self._variance[:, None]
        misfit = pulled[..., None] * self._alpha[:, None]
        misfit -= self._root.transpose(0, 2, 1) @ self._root
        pull = misfit * (1 + self._distances) * np.exp(-self._distances) * (-5 / 12)
        slopes = units * (units * pull.sum(axis=2, keepdims=True) - pull @ units)
        slopes = 2 * (slopes + _ABSENCE * (1 - has) * (pull @ has)).sum(axis=1)
        for axis in self._space.nominal:
            slopes[:, axis] = (pull * self._differ(self._points, axis)).sum(axis=(1, 2))
        by_linear, by_square, by_product = (
            factor * (terms * (matrix @ terms)).sum(axis=1) / 2
            for factor, matrix, terms in (
                (linear[:, 0] * self._ordered, misfit, units),
                (square[:, 0] * self._ordered**2, misfit, units**2),
                (product[:, 0] * self._ordered, misfit * products, units),
            )
        )
        slopes = slopes * self._weights + by_linear + 2 * (by_square + by_product)
        by_noise = self._nugget.ravel() * misfit.trace(0, 1, 2) / 2
        bent = np.tanh(self._heights / self._knees)
        by_knee = (bent**2 - pulled * (self._heights - self._knees * bent)).sum(axis=1)
        by_trend = [each.sum(axis=1) for each in (by_linear, by_square, by_product)]
        return np.column_stack([slopes, by_noise, *by_trend, by_knee])

    def _in_units(self, points: Array) -> tuple[Array, Array]:
        """Coordinates in widths, with 0 where inactive; and 1 where active."""
        has = np.isfinite(points)
        return np.where(has, (points - self._centre) / self._space.width, 0.0), has.astype(float)

    def _differ(self, rows: Array, axis: int | np.intp) -> Array:
        own, other = (np.fmax(each[:, axis], -9.0) for each in (rows, self._points))
        return own[:, None] != other

    def _kernel(self, rows: Array) -> tuple[Array, Array, Array, Array]:
        """With the points; with themselves; the distances times root 5; the weighted products."""
        (a, has_a), b, has_b = self._in_units(rows), self._units, self._has
        weights, (linear, square, product) = self._ordered[:, None], self._trend
        scaled = a * weights
        products, powers = scaled @ b.T, scaled * a
        norms = powers.sum(axis=2, keepdims=True)
        squares = norms + weights @ (b * b).T - 2 * products
        if not (has_a.all() and has_b.all()):
            absence = _ABSENCE * weights
            squares += (absence * has_a) @ (1 - has_b).T + (absence * (1 - has_a)) @ has_b.T
        for axis in self._space.nominal:
            squares += self._weights[:, axis, None, None] * self._differ(rows, axis)
        distances = np.sqrt(5 * np.abs(squares))
        kernel = (1 + distances * (1 + distances / 3)) * np.exp(-distances)  # Eq. 4.17
        kernel += products * (linear + product * products) + (square * weights * powers) @ (b * b).T
        own = 1 + norms * (linear + product * norms) + square * (powers**2).sum(2, keepdims=True)
        return kernel, own[..., 0], distances, products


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
