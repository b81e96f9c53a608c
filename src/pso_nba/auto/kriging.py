"""A small Gaussian process with one length scale per axis (Rasmussen and Williams, Chs. 2, 5)."""

import numpy as np

from ..checks import Array, Indices

_NOISE = 0.1  # of the signal's variance


class Kriging:
    def __init__(self, width: Array, nominal: Indices) -> None:
        self._nominal = nominal
        self._ordered = np.setdiff1d(np.arange(len(width)), nominal)
        # The logarithm of each axis's weight in the squared distance.
        self._prior = np.log(40 / len(width) / width**2)
        self._prior[nominal] = np.log(6 / len(width))
        self.relevance = self._prior.copy()

    def predict(self, points: Array, heights: Array, trials: Array) -> tuple[Array, Array]:
        """The mean and the standard deviation at each of `trials`."""
        inverse = _inverse(self._distances(points, points))
        cross = _matern(self._distances(trials, points))
        weights = cross.dot(inverse)
        return weights.dot(heights), np.sqrt(np.abs(1 - (weights * cross).sum(axis=1)))

    def adapt(self, points: Array, heights: Array) -> None:
        """One step up the marginal likelihood (Eq. 5.9), with a pull towards the prior."""
        distances = self._distances(points, points)
        inverse = _inverse(distances)
        alpha = inverse.dot(heights)
        variance = alpha.dot(heights) / len(heights) + 1e-12
        pull = (alpha[:, None] * alpha / variance - inverse) * np.exp(-distances) / -4
        centred = points - points[0]
        slope = 2 * (pull.sum(axis=0).dot(centred**2) - (centred * pull.dot(centred)).sum(axis=0))
        for axis in self._nominal:
            slope[axis] = (pull * (points[:, axis, None] != points[:, axis])).sum()
        slope = slope * np.exp(self.relevance) - 0.3 * (self.relevance - self._prior)
        self.relevance = self.relevance + 0.4 * np.tanh(np.nan_to_num(slope) / 2)

    def _distances(self, rows: Array, columns: Array) -> Array:
        weights, axes = np.exp(self.relevance), self._ordered
        a, b = ((each - columns[0])[:, axes] * np.sqrt(weights[axes]) for each in (rows, columns))
        squares = (a * a).sum(axis=1)[:, None] + (b * b).sum(axis=1) - 2 * a.dot(b.T)
        for axis in self._nominal:
            squares += weights[axis] * (rows[:, axis, None] != columns[:, axis])
        return np.sqrt(np.abs(squares))


def _matern(distances: Array) -> Array:
    return (1 + distances) * np.exp(-distances)


def _inverse(distances: Array) -> Array:
    return np.linalg.inv(_matern(distances) + _NOISE * np.eye(len(distances))).astype(float)
