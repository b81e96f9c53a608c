"""A model of all the residuals of a fit, around one point.

One kernel, the Matern plus a linear part, serves them all, so their number costs only a matrix
product (after Cartis and others, 2019, and Astudillo and Frazier, 2019). Its length scales are
shortest in the directions in which the residuals change the most.
"""

import numpy as np

from ..problem.checks import Array
from .kernel import matern, matern_slope

# The length scale, in the results' mean distance, and the noise are picked by likelihood.
_LENGTH_SCALES = np.geomspace(0.8, 12, 4)
_NUGGETS = np.geomspace(1e-11, 0.1, 9)
_CONSTANT, _LINEAR = 10.0, 0.3  # the variances of those parts, against the Matern part's 1
_LEAST_STRETCH = 0.3  # of the mean: residuals bend even in a direction in which they have no slope
_RESOLVED = 1e-3  # of the results' widest spread. A narrower one tells no slope


def in_their_span(residuals: Array) -> Array:
    """Rows with the same inner products, and no more columns than there are rows."""
    return np.transpose(np.linalg.qr(residuals.T, "r"))


def rough_slopes(offsets: Array, residuals: Array) -> Array:
    """A row for each axis, from a linear fit in which results with a smaller misfit weigh more."""
    misfits = np.linalg.norm(residuals, axis=1, keepdims=True) + 1e-150
    weights, size = misfits.min() / misfits, np.abs(offsets).max() + 1e-300
    terms = np.column_stack([np.ones(len(offsets)), offsets / size])
    changes = np.nan_to_num(weights * (residuals - residuals[0]))
    return np.linalg.lstsq(weights * terms, changes, rcond=_RESOLVED)[0][1:] / size


def _stretch(offsets: Array, residuals: Array) -> Array:
    """A matrix that stretches each principal direction by the root of the residuals' slope."""
    if len(offsets) <= offsets.shape[1] + 1:
        return np.eye(offsets.shape[1])
    slopes = rough_slopes(offsets, residuals)
    slopes /= np.abs(slopes).max() + 1e-300
    squares, ways = np.linalg.eigh(slopes.dot(slopes.T))
    roots = np.sqrt(np.sqrt(squares.clip(1e-300)))
    return np.asarray((ways * (roots / roots.mean()).clip(_LEAST_STRETCH)).dot(ways.T))


class ResidualModel:
    """Predicts how the `targets` change with a step from the centre, which is the first row."""

    def __init__(self, offsets: Array, targets: Array, count: int) -> None:
        """The first `count` columns are residuals, and alone choose the kernel."""
        stretch = _stretch(offsets, targets[:, :count])
        radius = float(np.sqrt(np.square(offsets.dot(stretch)).sum(axis=1).mean())) or 1.0
        self._to_units = stretch / radius
        self._units, changes = offsets.dot(self._to_units), targets - targets[0]
        # Hardly more results than axes cannot tell noise from shape.
        nuggets = _NUGGETS[: None if len(offsets) > offsets.shape[1] + 2 else 2]
        gram, fits = changes[:, :count].dot(changes[:, :count].T), []
        for scale in _LENGTH_SCALES:
            sizes, axes = np.linalg.eigh(self._kernel(self._units, scale))
            variances = sizes.clip(0) + nuggets[:, None]
            misfits = ((axes * gram.dot(axes)).sum(axis=0).clip(0) / variances).sum(axis=1)
            losses = len(gram) * np.log(misfits + 1e-300) + np.log(variances).sum(axis=1)
            fits.append((losses.min(), scale, axes, variances[losses.argmin()]))
        _, self._scale, axes, variances = min(fits, key=lambda fit: fit[0])
        self._weights = (axes / variances).dot(axes.T.dot(changes))
        own = self._kernel(self._units[:1], self._scale)[0]
        self.at_centre: Array = targets[0] + own.dot(self._weights)

    def change(self, step: Array) -> Array:
        first, second = self._kernel(np.array([0 * step, step.dot(self._to_units)]), self._scale)
        return (second - first).dot(self._weights)

    def jacobian(self, step: Array) -> Array:
        """A row for each target, and a column for each axis."""
        gaps = (step.dot(self._to_units) - self._units) / self._scale
        radial = 2 * matern_slope(matern(np.square(gaps).sum(axis=1, keepdims=True))[1])
        slopes = radial * gaps / self._scale + _LINEAR * self._units
        return self._weights.T.dot(slopes).dot(self._to_units)

    def _kernel(self, units: Array, scale: float) -> Array:
        products = units.dot(self._units.T)
        squares = np.square(units).sum(axis=1)[:, None] + np.square(self._units).sum(axis=1)
        return np.add(
            matern((squares - 2 * products) / scale**2)[0], _CONSTANT + _LINEAR * products
        )
