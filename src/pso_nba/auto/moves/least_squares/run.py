"""One trust-region run on the residuals: its best result, scales, radius and progress."""

import math

import numpy as np

from ....problem.checks import Array
from ....problem.ranking import FAILED, Merit
from ....problem.search import Origin, Sample
from ....problem.space import Space

# A step's gain over its promise: up to the first it has failed, and above the second it was good.
_POOR, _GOOD = 0.1, 0.6
_MOST_SHRINKING = 0.1  # of the radius, in one step
MUCH_WORSE = 100.0  # times the centre's misfit. Such results would bend the model
WORTHWHILE = 0.003  # of the misfit: while a run gains less, it is worth looking for another basin
_STEEPEST = 10.0  # times the first residuals: the most that they may change over an axis's scale


def next_radius(radius: float, length: float, ratio: float) -> float:
    """After a step of that `length` gained `ratio` times its promise (Powell, 2009; PRIMA)."""
    if ratio <= _POOR:
        return max(min(radius / 2, length), _MOST_SHRINKING * radius)
    if ratio <= _GOOD:
        return radius
    return max(radius / 2, 2 * length)


class Run:
    """Steps are measured in `scales`, so that a generous bound does not lengthen them."""

    def __init__(self, space: Space, centre: Sample, side: int, patience: float) -> None:
        self._space, self._side, self._patience = space, side, patience
        self.number = 0
        self.is_going = False
        self.centre, self.radius = centre, 0.0
        self.scales = np.ones(space.dimension)  # in widths
        self.size = 0.0  # of the first centre's residuals
        self.idle = 0.0  # turns without a worthwhile promise, since the last worthwhile gain
        self.has_missed = False  # whether its last step fell short of its promise
        self.version = 0  # rises with each change, so that late results change nothing twice

    @property
    def label(self) -> int:
        """Tells its results from those of the other run, and of its own earlier ones."""
        return self._side * self.number

    def begin(self, centre: Sample, radius: float, scales: Array) -> None:
        self.number, self.is_going, self.idle, self.has_missed = self.number + 1, True, 0.0, False
        self.centre, self.radius, self.scales = centre, radius, scales
        self.size = math.sqrt(abs(centre.merit.value))

    def offsets(self, points: Array) -> Array:
        return self._space.offsets(points, self.centre.point) / self.scales

    def rescale(self, slopes: Array) -> None:
        """By the residuals' slope along each scale, as More (1978) does, but within the width."""
        scales = np.fmin(self.scales * _STEEPEST * self.size / slopes, 1.0)
        scales = scales.clip(1e-100, 2 * self.scales)  # a slope may only be unknown
        scales[self._space.nominal] = 1.0
        # The steepest axis has kept the radius small. Now that it has its own scale, it need not.
        self.radius *= max(min(self.scales.min() / scales.min(), _POOR / self.radius), 1.0)
        self.scales = scales

    def learn(self, origin: Origin, result: Sample) -> None:
        before, promise = self.centre.merit, origin["promise"]
        gain, length = (
            _gain(before, result.merit),
            float(np.linalg.norm(self.offsets(result.point))),
        )
        if origin["version"] == self.version or result.merit < before:
            self.version, self.radius = self.version + 1, origin["radius"]
            self.has_missed = promise > 0 and gain <= _POOR * promise
            if promise:
                self.radius = next_radius(self.radius, length, gain / promise)
            elif gain < -MUCH_WORSE:  # a step that was only to improve the model has left its reach
                self.radius *= (
                    0.5 if gain > -(MUCH_WORSE**2) or result.merit == FAILED else _MOST_SHRINKING
                )
            self.idle += origin["idle"] + self.has_missed / 4
        self.centre = min(self.centre, result, key=lambda each: each.merit)
        self.idle *= gain <= WORTHWHILE
        lengths = self.radius * self.scales
        is_resolved = (lengths > 1e-9 * np.minimum(np.abs(self.centre.point) + 1e-30, 1.0)).any()
        self.is_going = bool(is_resolved) and self.centre.merit.score != 0
        self.is_going &= self.idle < self._patience


def _gain(before: Merit, merit: Merit) -> float:
    """As a share of the misfit, or of the violation while there is one."""
    if before.infeasibility:
        return 1 - merit.infeasibility / before.infeasibility
    gain = 1 - merit.value / (before.value or 1e-300)
    return min(gain, 0.0) if merit.infeasibility else gain
