"""A quadratic around a good point. Where the results suffice, it averages over the most of them."""

from typing import NamedTuple

import numpy as np

from ..models.quadratic import Quadratic, terms_of
from ..models.regression import SURPLUS, widest_fit
from ..problem.checks import Array, Indices
from ..problem.search import Sample
from ..problem.space import Space, in_box_of
from .estimate import Estimate
from .noise import Noise

LEADERS = 30
_LARGEST_FULL = 15  # dimension. Beyond it, noise leaves too few results for a quadratic's products
_MISFIT = 1.2  # of the noise: residuals up to this size leave a quadratic worth having


class Basin(NamedTuple):
    """A quadratic on some axes, in the offsets from `centre`."""

    estimate: Estimate
    model: Quadratic
    centre: Array
    axes: Indices
    choices: Indices  # the discrete axes in use, on which all of its results agree

    def fits(self, noise: Noise) -> bool:
        return not self.estimate.noise > _MISFIT * noise.most


def central_leader(space: Space, results: list[Sample]) -> Sample:
    """Of the best results, the one amid the others: the very best is there by luck."""
    leaders = sorted(results, key=lambda each: each.merit)[:LEADERS]
    points = np.array([each.point for each in leaders]) / space.width
    return leaders[np.abs(points[:, None] - points).sum(axis=(1, 2)).argmin()]


def basin_around(
    space: Space, results: list[Sample], pick: Sample, may_invent: bool
) -> Basin | None:
    """Unless it `may_invent` a point, its estimate is at one of the feasible results."""
    axes, choices = (np.setdiff1d(it, pick.inactive) for it in (space.continuous, space.discrete))
    n, centre = len(axes), pick.point
    size = (n + 1) * (n + 2) // 2 if n <= _LARGEST_FULL else 2 * n + 1
    if not n or len(results) < SURPLUS * size:
        return None
    points, merits = (np.array([each[field] for each in results]) for field in (0, 1))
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
    count, model = len(fit.are_wild), Quadratic(fit.coefficients)
    tame = rows[:count][~fit.are_wild]  # the model may well be wrong at the others
    if not len(tame := tame[merits[tame, 0] == 0]):
        return None
    tame = tame[model(offsets[tame][:, axes]).argsort()]
    trials, source = offsets[tame][:, axes], int(tame[0])
    step, point = trials[0], points[source].copy()
    if may_invent and has_value[:count].all():  # so a point between them does not fail either
        step, source = _lowest_amid(trials, model, fit.noise), -1
        point[axes] = centre[axes] + space.width[axes] * step
    weight = float(count * trials.var(axis=0).sum() / np.square(max(fit.noise, 1e-100))) + 1e-300
    value, error = model(step[None]).item(), fit.noise * (size / count) ** 0.5
    estimate = Estimate(point.clip(space.low, space.high), value, fit.noise, weight, source, error)
    return Basin(estimate, model, centre, axes, choices)


def _lowest_amid(trials: Array, model: Quadratic, noise: float) -> Array:
    """The model's optimum if the `trials`, lowest first, surround it. Or else their low centre."""
    centre: Array = np.average(trials, axis=0, weights=1 / np.arange(1, len(trials) + 1))
    radius = float(np.median(np.linalg.norm(trials - centre, axis=1)))
    optimum = model.optimum(centre, 2 * radius)
    if in_box_of(trials, optimum) and np.linalg.norm(optimum - centre) < radius:
        return optimum
    is_on_a_slope = (model(centre[None]) - model(trials[:1])).item() > noise  # as down to a wall
    return trials[0] if is_on_a_slope else centre
