"""Which results are feasible by a model of their noisy constraints, and not by one lucky draw."""

import numpy as np

from ..problem.checks import Array
from ..problem.ranking import FAILED
from ..problem.search import Sample
from ..problem.space import Space
from .smoothing import smoothed, worth_fitting

_MARGINS = (1.5, 0.0)  # errors of the estimate. The second counts if the first leaves nothing
_MOST_MODELLED = 16  # constraints: those that are violated most often
_EXACT = 0.01  # of a constraint's spread: a model leaves so much of an exact one unexplained


def credible(
    space: Space, results: list[Sample], varying: set[int] | None
) -> tuple[list[Sample], dict[int, Array]]:
    """The results, with those in doubt made infeasible; and the estimates of their constraints.

    `varying` are the outputs that have been seen to vary, or None if no point was repeated.
    """
    leader = min(results, key=lambda each: each.merit)
    count, first = len(leader.constraints), len(leader.values)
    columns = [it for it in range(count) if varying is None or first + it in varying]
    if not columns:
        return results, {}
    usable = [
        i for i, it in enumerate(results) if len(it.constraints) == count and it.merit < FAILED
    ]
    rows = np.array(usable)[worth_fitting(space, [results[index] for index in usable])]
    levels = np.array([results[index].constraints for index in rows])
    errors, breaches = np.zeros(levels.shape), (levels > 0).sum(axis=0)
    for column in sorted(columns, key=lambda it: -breaches[it])[:_MOST_MODELLED]:
        known = np.isfinite(values := levels[:, column])
        if breaches[column] and known.sum() > 1:
            means, doubts, noise = smoothed(space, [results[i] for i in rows[known]], values[known])
            if varying or np.median(noise) > _EXACT * values[known].std():
                levels[known, column], errors[known, column] = means, doubts
    if not errors.any():
        return results, {}
    were_met = np.array([not results[index].merit.lag for index in rows])
    for margin in _MARGINS:
        if (passes := were_met & (levels + margin * errors <= 0).all(axis=1)).any():
            break
    estimates = dict(zip(rows[passes].tolist(), levels[passes], strict=True))
    if not (estimates or varying):  # the constraints may be exact, and only hard to model
        return results, {}
    return [
        it
        if index in estimates or it.merit.lag
        else it._replace(merit=it.merit._replace(violation=1))
        for index, it in enumerate(results)
    ], estimates
