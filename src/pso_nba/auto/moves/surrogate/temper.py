"""How far the process is believed: where it explores more than it would, and where less."""

import numpy as np

from ....models.gaussian_process import Fit
from ....problem.checks import Array
from ....problem.search import Sample
from ..shared import Shared

_BOLD, _BOLDEST = 1.3, 2.2  # factors on the process's deviations, which are too sure of themselves
_LOUD = 0.12  # the deviation of noise, in heights, that calls for all of it
_SHYNESS = 1.0  # the logarithm of what each wall takes from a deviation, if all values tie
_MARGIN = 0.08  # in widths: how far that reaches

# Where it predicts badly, as across cliffs, its boldest guesses are wasted. Misses are shares of
# the heights' variance: about 0.1 on smooth losses, and 0.3 to 0.5 for trees and kernel machines.
_USUAL_MISS = 0.12
_EARLY_MISS = 7.0  # over the count of results: with few, any loss is hard to predict
_PER_WORKER = 0.5  # added to that, since points that are asked together lie further apart
_EXCESS_MISS = 0.15  # beyond these, for full distrust
_WARY_SHYNESS = 0.4


class Temper:
    """For one fit, before it is told of the points that are out."""

    def __init__(self, shared: Shared, fit: Fit, results: list[Sample], has_limits: bool) -> None:
        self._space = shared.region.space
        self.distrust = _distrust(shared, fit, len(results))
        self.boldness = 1.0 if has_limits else _boldness(shared, fit)
        ties = 1 - len({(each.merit, each.values[1:]) for each in results}) / len(results)
        self._shyness = max(_SHYNESS * ties, _WARY_SHYNESS * self.distrust)

    def boldness_at(self, points: Array) -> Array | float:
        """The process doubts most at the walls, but plateaus and cliffs run on to them."""
        if not self._shyness:
            return self.boldness
        space = self._space
        gaps = (np.minimum(points - space.low, space.high - points) / space.width)[:, space.ordered]
        return self.boldness * np.exp(-self._shyness * np.nansum(np.exp(-gaps / _MARGIN), axis=1))


def _distrust(shared: Shared, fit: Fit, count: int) -> float:
    """From 0 to 1, as the process fails to predict results that are left out."""
    region, swarm, _, objectives = shared
    if objectives > 1 or swarm.is_constrained or not len(region.space.discrete):
        return 0.0
    early = (_EARLY_MISS + _PER_WORKER * swarm.delay) / count
    excess = fit.unexplained().item(0) - _USUAL_MISS - early
    return min(max(excess / _EXCESS_MISS, 0.0), 1.0)


def _boldness(shared: Shared, fit: Fit) -> float:
    """It explores more where no other move does it well, or where noise hides small gains."""
    region, swarm, gauge, _ = shared
    if swarm.is_pruned:
        return 1.0
    if len(region.space.discrete):
        return _BOLDEST
    loudness = min((fit.noise[0] / _LOUD) ** 2, 1.0) if gauge.kind == "noisy" else 0.0
    return _BOLD + (_BOLDEST - _BOLD) * loudness
