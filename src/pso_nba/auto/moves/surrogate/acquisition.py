"""What a point promises: the expected gain in the objectives, times each limit's chance to hold."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ....models.gaussian_process import Fit
from ....models.hypervolume import Gaps
from ....models.normal import log_chance, log_improvement
from ....problem.checks import Array, Indices
from ....problem.ranking import non_dominated

# The logarithm of a gain, from the objectives' means and deviations.
Gain = Callable[[Array, Array], Array]

_TIE = 1e-6  # of an objective's scale
_MARGIN = (0.1, 0.5)  # of the front's range and of an objective's scale: the reference's distance


class Acquisition:
    def __init__(self, fit: Fit, objectives: int, has_failure: bool, is_noisy: bool) -> None:
        self._fit, self._count, self._is_noisy = fit, objectives, is_noisy
        # Unless it is noise, what a process leaves unexplained is roughness, and counts. Failures
        # that come by chance say nothing about a place.
        self._roughness = fit.noise[:, None] * (not is_noisy)
        self._roughness[len(fit.noise) - has_failure :] = 0.0
        self._gain: Gain

    def aim(self, levels: Array, is_complete: NDArray[np.bool_], pending: int) -> Indices:
        """Take what is to be improved on. Returns the results in order, the best first."""
        fit, count, known = self._fit, self._count, len(is_complete)
        columns = np.r_[:known, fit.fitted.shape[1] - pending : fit.fitted.shape[1]]
        heights = fit.fitted[:, columns]
        if not self._is_noisy:
            heights[count:, :known] = np.nan_to_num(levels[count:])
        lags = np.maximum(heights[count:], 0).sum(axis=0)
        lags[:known] += ~is_complete
        is_feasible = lags == 0
        if count > 1:
            values = fit.unwarped(heights)[:count].T
            front = np.flatnonzero(is_feasible)[non_dominated(values[is_feasible])]
            self._gain = self._volume(values[front], values, levels[:count])
            lags[front] -= 1
            return lags[:known].argsort(kind="stable")
        if not self._is_noisy:  # a lucky find is a real one
            heights[0, :known] /= 2
        lowest = heights[0].min(initial=heights[0].max(), where=is_feasible)
        is_outside = len(levels) > count and not is_feasible.any()
        self._gain = _any_value if is_outside else self._improvement(lowest)
        return np.lexsort([heights[0, :known], lags[:known]])

    def _improvement(self, lowest: float) -> Gain:
        noise = self._fit.noise[0]

        def gain(means: Array, deviations: Array) -> Array:
            logs = log_improvement(lowest - means[0], deviations[0])
            if self._is_noisy:  # Huang and others (2006)
                logs += np.log(1 - noise / np.hypot(noise, deviations[0]) + 1e-12)
            return logs

        return gain

    def _volume(self, front: Array, values: Array, levels: Array) -> Gain:
        ends = front if len(front) else values
        reference = ends.max(axis=0) + _MARGIN[0] * np.ptp(ends, axis=0) + _MARGIN[1]
        # A best value that is met again is a floor, such as no errors, or the smallest size.
        floors = ((np.abs(levels) < _TIE).sum(axis=1) > 1) & (len(front) > 0)
        gaps = Gaps(front, reference, floors)

        def gain(means: Array, deviations: Array) -> Array:
            centres, below = (self._fit.unwarped(each) for each in (means, means - deviations))
            return gaps.log_gain(centres, centres - below + 1e-12)

        return gain

    def parts(self, points: Array, boldness: Array | float, blur: float = 0.0) -> tuple[Array, ...]:
        """The gain's logarithm, and the limits' means and deviations."""
        means, deviations = self._fit.predict(points)
        count = self._count
        deviations[:count] *= boldness
        deviations = np.hypot(deviations, self._roughness)
        gain = self._gain(means[:count], deviations[:count] + blur)
        return gain, means[count:], deviations[count:]

    def __call__(self, points: Array, boldness: Array | float) -> Array:
        """Its logarithm. `boldness` is a factor on the objectives' deviations."""
        gain, means, deviations = self.parts(points, boldness)
        return np.add(gain, log_chance(-means, deviations).sum(axis=0))


def _any_value(means: Array, deviations: Array) -> Array:
    """Until the limits are met, only their chance counts (Gelbart, Snoek and Adams, 2014).

    A level to improve on would wall off a feasible region whose values lie above it.
    """
    return np.zeros(means.shape[1])
