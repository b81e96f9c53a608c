"""A quadratic model of the latest results, as in lq-CMA-ES (Hansen, 2019).

It is linear, then has squares, then all products, as soon as there are results enough for each.
Under loud noise, cross-validation chooses among these.
"""

import functools
from typing import NamedTuple

import numpy as np

from ..problem.checks import Array, Indices

LARGEST_FULL = 20  # dimension. Beyond it, products take too many results and too long to fit
_SURPLUS = 1.1  # results per coefficient
_TOP_WEIGHT = 20.0  # of the best result, falling to 1 for the worst
_KEPT = 0.75  # of the results: the worst are far away, or wild
_LOUD = 0.05  # of the median rise: under more noise than this, fewer terms may predict better
_RIDGE = 1e-12  # keeps the equations solvable where the results do not span the space
_DAMPINGS = np.append(1e-12, np.geomspace(1e-3, 1, 15))


def capacity(n: int) -> int:
    """How many results are worth fitting, unless their noise is loud."""
    return max(2 * _sizes(n)[-1], 16)


def fewest(n: int) -> int:
    return n + 3


def _sizes(n: int) -> list[int]:
    """The coefficients of the models: linear, with equal squares, with squares, with products."""
    return [n + 1, n + 2, 2 * n + 1] + [(n + 1) * (n + 2) // 2] * (n <= LARGEST_FULL)


@functools.cache
def _pairs(n: int) -> tuple[Indices, ...]:
    return np.triu_indices(n, 1)


def terms_of(points: Array, size: int) -> Array:
    """What each of `size` coefficients multiplies, in a row for each point."""
    n, columns = points.shape[1], [np.ones((len(points), 1)), points]
    if size >= 2 * n + 1:
        columns.append(points * points)
    elif size == n + 2:
        columns.append((points * points).sum(axis=1, keepdims=True))
    if size > 2 * n + 1:
        first, second = _pairs(n)
        columns.append(points[:, first] * points[:, second])
    return np.concatenate(columns, axis=1)


class Quadratic(NamedTuple):
    """A fitted polynomial of at most the second degree."""

    coefficients: Array

    def __call__(self, points: Array) -> Array:
        return terms_of(points, len(self.coefficients)).dot(self.coefficients)

    def optimum(self, centre: Array, radius: float) -> Array:
        """The lowest point within `radius` of `centre`, nearly."""
        n, coefficients = len(centre), self.coefficients
        hessian = np.zeros((n, n))
        if len(coefficients) > 2 * n + 1:
            hessian[_pairs(n)] = coefficients[2 * n + 1 :]
            hessian += hessian.T
        if len(coefficients) > n + 1:
            hessian.flat[:: n + 1] = 2 * coefficients[n + 1 : 2 * n + 1]
        return centre + lowest_step(coefficients[1 : n + 1] + hessian.dot(centre), hessian, radius)


def lowest_step(gradient: Array, hessian: Array, radius: float) -> Array:
    """Damped until it is within `radius` (Nocedal and Wright, Sect. 4.3), on a grid of dampings."""
    if not np.abs(hessian).max() < 1e150:  # its eigenvalues would not be found
        return 0 * gradient
    curvatures, axes = np.linalg.eigh(hessian)
    slopes = gradient.dot(axes)
    dampings = np.linalg.norm(slopes) / radius * _DAMPINGS + max(-curvatures[0], 0.0)
    steps = -slopes / (curvatures + dampings[:, None] + 1e-300)
    fits = (steps * steps).sum(axis=1) <= radius * radius * (1 + 1e-9)
    return axes.dot(steps[fits.argmax()])


def is_loud(values: Array, noise: float) -> bool:
    """Whether the noise blurs the differences among these values."""
    return bool(noise > _LOUD * (np.median(values) - values.min()))


def fit_best(points: Array, values: Array, noise: float = 0.0) -> Quadratic:
    """The richest model that the results allow, truest to the best."""
    count, n = points.shape
    size = max((each for each in _sizes(n) if _SURPLUS * each <= count), default=n + 1)
    is_young = count < capacity(n)
    kept = values.argsort()[: count if is_young else int(_KEPT * count)]
    rises = values[kept] - values[kept[0]]
    rises /= rises[-1] or 1.0
    weights = np.linspace(_TOP_WEIGHT, 1, len(kept))
    if is_young:  # no result can be spared yet, so high ones are fitted only roughly
        weights /= rises + (rises[min(n, count - 1)] or 1.0)
    sizes = _sizes(n)[1:] if not is_young and is_loud(values, noise) else [size]
    fits = [_regress(terms_of(points[kept], k) * weights[:, None], rises * weights) for k in sizes]
    return Quadratic(min(fits, key=lambda fit: fit[0])[1])


def _regress(terms: Array, goals: Array) -> tuple[float, Array]:
    """Least squares: the error by generalized cross-validation, and the coefficients."""
    count, size = terms.shape
    gram = terms.T.dot(terms)
    gram.flat[:: size + 1] *= 1 + _RIDGE
    gram.flat[:: size + 1] += 1e-300
    coefficients = np.linalg.solve(gram, terms.T.dot(goals))
    misfit = terms.dot(coefficients) - goals
    return float(misfit.dot(misfit)) / max(count - size, 1) ** 2, coefficients


def concordance(one: Array, other: Array) -> float:
    """Kendall's tau: 1 if both put their entries in the same order, and 0 by chance."""
    agreement = np.sign(one[:, None] - one) * np.sign(other[:, None] - other)
    return float(agreement.sum()) / (len(one) * (len(one) - 1))


def parabola(three: list[tuple[float, float]], at: float) -> tuple[float, float]:
    """The slope at `at`, and half the second derivative, of the parabola through three points."""
    (a, height_a), (b, height_b), (c, height_c) = three
    first = (height_b - height_a) / (b - a)
    bend = ((height_c - height_b) / (c - b) - first) / (c - a)
    return first + bend * (2 * at - a - b), bend
