"""A descent's model: BFGS, and with constraints sequential quadratic programming.

The method and the equations are in Nocedal and Wright, Numerical Optimization, Chs. 6 and 18.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ....models.digits import RESOLUTION
from ....problem.checks import Array
from ....problem.projection import constrained_step

_STEPS_PER_AXIS, _MOST_NUMBERS = 10, 40_000  # that the Hessian keeps


class QuasiNewton:
    """Turns slopes into a direction. "Outputs" are the objective followed by the constraints."""

    def __init__(self, low: Array, high: Array) -> None:
        self._low, self._high = low, high
        self.inverse = InverseHessian(max(len(low), 1))
        self.unit = 1.0  # of the objective: its first slope, so that no scale of it overflows
        self.flatness = 1.0  # one over the curvature along the last step
        self.here = low
        self.slopes = np.zeros((0, len(low)))
        self.limits = self.slopes, np.zeros(0)
        self.multipliers = np.zeros(0)
        self.penalties = np.zeros(0)

    def start(self, here: Array, slopes: Array) -> None:
        self.unit = float(np.abs(slopes[0]).max()) or 1.0
        steepness = float(np.linalg.norm(slopes[0] / self.unit)) or 1.0
        self.inverse.reset(0.5 * math.sqrt(len(here)) / steepness)
        self.flatness, self.here = 1.0, here
        self.multipliers = self.penalties = np.zeros(len(slopes) - 1)

    def aim(
        self, here: Array, outputs: Array, slopes: Array, blur: float, limits: tuple[Array, Array]
    ) -> tuple[Array, float]:
        """The direction to search from `here`, and the slope of `height` along it.

        Over a step no longer than `blur`, the slopes change mostly by their own errors.
        `limits` are the region's, beside its walls.
        """
        slopes = np.vstack([slopes[0] / self.unit, slopes[1:]])
        gradient, levels, step = slopes[0], outputs[1:], here - self.here
        self.limits, is_limited = limits, bool(len(levels) or len(limits[1]))
        free = ~self._is_walled(here, -gradient) | is_limited
        # The last steps up to a constraint are too short to show curvature above the noise.
        if np.abs(step).max() > max(blur, 1e-7 if len(levels) else 0.0):
            change = np.append(1.0, self.multipliers).dot(slopes - self.slopes) * free  # Eq. 18.13
            self.inverse.update(step, change)
            if step.dot(change) > 0:
                self.flatness = float(step.dot(change) / change.dot(change))
        self.here, self.slopes = here, slopes
        if is_limited:
            direction = self._within_constraints(levels)
        else:
            direction = -self.inverse.times(gradient * free) * free
            direction[self._is_walled(here, direction)] = 0.0
        return direction, float(gradient.dot(direction) - self.penalties.dot(np.maximum(levels, 0)))

    def height(self, outputs: Array, base: Array) -> float:
        """How far `outputs` lie above `base`, with violations at their penalties (Eq. 18.27)."""
        height = (outputs.item(0) - base.item(0)) / self.unit
        if len(base) > 1:
            excess = np.maximum(outputs[1:], 0) - np.maximum(base[1:], 0)
            height += float(self.penalties.dot(excess))
        return height if height < math.inf else math.inf

    def steepness(self) -> float:
        """The objective's largest slope, in its units."""
        return self.unit * float(np.abs(self.slopes[0]).max())

    def _is_walled(self, here: Array, direction: Array) -> NDArray[np.bool_]:
        return np.where(direction < 0, here <= self._low, here >= self._high)

    def _within_constraints(self, levels: Array) -> Array:
        # Aim a hair inside, or the steps would close in on the boundary from its wrong side.
        # It is less than the violation, or the step would cost more than its penalty saves.
        steepness = np.linalg.norm(self.slopes[1:], axis=1)
        hair = np.minimum(1e-8 * steepness, np.maximum(levels / 2, -0.02 * levels))
        margins = hair + 4 * RESOLUTION * steepness
        direction, multipliers = self.step_below(levels + margins)
        self.multipliers = multipliers[: len(levels)]
        self.penalties = np.maximum(2 * self.multipliers, self.penalties / 2 + self.multipliers)
        return direction

    def cautious_step(self, levels: Array) -> Array:
        """One that aims as far inside every constraint as the last step missed any of them."""
        steepness = np.linalg.norm(self.slopes[1:], axis=1)
        miss = np.max(levels / steepness, where=steepness > 0, initial=0.0)
        return self.step_below(levels + miss * steepness)[0]

    def step_below(self, levels: Array) -> tuple[Array, Array]:
        walls = np.eye(len(self.here))
        normals = np.vstack([self.slopes[1:], self.limits[0], walls, -walls])
        room = self._high - self.here, self.here - self._low
        slack = np.concatenate([-levels, self.limits[1], *room])
        newton, images = -self.inverse.times(self.slopes[0]), self.inverse.times(normals)
        return constrained_step(newton, images, normals, slack)


class InverseHessian:
    """A multiple of the identity plus a bounded number of rank-two updates: linear in n."""

    def __init__(self, n: int) -> None:
        capacity = max(_STEPS_PER_AXIS, min(_STEPS_PER_AXIS * (n + 2), _MOST_NUMBERS // n))
        self.steps = np.zeros((capacity, n))
        self.partners = np.zeros((capacity, n))
        self.count = 0
        self.scale = 0.0

    def reset(self, scale: float) -> None:
        self.count, self.scale = 0, scale

    def times(self, rows: Array) -> Array:
        steps, partners = self.steps[: self.count], self.partners[: self.count]
        updates: Array = rows.dot(steps.T).dot(partners) + rows.dot(partners.T).dot(steps)
        return self.scale * rows + updates

    def update(self, step: Array, change: Array) -> None:
        """Eq. 6.17. Without positive curvature the update is skipped."""
        curvature = step.dot(change)
        if not curvature > 1e-12 * np.linalg.norm(step) * np.linalg.norm(change):
            return
        if self.count == len(self.steps):
            self.reset(curvature / change.dot(change))
        image = self.times(change) / curvature
        # BFGS is slow to lengthen steps that are too short, so scale it up first (Al-Baali, 1998).
        if 0 < (fit := change.dot(image)) < 1:
            self.scale, image = self.scale / fit, image / fit
            self.partners[: self.count] /= fit
        self.steps[self.count] = step
        self.partners[self.count] = (1 + change.dot(image)) / (2 * curvature) * step - image
        self.count += 1
