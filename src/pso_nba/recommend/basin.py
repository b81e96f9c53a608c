"""A quadratic around a good point. Where the results suffice, it averages over the most of them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..models.quadratic import Quadratic, terms_of
from ..problem.checks import Array
from ..problem.search import Sample
from ..problem.space import Space, in_box_of
from .regression import SURPLUS, Regression, widest_fit

_LARGEST_FULL = 15  # dimension. Beyond it, noise leaves too few results for a quadratic's products
_ONE_SIDED = 3.0  # the square of a sum of unit vectors, over their count. Chance gives 1


class Basin(NamedTuple):
    """The lowest point of such a quadratic."""

    point: Array
    value: float
    error: float  # the standard error of the value
    noise: float  # of the residuals
    source: int | None  # which of the results it is, if it was evaluated


def basin_around(
    space: Space,
    results: list[Sample],
    pick: Sample,
    may_be_answer: NDArray[np.bool_],
    may_invent: bool,
) -> Basin | None:
    """Unless it `may_invent` a point, it is at one of the results that `may_be_answer`."""
    axes, choices = (np.setdiff1d(it, pick.inactive) for it in (space.continuous, space.discrete))
    n, centre = len(axes), pick.point
    size = (n + 1) * (n + 2) // 2 if n <= _LARGEST_FULL else 2 * n + 1
    if not n or len(results) < SURPLUS * size:
        return None
    points, merits = np.array([it.point for it in results]), np.array([it.merit for it in results])
    offsets, is_alike = (
        (points - centre) / space.width,
        [it.inactive == pick.inactive for it in results],
    )
    order = np.square(offsets[:, axes]).sum(axis=1).argsort()
    order = order[np.array(is_alike)[order] & ~offsets[order][:, choices].any(axis=1)]
    has_value = (merits[order, 1] == 0) & np.isfinite(merits[order, 2])
    rows = order[has_value]
    fit = widest_fit(terms_of(offsets[rows][:, axes], size), merits[rows, 2])
    if fit is None:
        return None
    count, model = len(fit.are_outliers), Quadratic(fit.coefficients)
    usual = rows[:count][~fit.are_outliers]  # the model may well be wrong at the others
    if not len(usual := usual[may_be_answer[usual]]):
        return None
    usual = usual[model(offsets[usual][:, axes]).argsort()]
    trials, point = offsets[usual][:, axes], points[usual[0]].copy()
    step, source = trials[0], int(usual[0])
    # A point between the results must not fail, or be given a penalty, either.
    is_safe = has_value[:count].all() and not _is_beside_outliers(offsets[rows[:count]], fit)
    if is_invented := may_invent and is_safe:
        step = _lowest_amid(trials, model, fit.noise)
        point[axes] = centre[axes] + space.width[axes] * step
    value, error = model(step[None]).item(), fit.noise * (size / count) ** 0.5
    point = point.clip(space.low, space.high)
    return Basin(point, value, error, fit.noise, None if is_invented else source)


def _is_beside_outliers(offsets: Array, fit: Regression) -> bool:
    """Whether they lie to one side, as a penalty's do. Mishaps strike anywhere."""
    ways = offsets - np.median(offsets[~fit.are_outliers], axis=0)
    ways = ways[fit.are_outliers] / np.linalg.norm(ways[fit.are_outliers], axis=1, keepdims=True)
    return bool(np.square(ways.sum(axis=0)).sum() > _ONE_SIDED * len(ways))


def _lowest_amid(trials: Array, model: Quadratic, noise: float) -> Array:
    """The model's optimum if the `trials`, lowest first, surround it. Or else their low centre."""
    centre: Array = np.average(trials, axis=0, weights=1 / np.arange(1, len(trials) + 1))
    radius = float(np.median(np.linalg.norm(trials - centre, axis=1)))
    optimum = model.optimum(centre, 2 * radius)
    if in_box_of(trials, optimum) and np.linalg.norm(optimum - centre) < radius:
        return optimum
    is_on_a_slope = (model(centre[None]) - model(trials[:1])).item() > noise  # as down to a wall
    return trials[0] if is_on_a_slope else centre
