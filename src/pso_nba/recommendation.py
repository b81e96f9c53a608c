"""The point believed best when values are noisy: the lowest by a model that averages over them.

A Gaussian process picks among the results. Where there are results enough around its pick, a
quadratic fitted to them does better. A long run forgets results, so the optima of their quadratics
are pooled, block by block, and the estimate goes on improving. Neither model may smooth over more
than the noise: what lies beyond that is the objective's own shape.
"""

from typing import NamedTuple

import numpy as np

from .auto.kriging import Kriging, heights_of, knee_of, with_gaps
from .auto.quadratic import Quadratic, terms_of
from .blowups import without_blowups
from .checks import Array, Indices
from .noise import Noise, noise_of
from .regression import SURPLUS, widest_fit
from .search import Result
from .space import Space, in_box_of

_MOST_FITTED = 300  # results, in the Gaussian process
_LEADERS = 30
_ADAPTATIONS = 12
_LARGEST_FULL = 15  # dimension. Beyond it, noise leaves too few results for a quadratic's products
_MISFIT = 1.2  # of the noise: residuals up to this size leave a quadratic worth having
_LUCK = 6.0  # deviations. Lucky results are low, and also understate the noise
_ALIKE = 0.5  # of the noise: optima whose values differ by less are the same


class Estimate(NamedTuple):
    point: Array
    value: float
    noise: float = 0.0  # of the values around it
    weight: float = 0.0  # which is inverse to its error


class _Basin(NamedTuple):
    """A quadratic on some axes, in the offsets from `centre`."""

    estimate: Estimate
    model: Quadratic
    centre: Array
    axes: Indices
    choices: Indices  # the discrete axes in use, on which all of its results agree

    def fits(self, noise: Noise) -> bool:
        return not self.estimate.noise > _MISFIT * noise.most


def recommend(space: Space, results: list[Result], pooled: Estimate | None) -> Estimate | None:
    """None if there is nothing to average."""
    results = without_blowups(space, results)
    feasible = [each for each in results if each.merit[0] == 0]
    if len(feasible) < 2:
        return None
    noise = noise_of(space, feasible)
    pick, value = _by_kriging(space, feasible, noise)
    found, basin = Estimate(pick.point, value, noise.most), _basin_around(space, results, pick)
    if basin and basin.fits(noise):
        found = basin.estimate
    # The results that a long run keeps are the lucky ones, so their value is too low.
    return pooled if pooled and abs(pooled.value - found.value) <= _LUCK * found.noise else found


def pool(space: Space, block: list[Result], pooled: Estimate | None) -> Estimate | None:
    """Merge the optimum of a new `block` of results with the pooled one, or keep the lower."""
    block = without_blowups(space, block)
    feasible = [each for each in block if each.merit[0] == 0]
    basin = _basin_around(space, block, _central_leader(space, feasible)) if feasible else None
    if not (basin and basin.fits(noise_of(space, feasible))):
        return pooled
    if pooled is None:
        return basin.estimate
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


def _by_kriging(space: Space, results: list[Result], noise: Noise) -> tuple[Result, float]:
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
    knee = knee_of(values - values.min())
    # Of the deviation that the process takes for noise, the share that is not just roughness.
    share = min(noise.likely / knee / (fit.noise * fit.variance) ** 0.5, 1.0)
    means = heights + share**2 * (means - heights)
    index = int((means + share * deviations).argmin())  # of two that look alike, the better known
    return chosen[index], float(values.min() + knee * np.expm1(means[index]))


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
    count, model = len(fit.are_wild), Quadratic(fit.coefficients)
    tame = rows[:count][~fit.are_wild]  # the model may well be wrong at the others
    tame = tame[model(offsets[tame][:, axes]).argsort()]
    trials = offsets[tame][:, axes]
    step, point = trials[0], points[tame[0]].copy()
    if (rows[:count] == order[:count]).all():  # so a point between them is feasible too
        step = _lowest_amid(trials, model, fit.noise)
        point[axes] = centre[axes] + space.width[axes] * step
    weight = float(count * trials.var(axis=0).sum() / np.square(max(fit.noise, 1e-100)))
    estimate = Estimate(space.clip(point), model(step[None]).item(), fit.noise, weight + 1e-300)
    return _Basin(estimate, model, centre, axes, choices)


def _lowest_amid(trials: Array, model: Quadratic, noise: float) -> Array:
    """The model's optimum if the `trials`, lowest first, surround it. Or else their low centre."""
    centre: Array = np.average(trials, axis=0, weights=1 / np.arange(1, len(trials) + 1))
    radius = float(np.median(np.linalg.norm(trials - centre, axis=1)))
    optimum = model.optimum(centre, 2 * radius)
    if in_box_of(trials, optimum) and np.linalg.norm(optimum - centre) < radius:
        return optimum
    is_on_a_slope = (model(centre[None]) - model(trials[:1])).item() > noise  # as down to a wall
    return trials[0] if is_on_a_slope else centre
