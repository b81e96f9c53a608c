"""A model of all the residuals of a fit, around one point.

One kernel, Matern 5/2 plus linear, serves them all, so their number costs only a matrix product
(after Cartis and others, 2019, and Astudillo and Frazier, 2019). Its length scales are shortest in
the directions in which the residuals change the most.
"""

import numpy as np

from ..problem.checks import Array
from ..problem.space import Space

# The length scale, in the results' mean distance, and the noise are picked by likelihood.
_LENGTH_SCALES = (0.8, 2.0, 5.0, 12.0)
_NUGGETS = np.array([1e-11, 1e-8, 1e-6, 1e-4, 1e-3, 1e-2, 1e-1])
_CONSTANT, _LINEAR = 10.0, 0.3  # the variances of those parts, against the Matern part's 1
_LEAST_STRETCH = 0.3  # of the mean: residuals bend even in a direction in which they have no slope
_RESOLVED = 1e-3  # of the results' widest spread. A narrower one tells no slope
_CHOICE = 0.5  # the distance to any other choice of a category, in widths


def offsets_from(space: Space, centre: Array, points: Array) -> Array:
    """In widths."""
    offsets = (points - centre) / space.width
    offsets[:, space.nominal] = _CHOICE * (offsets[:, space.nominal] != 0)
    return offsets


def in_their_span(residuals: Array) -> Array:
    """Rows with the same inner products, and no more columns than there are rows."""
    return (
        np.transpose(np.linalg.qr(residuals.T, "r"))
        if residuals.shape[1] > len(residuals)
        else residuals
    )


def _stretch(offsets: Array, residuals: Array) -> Array:
    """A matrix that stretches each principal direction by the root of the residuals' slope.

    The slopes are those of a linear fit, in which results with a smaller misfit weigh more.
    """
    count, n = offsets.shape
    misfits = np.linalg.norm(residuals, axis=1, keepdims=True)
    if count <= n + 1 or not (offsets.any() and 0 < misfits.min() <= misfits.max() < np.inf):
        return np.eye(n)
    terms = np.column_stack([np.ones(count), offsets / np.abs(offsets).max()])
    changes = (residuals - residuals[0]) / misfits
    slopes = np.linalg.lstsq(terms * (misfits.min() / misfits), changes, rcond=_RESOLVED)[0][1:]
    squares, ways = np.linalg.eigh(slopes.dot(slopes.T))
    roots = squares.clip(1e-300) ** 0.25
    return np.asarray((ways * (roots / roots.mean()).clip(_LEAST_STRETCH)).dot(ways.T))


class ResidualModel:
    """Predicts how the `targets` change with a step from the centre, which is the first row."""

    def __init__(self, offsets: Array, targets: Array, count: int | None = None) -> None:
        """The first `count` columns are residuals, and alone choose the kernel."""
        stretch = _stretch(offsets, targets[:, :count])
        radius = float(np.sqrt(np.square(offsets.dot(stretch)).sum(axis=1).mean())) or 1.0
        self._to_units = stretch / radius
        self._units, changes = offsets.dot(self._to_units), targets - targets[0]
        gram, best = changes[:, :count].dot(changes[:, :count].T), np.inf
        for scale in _LENGTH_SCALES:
            sizes, axes = np.linalg.eigh(self._kernel(self._units, scale))
            variances = sizes.clip(0) + _NUGGETS[:, None]
            misfits = ((axes * gram.dot(axes)).sum(axis=0).clip(0) / variances).sum(axis=1)
            losses = len(gram) * np.log(misfits + 1e-300) + np.log(variances).sum(axis=1)
            if len(gram) < offsets.shape[1] + 3:  # so few results cannot tell noise from shape
                losses[2:] = np.inf
            if losses.min() < best or scale == _LENGTH_SCALES[0]:
                best, self._scale, choice = losses.min(), scale, losses.argmin()
                self._weights = (axes / variances[choice]).dot(axes.T.dot(changes))
                self.nugget = _NUGGETS.item(choice)
        self.at_centre: Array = targets[0] + self._kernel(self._units[:1], self._scale)[0].dot(
            self._weights
        )

    def change(self, step: Array) -> Array:
        first, second = self._kernel(np.array([0 * step, step.dot(self._to_units)]), self._scale)
        return (second - first).dot(self._weights)

    def jacobian(self, step: Array) -> Array:
        """A row for each target, and a column for each axis."""
        gaps = step.dot(self._to_units) - self._units
        distances = np.sqrt(5 * np.square(gaps).sum(axis=1, keepdims=True)) / self._scale
        radial = -5 / 3 * (1 + distances) * np.exp(-distances) / self._scale**2
        return self._weights.T.dot(radial * gaps + _LINEAR * self._units).dot(self._to_units)

    def _kernel(self, units: Array, scale: float) -> Array:
        products = units.dot(self._units.T)
        squares = np.square(units).sum(axis=1)[:, None] + np.square(self._units).sum(axis=1)
        distances = np.sqrt(5 * np.abs(squares - 2 * products)) / scale
        matern = (1 + distances * (1 + distances / 3)) * np.exp(-distances)
        return np.add(matern, _CONSTANT + _LINEAR * products)
