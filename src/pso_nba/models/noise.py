"""How noisy the values near the best can be, judging by results that lie close together.

A model takes all that it cannot follow for noise, be it ripples or a curved valley. Two neighbors
differ by their noise and by the little that the objective changes between them, so they bound it.
"""

import math
from typing import NamedTuple

import numpy as np

from ..problem.checks import Array, Indices
from ..problem.space import Space

_NEIGHBORS = 4


class Noise(NamedTuple):
    """Standard deviations. They are infinite if no neighbors differ."""

    least: float  # for a check in which too much noise is the worse mistake
    likely: float
    most: float


def noise_between(points: Array, outputs: Array) -> list[Noise]:
    """For each row of `outputs`, which has a value for each of the points."""
    neighbors = neighbors_of(points - points[outputs[0].argmin()])
    return [_noise(values, *neighbors) for values in outputs]


def _noise(values: Array, nearest: Indices, distances: Array) -> Noise:
    gaps = values - values[nearest]
    is_counted_twice = (nearest[nearest] == np.arange(len(values))) & (gaps > 0)
    pairs = np.flatnonzero((gaps != 0) & ~is_counted_twice)  # noisy counts may tie by chance
    # The closest pairs see through ripples. The best ones see noise that shrinks with the value.
    by_distance, by_value = (gaps[pairs[key[pairs].argsort()]] for key in (distances, values))
    counts = np.arange(1, len(pairs) + 1)
    deviations = np.sqrt(np.square([by_distance, by_value]).cumsum(axis=1) / (2 * counts))
    # By the chi-squared distribution, so few pairs fall this far short in about 3 cases of 100.
    doubts = np.exp(1.25 / np.sqrt(counts) + 2 / counts)
    # The least of many such bounds fails more often, mostly by a chance tie in the first pairs.
    ties = np.exp(4 / counts**2)
    lone = np.where(counts == 1, ties, 1.0)  # a point's three values must still show roughness
    margins = np.sqrt(doubts), np.sqrt(doubts) * lone, doubts * ties
    return Noise(*(float(np.min(deviations * it, initial=math.inf)) for it in margins))


def local_scatter(space: Space, points: Array, targets: Array, luck: Array) -> Array:
    """For each target, the variance among its point's nearest neighbors, over that among all.

    It is 0 for an output without noise, which has NaN for its `luck`.
    """
    scatter, units = np.zeros(targets.shape), np.nan_to_num(points / space.width)
    for row in np.flatnonzero(~np.isnan(luck)):
        known = np.flatnonzero(np.isfinite(targets[row]))
        if len(known) > 2 * _NEIGHBORS and (values := np.arcsinh(targets[row, known])).var():
            squares = _squared_distances(units[known] - units[known].mean(axis=0))
            nearest = squares.argpartition(_NEIGHBORS, axis=1)[:, :_NEIGHBORS]
            variances = values[nearest].var(axis=1) / values.var()
            # So few values may agree by chance, which those of the neighbors' neighbors seldom do.
            scatter[row, known] = np.maximum(variances, np.median(variances[nearest], axis=1))
    return scatter


def neighbors_of(points: Array) -> tuple[Indices, Array]:
    """For each row, the nearest other one and its squared distance."""
    squares = _squared_distances(points)
    return squares.argmin(axis=1), squares.min(axis=1)


def _squared_distances(points: Array) -> Array:
    lengths = np.square(points).sum(axis=1)
    squares = lengths[:, None] + lengths - 2 * points.dot(points.T)
    np.fill_diagonal(squares, math.inf)
    return squares
