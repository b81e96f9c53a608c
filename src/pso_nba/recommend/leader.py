"""The result that looks best under noise, and when a model may overrule it.

That is only where luck explains its lead. What lies beyond is the objective's own shape.
"""

import numpy as np

from ..models.noise import LUCK, Noise
from ..problem.checks import Array
from ..problem.search import Sample
from .basin import Basin

# The model must prefer another result by so many standard errors for each unit of skewness among
# so many residuals, up to a most.
_PER_SKEWNESS, _SKEWED_AMONG, _MOST_MARGIN = 4.0, 40, 3.0
_LEAST_LUCK = 1.3  # deviations: so far below its truth lies the lowest of even a few noisy values
_DOUBT = 1.5  # times the noise of a few repeats, which may have agreed by chance


class Leader:
    """Among `results` that the model has put in order. Of several that look best, the first."""

    def __init__(self, results: list[Sample], verdict: Noise) -> None:
        self._values = values = np.array([each.merit.value for each in results])
        twins = np.unique([it.point for it in results], axis=0, return_inverse=True)[1].ravel()
        means = (np.bincount(twins, values) / np.bincount(twins))[twins]
        self._place = int(((means == means.min()) | (values == values.min())).argmax())
        self._lowest = float(values.min())
        # The highest that its true value may be. Roughness does not swell the noise of repeats.
        self._ceiling = float(means.min() + _DOUBT * LUCK * verdict.outputs[0].near_the_best())

    def or_the_first(self, estimates: Array, errors: Array) -> tuple[int, float]:
        """Which of the two is the answer, by the model's `estimates`; and its value."""
        estimates, place = np.maximum(estimates, self._lowest), self._place
        margin = self._margin(estimates) * errors[place]
        if estimates[0] <= min(estimates[place] - margin, self._ceiling):
            return 0, estimates.item(0)
        return place, min(estimates.item(place), self._ceiling)

    def yields_to(self, basin: Basin) -> bool:
        """If the values were as noisy as its residuals, the lowest would lie well below it."""
        return self._lowest + _LEAST_LUCK * basin.noise <= basin.value <= self._ceiling

    def _margin(self, estimates: Array) -> float:
        """Where noise grows with the value, the residuals are skewed upwards.

        Luck then lowers a value far less than the model believes, and most of a lead is real.
        """
        residuals = (self._values - estimates)[:_SKEWED_AMONG]
        skewness = np.mean(((residuals - residuals.mean()) / residuals.std()) ** 3)
        return float(np.clip(_PER_SKEWNESS * np.nan_to_num(skewness), 0, _MOST_MARGIN))
