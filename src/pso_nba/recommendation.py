"""The point believed best when values are noisy: the lowest by a model that averages over them.

A Gaussian process picks among the results. Where there are results enough around its pick, a
quadratic fitted to them does better, since its optimum goes on improving as they grow in number.
"""

import numpy as np

from .auto.kriging import Kriging, heights_of, knee_of, with_gaps
from .checks import Array, Indices
from .search import Result
from .space import Space

_MOST_FITTED = 300  # results, in the Gaussian process
_ADAPTATIONS = 12
_LARGEST_FULL = 15  # dimension. Beyond it the quadratic has no products
_LARGEST = 100
_SURPLUS = 3  # results per coefficient, in the smallest region
_MISFIT = 1.15  # a region is too large if its residuals exceed the smallest region's by this factor
_WILD = 4.0  # typical residuals, beyond which a value is left out


def recommend(space: Space, results: list[Result]) -> tuple[Array, float] | None:
    """A point and its estimated value, or None if there is nothing to average."""
    feasible = [each for each in results if each.merit[0] == 0]
    if len(feasible) < 2:
        return None
    pick, value = _by_kriging(space, feasible)
    axes = np.setdiff1d(space.continuous, pick.inactive)
    others = np.setdiff1d(space.discrete, pick.inactive)
    alike = [
        each
        for each in results
        if each.inactive == pick.inactive and (each.point[others] == pick.point[others]).all()
    ]
    if 0 < len(axes) <= _LARGEST and (estimate := _by_quadratic(space, alike, pick.point, axes)):
        return estimate
    return pick.point, value


def _by_kriging(space: Space, results: list[Result]) -> tuple[Result, float]:
    chosen = results
    if len(results) > _MOST_FITTED:  # taking the best alone would take the lucky
        points = np.array([each.point for each in results]) / space.width
        order = np.argsort([each.merit[1] for each in results])
        best = points[order[: _MOST_FITTED // 10]]
        centre = best[np.abs(best[:, None] - best).sum(axis=(1, 2)).argmin()]
        nearest = np.square(points - centre).sum(axis=1).argsort()[: _MOST_FITTED - len(best)]
        chosen = [results[index] for index in np.union1d(nearest, order[: len(best)])]
    points = with_gaps([each.point for each in chosen], [each.inactive for each in chosen])
    values = np.array([each.merit[1] for each in chosen])
    heights, kriging = heights_of([each.merit for each in chosen]), Kriging(space)
    for _ in range(_ADAPTATIONS):
        kriging.adapt(points, heights)
    fit = kriging.fit(points, heights)
    means, deviations = fit.predict(points)
    index = int((means + deviations).argmin())  # of two that look alike, the better known
    rise = knee_of(values - values.min()) * np.expm1(means[index])
    return chosen[index], float(values.min() + rise)


def _by_quadratic(
    space: Space, results: list[Result], centre: Array, axes: Indices
) -> tuple[Array, float] | None:
    """From the largest region around `centre` in which a quadratic leaves nothing but noise."""
    points = np.array([each.point for each in results])
    offsets = (points - centre)[:, axes] / space.width[axes]
    order = np.square(offsets).sum(axis=1).argsort()
    violations, values = np.array([results[index].merit for index in order]).T
    terms, is_feasible = _terms(offsets[order]), violations == 0
    count, fit, noise = _SURPLUS * terms.shape[1] + 20, None, np.inf
    while count <= is_feasible.sum():
        rows = np.flatnonzero(is_feasible)[:count]
        coefficients, residual = _regress(terms[rows], values[rows])
        if not residual <= _MISFIT * noise:
            break
        fit, noise = (rows, coefficients), min(noise, residual)
        count = 2 * count if count == is_feasible.sum() else min(2 * count, is_feasible.sum())
    if fit is None:
        return None
    rows, coefficients = fit
    trials = offsets[order[rows]]
    lowest = terms[rows].dot(coefficients).argsort()[: len(rows) // 2]
    if is_feasible[: rows[-1]].all():  # so a point between them can be trusted to be feasible too
        weights = 1 / np.arange(1, len(lowest) + 1) ** 0.5
        point = centre.copy()
        step = weights.dot(trials[lowest]) / weights.sum()
        point[axes] += space.width[axes] * _descend(coefficients, step, trials)
        point = space.clip(point)
    else:
        point = points[order[rows[lowest[0]]]]
    return point, _terms((point - centre)[None, axes] / space.width[axes]).dot(coefficients).item()


def _terms(offsets: Array) -> Array:
    n = offsets.shape[1]
    first, second = np.triu_indices(n) if n <= _LARGEST_FULL else (np.arange(n),) * 2
    return np.hstack([np.ones((len(offsets), 1)), offsets, offsets[:, first] * offsets[:, second]])


def _regress(terms: Array, values: Array) -> tuple[Array, float]:
    """Least squares, and again without wild values. Also gives the residuals' typical size."""
    scales, kept = np.abs(terms).max(axis=0) + 1e-300, np.ones(len(values), bool)
    for _ in range(3):
        coefficients = np.linalg.lstsq(terms[kept] / scales, values[kept], rcond=1e-10)[0] / scales
        residuals = np.abs(terms.dot(coefficients) - values)
        kept = residuals <= _WILD * 1.5 * np.median(residuals)
    return coefficients, float(np.median(residuals) / np.sqrt(1 - terms.shape[1] / len(values)))


def _descend(coefficients: Array, start: Array, trials: Array) -> Array:
    """The quadratic's optimum if it has one among `trials`, else `start`."""
    n = len(start)
    hessian = np.zeros((n, n))
    hessian[np.triu_indices(n) if n <= _LARGEST_FULL else np.diag_indices(n)] = coefficients[
        n + 1 :
    ]
    hessian += hessian.T
    if not np.isfinite(hessian).all() or np.linalg.eigvalsh(hessian)[0] <= 0:
        return start
    optimum = np.linalg.solve(hessian, -coefficients[1 : n + 1]).astype(float)
    is_inside = (trials.min(axis=0) <= optimum).all() and (optimum <= trials.max(axis=0)).all()
    return optimum if is_inside else start
