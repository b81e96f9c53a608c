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
# How far residuals may exceed the noise of repeats, which is known only roughly. A quadratic gets
# more room, since it averages over more results, and its own fit was tested as its region grew.
_MODEL_MISFIT, _BASIN_MISFIT = 1.2, 2.0
_FEWEST_LUCKY = 6  # values below the best estimate. Fewer are the start of a dip, and no luck
_OF_LOW_VALUES = 1 / 3  # of their noise, which is overstated: they were repeated for being lucky
_WHOLE_RANGE = 0.8  # of the values: if two at one point lie so far apart, no single one says much
_LEAST_LUCK = 1.3  # deviations: so far below its truth lies the lowest of even a few noisy values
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
        even = min(noise.near_the_best(), noise.size(lowest, lowest).most or math.inf)
        grows = noise.grows(lowest)
        # Where noise grows with the value, only repeats of values as low as the best say how much
        # of it is left there. They also show a fluke from a noisier region.
        gaps = noise.gaps_below(self._estimates.item(0))
        self._noise = max(0.0 if grows else even, _OF_LOW_VALUES * deviation_of(gaps))
        if max(gaps, default=0.0) > _WHOLE_RANGE * np.ptp(values):  # as where runs collapse
            self._noise = math.inf
        # The highest that its true value may be.
        self._ceiling = float(means.min() + _DOUBT * even * (1 if grows else LUCK))

    def or_the_first(self) -> tuple[int, float]:
        """Which of the two is the answer, and its value."""
        fits = (self._values - self._estimates)[:_BEST].std() < _MODEL_MISFIT * self._noise
        is_luck = (self._values < self._estimates[0]).sum() >= _FEWEST_LUCKY
        place = 0 if fits and is_luck else self._place
        return place, min(self._estimates.item(place), self._ceiling)

    def yields_to(self, basin: Basin) -> bool:
        """If the values were as noisy as its residuals, the lowest would lie well below it."""
        is_luck = self._lowest + _LEAST_LUCK * basin.noise <= basin.value
        return is_luck and basin.noise < _BASIN_MISFIT * self._noise
