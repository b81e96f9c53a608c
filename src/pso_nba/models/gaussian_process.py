"""A Gaussian process with a weight per axis and a learnt noise (Rasmussen and Williams, Chs. 2, 5).

A point's inactive axes hold NaN. Two points that both lack an axis do not differ on it, and one
that lacks it is equally far from all that have it.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..problem.checks import Array
from ..problem.ranking import Merit
from ..problem.search import Sample
from ..problem.space import Space

_WEIGHT = 6.0  # the prior's, shared among the active axes, for a whole width
_CATEGORY_WEIGHT = 0.6  # the same, for a different choice
_ABSENCE = 0.1  # the squared distance, in widths, between having an axis and lacking it
_NOISE = 0.01  # the prior's, as a share of the signal's variance
_LEAST_NOISE = 1e-6  # which keeps the kernel's matrix invertible
_PRIOR_VARIANCE = 4.0  # of the logarithm of each of these
_STRIDES = (0.05, 0.3, 0.8)  # the least, first and largest step of such a logarithm
_CEILING = 4.0  # of heights, or a cliff would drown the differences among the best
_KNEE = 0.35  # the share of results among which heights are linear


def knee_of(rises: Array) -> float:
    """The rise above the best value at which heights turn logarithmic."""
    positive = np.sort(rises[rises > 0])
    return positive.item(int(_KNEE * len(positive))) if len(positive) else 1.0


def heights_of(merits: list[Merit]) -> Array:
    """Values keep their shape near the best, and bad ones are drawn in. The infeasible are last."""
    violations, shortfalls, values = np.array(merits).T
    is_feasible = violations + shortfalls == 0
    heights = np.zeros(len(values))
    if is_feasible.any():
        rises = values[is_feasible] - values[is_feasible].min()
        heights[is_feasible] = np.log1p(np.minimum(rises / knee_of(rises), 1e300))
        heights = -_CEILING * np.expm1(-heights / _CEILING)
    if not is_feasible.all():
        rest = [merit for merit in merits if merit.lag]
        ranks = {merit: rank for rank, merit in enumerate(sorted(set(rest)), 1)}
        heights[~is_feasible] = heights.max() + np.array([ranks[it] for it in rest]) / len(ranks)
    return heights


def with_gaps(results: Sequence[Sample]) -> Array:
    """A row for each point, with NaN on its inactive axes."""
    rows = np.array([each.point for each in results])
    for row, each in zip(rows, results, strict=True):
        if each.inactive:
            row[list(each.inactive)] = np.nan
    return rows


class Kriging:
    def __init__(self, space: Space) -> None:
        self._space = space
        self.offsets = np.zeros(space.dimension + 1)  # of the log weights and noise, from the prior
        self.strides = np.full(space.dimension + 1, _STRIDES[1])
        self.signs = np.zeros(space.dimension + 1)

    def fit(self, points: Array, heights: Array) -> "Fit":
        space, active = self._space, max(np.isfinite(points).sum() / len(points), 1.0)
        prior = np.full(space.dimension, _WEIGHT / active)
        prior[space.nominal] = _CATEGORY_WEIGHT / active
        factors = np.exp(self.offsets)
        return Fit(
            space, points, heights, prior * factors[:-1], _LEAST_NOISE + _NOISE * factors[-1]
        )

    def adapt(self, points: Array, heights: Array) -> None:
        """One step up the posterior, by the signs of its slopes (Rprop)."""
        slopes = self.fit(points, heights).slopes() - self.offsets / _PRIOR_VARIANCE
        signs = np.sign(np.nan_to_num(np.where(np.abs(slopes) > 1e-6, slopes, 0.0)))
        factors = np.choose((signs * self.signs).astype(int) + 1, (0.5, 1.0, 1.3))
        self.strides = np.clip(self.strides * factors, _STRIDES[0], _STRIDES[2])
        self.offsets, self.signs = self.offsets + signs * self.strides, signs


class Fit:
    """The process given some results. Its mean and its variance take their likeliest values."""

    def __init__(
        self, space: Space, points: Array, heights: Array, weights: Array, noise: float
    ) -> None:
        self._space, self._weights, self.noise = space, weights, noise
        self._points, self._heights = points, heights
        self._distances = self._distances_to(points)
        self._inverse = np.linalg.inv(_matern(self._distances) + noise * np.eye(len(points)))
        totals = self._inverse.sum(axis=0)
        self._mean = totals.dot(heights) / totals.sum()
        self._alpha = self._inverse.dot(heights - self._mean)
        self.variance = max(self._alpha.dot(heights - self._mean) / len(heights), 1e-12)
        self.fitted: Array = heights - noise * self._alpha

    def unexplained(self) -> float:
        """The share of the heights' variance that it misses, if each is left out (Eq. 5.12)."""
        misses = self._alpha / self._inverse.diagonal()
        return float(np.mean(misses**2) / max(self._heights.var(), 1e-12))

    def predict(self, trials: Array) -> tuple[Array, Array]:
        """The mean and the standard deviation at each row (Eqs. 2.25 and 2.26)."""
        cross = _matern(self._distances_to(trials))
        explained = (cross.dot(self._inverse) * cross).sum(axis=1)
        deviations = np.sqrt(self.variance * np.maximum(1 - explained, 1e-12))
        return self._mean + cross.dot(self._alpha), deviations

    def expect(self, pending: Array) -> None:
        """Take points that are being evaluated to have their predicted heights."""
        self.fitted = np.append(self.fitted, self.predict(pending)[0])
        self._points = np.vstack([self._points, pending])
        self._alpha = np.append(self._alpha, np.zeros(len(pending)))
        noises = np.where(np.arange(len(self._alpha)) < len(self._inverse), self.noise, 1e-4)
        self._inverse = np.linalg.inv(_matern(self._distances_to(self._points)) + np.diag(noises))

    def slopes(self) -> Array:
        """Of the log likelihood, along each log weight and the log noise (Eq. 5.9)."""
        misfit = self._alpha[:, None] * self._alpha / self.variance - self._inverse
        pull = misfit * (1 + self._distances) * np.exp(-self._distances) * (-5 / 12)
        units, has = self._in_units(self._points)
        reach = pull.dot(has)
        slopes = 2 * (units * (units * reach - pull.dot(units))).sum(axis=0)
        slopes += 2 * _ABSENCE * ((1 - has) * reach).sum(axis=0)
        for axis in self._space.nominal:
            slopes[axis] = (pull * self._differ(self._points, axis)).sum()
        return np.append(slopes * self._weights, 0.5 * self.noise * misfit.trace())

    def _in_units(self, points: Array) -> tuple[Array, Array]:
        """Coordinates in widths, with 0 where inactive; and 1 where active."""
        has = np.isfinite(points)
        units = (points - np.nan_to_num(self._points[0])) / self._space.width
        return np.where(has, units, 0.0), has.astype(float)

    def _differ(self, rows: Array, axis: int | np.intp) -> Array:
        own, other = (np.nan_to_num(each[:, axis], nan=-9.0) for each in (rows, self._points))
        return own[:, None] != other

    def _distances_to(self, rows: Array) -> Array:
        """Times the root of 5, as the kernel takes them."""
        weights = self._weights.copy()
        weights[self._space.nominal] = 0.0
        (a, has_a), (b, has_b) = self._in_units(rows), self._in_units(self._points)
        left = np.hstack([a * a - 2 * _ABSENCE * has_a, has_a, -2 * a]) * np.tile(weights, 3)
        squares = left.dot(np.hstack([has_b, b * b, b]).T)
        squares += _ABSENCE * has_a.dot(weights)[:, None]
        squares += _ABSENCE * has_b.dot(weights)
        for axis in self._space.nominal:
            squares += self._weights[axis] * self._differ(rows, axis)
        return np.sqrt(5 * np.abs(squares))


def _matern(distances: Array) -> Array:
    """Eq. 4.17, with smoothness 5/2."""
    return (1 + distances * (1 + distances / 3)) * np.exp(-distances)


def expected_improvement(gaps: Array, deviations: Array) -> Array:
    """Its logarithm, nearly: a softplus stands in for the normal integral, which NumPy lacks."""
    z = gaps / deviations
    tail = -0.5 * z * z - np.log(2.5 + z * (2.5 * z - 3.1))
    body = np.log(np.logaddexp(0.0, math.sqrt(3) * np.maximum(z, 0.0)) / math.sqrt(3))
    return np.log(deviations) + np.where(z < 0, tail, body)
