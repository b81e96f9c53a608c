"""The point believed best when values are noisy: the lowest by a model that averages over them.

A Gaussian process picks among the results. Where there are results enough around its pick, a
quadratic fitted to them does better. Neither model may smooth over more than the noise: what lies
beyond that is the objective's own shape.
"""

import math

import numpy as np

from ..models.heights import drawn_in, drawn_out, knee_of, with_gaps
from ..problem.search import Sample
from ..problem.space import Space
from .basin import basin_around
from .blowups import without_blowups
from .estimate import Estimate
from .noise import Noise, noise_of
from .shrinking import below, ceiling_of, highest_around
from .smoothing import fitted, worth_fitting

_LUCK = 6.0  # deviations. Lucky results are low, and also understate the noise
_STRAIGHT = 10.0  # deviations of noise up to the knee. A bend within the noise favors lucky draws


def recommend(
    space: Space, results: list[Sample], may_invent: bool, pooled: Estimate | None, latest: int
) -> Estimate | None:
    """None if nothing is feasible.

    Of the results before the `latest`, a long run has kept the lucky ones, whose value is too low.
    """
    results = without_blowups(space, results)
    found = _from(space, results, may_invent)
    if found is None:
        return None
    fair = _without_luck(space, results, may_invent, pooled, latest, found)
    # Under noise that shrinks with the value, only the lowest results may have a say.
    ceiling = ceiling_of(space, results)
    has_a_say = results[found.source].merit.value <= ceiling and found.source >= 0
    if ceiling == math.inf or (has_a_say if fair is found else fair.value <= ceiling):
        return fair
    safe = _from(space, below(ceiling, results), may_invent) or found
    # They give a safe point, but a lucky value if the others lie at the same floor.
    value = max(safe.value, min(fair.value, highest_around(space, results, safe.point)))
    return safe._replace(value=value, error=min(found.error, value), noise=found.noise)


def _without_luck(
    space: Space,
    results: list[Sample],
    may_invent: bool,
    pooled: Estimate | None,
    latest: int,
    found: Estimate,
) -> Estimate:
    if latest and not pooled and (pooled := _from(space, results[latest:], may_invent)):
        pooled = pooled._replace(source=pooled.source + latest * (pooled.source >= 0))
        return pooled if pooled.value - found.value <= found.noise else found
    return pooled if pooled and abs(pooled.value - found.value) <= _LUCK * found.noise else found


def _from(space: Space, results: list[Sample], may_invent: bool) -> Estimate | None:
    places = [index for index, each in enumerate(results) if not each.merit.lag]
    feasible = [results[index] for index in places]
    if len(feasible) < 2:
        only = (
            Estimate(it.point, it.merit.value, source=places[0], error=np.inf) for it in feasible
        )
        return next(only, None)
    noise = noise_of(space, feasible)
    found = _by_process(space, feasible, noise)
    basin = basin_around(space, results, feasible[found.source], may_invent)
    if basin and basin.fits(noise):
        return basin.estimate
    return found._replace(source=places[found.source])


def _by_process(space: Space, results: list[Sample], noise: Noise) -> Estimate:
    rows = worth_fitting(space, results)
    chosen = [results[index] for index in rows]
    values = np.array([each.merit.value for each in chosen])
    rises = values - values.min()
    knee = max(knee_of(rises), _STRAIGHT * min(noise.likely, rises.max()))
    heights = drawn_in(rises, knee)
    fit = fitted(space, chosen, heights)
    (means,), (deviations,) = fit.predict(with_gaps(chosen))
    # Of the deviation that the process takes for noise, the share that is not just roughness.
    share = min(noise.likely / knee / fit.noise.item(), 1.0)
    means = heights + share**2 * (means - heights)
    index = int((means + share * deviations).argmin())  # of two that look alike, the better known
    rise, higher = drawn_out(means[index] + np.array([0.0, deviations[index]]), knee).tolist()
    value, error = float(values.min() + rise), higher - rise
    return Estimate(chosen[index].point, value, noise.most, 0.0, int(rows[index]), error)
