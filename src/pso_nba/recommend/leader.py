"""The result that looks best under noise, and when a model may overrule it.

That is only where the model fits: where it misses the best results by no more than the noise of
repeats. What it misses beyond that is the objective's own shape, so a low value there is real.
"""

import math

import numpy as np

from ..models.noise import LUCK, Noise, deviation_of
from ..problem.checks import Array
from ..problem.search import Sample
from .basin import Basin

_BEST = 40  # results, on which the model's fit is judged
# How far a quadratic's residuals may exceed the noise of repeats. It averages over more results
# than the model, and its own fit was tested as its region grew.
_BASIN_MISFIT = 2.0
_FEWEST_LUCKY = 6  # values below the best estimate. Fewer are the start of a dip, and no luck
_OF_LOW_VALUES = 1 / 3  # of their noise, which is overstated: they were repeated for being lucky
_WHOLE_RANGE = 0.8  # of the values: if two at one point lie so far apart, no single one says much
_DOUBT = 1.5  # times the noise of a few repeats, which may have agreed by chance


class Leader:
    """Among `results` that the model has put in order by its `estimates`.

    It is the first that has the lowest value, or the lowest mean over its repeats.
    """

    def __init__(self, results: list[Sample], estimates: Array, verdict: Noise) -> None:
        values, noise = np.array([each.merit.value for each in results]), verdict.outputs[0]
        twins = np.unique([it.point for it in results], axis=0, return_inverse=True)[1].ravel()
        means = (np.bincount(twins, values) / np.bincount(twins))[twins]
        self._lowest = lowest = float(values.min())
        self._values, self._estimates = values, np.maximum(estimates, lowest)
        self._place = int(((values == lowest) | (means == means.min())).argmax())
        self._noise = noise
        # The highest that its true value may be.
        even = min(noise.near_the_best(), noise.size(lowest, lowest).most or math.inf)
        self._ceiling = float(means.min() + _DOUBT * even * (1 if noise.grows(lowest) else LUCK))

    def _luck_below(self, estimate: float) -> float:
        """The deviation of the noise that may have brought the lowest value down from there."""
        noise, lowest = self._noise, self._lowest
        gaps = noise.gaps_below(self._estimates.item(0))
        if max(gaps, default=0.0) > _WHOLE_RANGE * np.ptp(self._values):  # as where runs collapse
            return math.inf
        # Where noise grows with the value, only repeats of values as low as the best say how much
        # of it is left there. They also show a fluke from a noisier region.
        size = _OF_LOW_VALUES * deviation_of(gaps)
        if not noise.grows(lowest):
            # A few repeats may leave that open, so lower it by as much as they allow halfway down.
            near, (least, most) = noise.near_the_best(), noise.size((lowest + estimate) / 2, lowest)
            share = min(least / min(most, near), 1.0) if most else 1.0
            size = max(size, share * near)
        return size * (1 + 2 / max(len(noise.gaps), 1) ** 2)  # one or two may agree by chance

    def or_the_first(self) -> tuple[int, float]:
        """Which of the two is the answer, and its value."""
        misfit = (self._values - self._estimates)[:_BEST].std()
        fits = misfit < self._luck_below(self._estimates.item(0))
        is_luck = (self._values < self._estimates[0]).sum() >= _FEWEST_LUCKY
        place = 0 if fits and is_luck else self._place
        return place, min(self._estimates.item(place), self._ceiling)

    def yields_to(self, basin: Basin) -> bool:
        """If its residuals were noise, the lowest value would lie some deviations below it.

        The further they exceed the noise of repeats, the more deviations that must be.
        """
        drop, luck = basin.value - self._lowest, self._luck_below(basin.value)
        if not 0 < basin.noise <= drop:
            return False
        return basin.noise < luck * min(drop / basin.noise, _BASIN_MISFIT)
