"""The residuals' slopes at the answer, from the results that the search happened to leave near it.

It is a weighted linear regression, so the bounds do not enter. A near result is spoilt by rounding
or noise, and a far one by curvature. The likelihood says at which distance the two are equal.
"""

from typing import NamedTuple

import numpy as np

from ..models.residuals import in_their_span
from ..problem.checks import Array

_MODELLED = 200  # results, spread evenly over their ranks in distance
_TRIED = 24  # distances at which the two errors may be equal


class Jacobian(NamedTuple):
    """`slopes` has a row for each residual, and a column for each direction."""

    slopes: Array
    resolution: Array  # its columns are steps along which the slopes are off by 1


def jacobian_from(offsets: Array, changes: Array, rounding: float) -> Jacobian:
    """Both are differences from the answer. `rounding` is the length of the residuals' error."""
    distances = np.linalg.norm(changes, axis=1)
    rows = distances.argsort()[np.linspace(0, len(offsets) - 1, _MODELLED).astype(int)]
    offsets, changes, distances = (it[np.unique(rows)] for it in (offsets, changes, distances))
    terms, targets = np.column_stack([np.ones(len(offsets)), offsets]), in_their_span(changes)
    # Along a valley the residuals change little and bend much, so go by scaled steps too: first
    # by the usual ones, and then by Moré's.
    usual = np.median(np.abs(offsets), axis=0)
    scales = np.divide(np.median(distances), usual, out=0 * usual, where=usual > 0)
    for _ in range(2):
        lengths = np.maximum(distances, np.linalg.norm(offsets * scales, axis=1))
        inverse, resolution = _regression(terms, targets, lengths, rounding)
        scales = np.linalg.norm(inverse[1:].dot(targets), axis=1)
    return Jacobian(inverse[1:].dot(changes).T, resolution)


def _regression(
    terms: Array, targets: Array, distances: Array, rounding: float
) -> tuple[Array, Array]:
    """The matrix that gives the coefficients from the targets, and the slopes' resolution."""
    fits, spare = [], max(len(terms) - terms.shape[1], 1)
    squares = np.square(distances).clip(rounding**2 + 1e-60, 1e60)
    for knee in np.geomspace(squares.min(), squares.max(), _TRIED):
        weights = (knee / np.hypot(knee, squares))[:, None]
        sizes = np.linalg.norm(weights * terms, axis=0) + 1e-30
        basis, triangle = np.linalg.qr(weights * terms / sizes)
        # A direction that no result has tried gets a slope of 0.
        triangle += 1e-14 * np.diag(np.copysign(1.0, triangle.diagonal()))
        misses = weights * targets - basis.dot(basis.T.dot(weights * targets))
        variance = (np.square(misses).sum() + np.square(weights * rounding).sum()) / spare + 1e-100
        loss = spare * np.log(variance) / 2 - np.log(weights).sum()
        loss += np.log(np.abs(triangle.diagonal()) * sizes).sum()
        root = np.linalg.inv(triangle) / sizes[:, None]
        resolution = (triangle * sizes)[1:, 1:].T / np.sqrt(variance)
        fits.append((loss, root.dot((weights * basis).T), resolution))
    return min(fits, key=lambda fit: fit[0])[1:]
