"""The result that looks best under noise, and when a model may overrule it.

That is only where luck explains its lead. What lies beyond is the objective's own shape.
"""

import math

import numpy as np

from ..models.noise import LUCK, Noise
from ..problem.checks import Array
from ..problem.search import Sample
from .basin import Basin

_SKEWED = 10.0  # over the root of their count: four standard errors of the residuals' skewness
_FLUKE, _BEST = -1.0, 40  # a low value from a noisier region skews so many of the best so far
_LEVEL = 0.1  # of the luck that the model sees in the lowest value: those within it look as good
_LEAST_LUCK = 1.3  # deviations: so far below its truth lies the lowest of even a few noisy values
_DOUBT = 1.5  # times the noise of a few repeats, which may have agreed by chance


class Leader:
    """Among `results` that the model has put in order by its `estimates`.

    Of several that look best, counting their repeats, it is the first.
    """

    def __init__(self, results: list[Sample], estimates: Array, verdict: Noise) -> None:
        values, noise = np.array([each.merit.value for each in results]), verdict.outputs[0]
        twins = np.unique([it.point for it in results], axis=0, return_inverse=True)[1].ravel()
        means = (np.bincount(twins, values) / np.bincount(twins))[twins]
        self._lowest = lowest = float(values.min())
        self._estimates = estimates = np.maximum(estimates, lowest)
        # The highest that its true value may be. Roughness does not swell the noise of repeats.
        self._ceiling = float(means.min() + _DOUBT * LUCK * noise.near_the_best())
        # Where noise grows with the value, luck lowers one far less than the model believes.
        # Repeats may show that, or residuals that are skewed upwards.
        residuals = values - estimates
        self._grows = noise.grows(lowest) and _skewness(residuals[:_BEST]) > _FLUKE
        self._is_real = self._grows or _are_skewed(residuals)
        if self._grows:
            most = noise.size(means.min(), lowest).most
            self._ceiling = min(self._ceiling, means.min() + _DOUBT * most)
        luck = min(estimates[values.argmin()], self._ceiling) - lowest
        self._place = int(((values <= lowest + _LEVEL * luck) | (means == means.min())).argmax())

    def or_the_first(self) -> tuple[int, float]:
        """Which of the two is the answer, and its value."""
        stays = self._is_real or self._estimates[0] > self._ceiling
        place = self._place if stays else 0
        return place, min(self._estimates.item(place), self._ceiling)

    def yields_to(self, basin: Basin) -> bool:
        """If the values were as noisy as its residuals, the lowest would lie well below it."""
        is_luck = self._lowest + _LEAST_LUCK * basin.noise <= basin.value <= self._ceiling
        return is_luck and not (self._grows or _are_skewed(basin.residuals))


def _are_skewed(residuals: Array) -> bool:
    return _skewness(residuals) > _SKEWED / math.sqrt(len(residuals))


def _skewness(values: Array) -> float:
    """NaN if they are all alike."""
    return float(np.mean(((values - values.mean()) / values.std()) ** 3))
