"""The point believed best when values are noisy: the lowest by a model that averages over them.

A Gaussian process picks among the results. Where there are results enough around its pick, a
quadratic fitted to them does better. A long run forgets results, so the optima of their quadratics
are pooled, block by block, and the estimate goes on improving.
"""

from typing import NamedTuple

import numpy as np

from .auto.kriging import Kriging, heights_of, knee_of, with_gaps
from .auto.quadratic import Quadratic, terms_of
from .blowups import without_blowups
from .checks import Array, Indices
from .regression import SURPLUS, widest_fit
from .search import Result
from .space import Space

_MOST_FITTED = 300  # results, in the Gaussian process
_LEADERS = 30
_ADAPTATIONS = 12
_LARGEST_FULL = 15  # dimension. Beyond it, noise leaves too few results for a quadratic's products
_NEIGHBORS = 12  # of the pick. Even noise alone scatters so many over three deviations
_LUCK = 6.0  # deviations. Lucky results are low, and also understate the noise
_ALIKE = 0.5  # of the noise: optima whose values differ by less are the same


class Estimate(NamedTuple):
    point: Array
    value: float
    noise: float = 0.0  # of the values around it, if a quadratic was fitted there
    weight: float = 0.0  # which is inverse to its error


class _Basin(NamedTuple):
    """A quadratic on some axes, in the offsets from `centre`."""

    estimate: Estimate
    model: Quadratic
    centre: Array
    axes: Indices
    choices: Indices  # the discrete axes in use, on which all of its results agree


def recommend(space: Space, results: list[Result], pooled: Estimate | None) -> Estimate | None:
    """None if there is nothing to average."""
    results = without_blowups(space, results)
    feasible = [each for each in results if each.merit[0] == 0]
    if len(feasible) < 2:
        return None
    pick, value = _by_kriging(space, feasible)
    basin = _basin_around(space, results, pick)
    if basin is None:
        return Estimate(pick.point, value)
    # The results that a long run keeps are the lucky ones, so their value is too low.
    luck = _LUCK * basin.estimate.noise
    return pooled if pooled and pooled.value <= basin.estimate.value + luck else basin.estimate


def pool(space: Space, block: list[Result], pooled: Estimate | None) -> Estimate | None:
    """Merge the optimum of a new `block` of results with the pooled one, or keep the lower."""
    block = without_blowups(space, block)
    feasible = [each for each in block if each.merit[0] == 0]
    basin = _basin_around(space, block, _central_leader(space, feasible)) if feasible else None
    if basin is None or pooled is None:
        return basin.estimate if basin else pooled
    new, offset = basin.estimate, (pooled.point - basin.centre) / space.width
    rise = basin.model(offset[None, basin.axes]).item() - new.value
    if offset[basin.choices].any() or not abs(rise) < _ALIKE * new.noise:
        return min(pooled, new, key=lambda each: each.value)
    weight = pooled.weight + new.weight
    share = new.weight / weight
    return Estimate(
        pooled.point + share * (new.point - pooled.point),
        pooled.value + share * (new.value - pooled.value),
        new.noise,
        weight,
    )


def _central_leader(space: Space, results: list[Result]) -> Result:
    """Of the best results, the one amid the others: the very best is there by luck."""
    leaders = sorted(results, key=lambda each: each.merit)[:_LEADERS]
    points = np.array([each.point for each in leaders]) / space.width
    return leaders[np.abs(points[:, None] - points).sum(axis=(1, 2)).argmin()]


def _by_kriging(space: Space, results: list[Result]) -> tuple[Result, float]:
    chosen = results
    if len(results) > _MOST_FITTED:  # taking the best alone would take the lucky
        offsets = np.array([each.point for each in results]) - _central_leader(space, results).point
        nearest = np.square(offsets / space.width).sum(axis=1).argsort()[: _MOST_FITTED - _LEADERS]
        best = np.argsort([each.merit[1] for each in results])[:_LEADERS]
        chosen = [results[index] for index in np.union1d(nearest, best)]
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


def _basin_around(space: Space, results: list[Result], pick: Result) -> _Basin | None:
    axes, choices = (np.setdiff1d(it, pick.inactive) for it in (space.continuous, space.discrete))
    n, centre = len(axes), pick.point
    size = (n + 1) * (n + 2) // 2 if n <= _LARGEST_FULL else 2 * n + 1
    if not n or len(results) < SURPLUS * size:
        return None
    alike = [each for each in results if each.inactive == pick.inactive]
    points, merits = (np.array([each[field] for each in alike]) for field in (0, 1))
    offsets = (points - centre) / space.width
    order = np.square(offsets[:, axes]).sum(axis=1).argsort()
    order = order[~offsets[order][:, choices].any(axis=1)]
    rows = order[merits[order, 0] == 0]
    fit = widest_fit(terms_of(offsets[rows][:, axes], size), merits[rows, 1])
    if fit is None:
        return None
    count, model, noise = len(fit.are_wild), Quadratic(fit.coefficients), fit.noise
    if np.ptp(merits[rows[:_NEIGHBORS], 1]) < noise:  # it shrinks with the value, and blurs the fit
        return None
    trials = offsets[rows[:count]][:, axes]
    lowest = model(trials).argsort()
    step, point = trials[lowest[0]], points[rows[lowest[0]]].copy()
    if (rows[:count] == order[:count]).all():  # so a point between them is feasible too
        start = np.average(trials[lowest], axis=0, weights=1 / np.arange(1, count + 1))
        radius = float(np.median(np.linalg.norm(trials - start, axis=1)))
        optimum = model.optimum(start, 2 * radius)
        is_inside = ((trials.min(axis=0) <= optimum) & (optimum <= trials.max(axis=0))).all()
        step = optimum if is_inside and np.linalg.norm(optimum - start) < radius else start
        point[axes] = centre[axes] + space.width[axes] * step
    weight = count * trials.var(axis=0).sum() / max(noise, 1e-100) / max(noise, 1e-100)
    estimate = Estimate(space.clip(point), model(step[None]).item(), noise, weight + 1e-300)
    return _Basin(estimate, model, centre, axes, choices)
