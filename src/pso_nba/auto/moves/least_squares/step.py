"""The step that a model of the residuals expects to lower their sum of squares the most."""

import math

import numpy as np

from ....models.residuals import ResidualModel
from ....problem.checks import Array, Indices
from ....problem.projection import constrained_step
from ....problem.region import Region

_ITERATIONS = 5
_DAMPINGS = np.append(1e-14, np.geomspace(1e-11, 1e3, 43))  # of the largest curvature
_LENGTHS = 0.5 ** np.arange(3)
_INSIDE = 1e-3  # of a step's effect on a limit: how far inside it aims
_PENALTY = 1e3  # of the misfit, for breaking a limit by as much as a step of the radius changes it


class Subproblem:
    """Levenberg-Marquardt steps on the model, within the trust region, the walls and the limits.

    Steps are in `scales`. `base` holds the residuals at the centre, and then `limits` constraints.
    """

    def __init__(
        self,
        model: ResidualModel,
        base: Array,
        limits: int,
        region: Region,
        centre: Array,
        scales: Array,
    ) -> None:
        self._units = scales * region.space.width
        self._model, self._base, self._count = model, base, len(base) - limits
        self._region, self._space, self._centre = region, region.space, centre

    def promise(self, step: Array) -> float:
        """The share of the misfit that the step is expected to gain."""
        before, after = (
            it[: self._count] for it in (self._base, self._base + self._model.change(step))
        )
        return float(1 - after.dot(after) / (before.dot(before) or math.inf))

    def solve(self, radius: float) -> Array:
        """The point, on the grid. Whole numbers move as real ones, and then the rest follow."""
        space, step = self._space, self._descend(0 * self._centre, radius, self._space.ordered)
        point = self._region.snap((self._centre + step * self._units)[None])[0]
        if 0 < len(space.continuous) < len(space.ordered):
            step = self._descend((point - self._centre) / self._units, radius, space.continuous)
            point = self._region.snap((self._centre + step * self._units)[None])[0]
        return point

    def _descend(self, step: Array, radius: float, axes: Indices) -> Array:
        count, reach = self._count, max(radius, float(np.linalg.norm(step)))
        for _ in range(_ITERATIONS):
            targets, slopes = self._base + self._model.change(step), self._model.jacobian(step)
            effects = np.linalg.norm(slopes[count:], axis=1) * radius + 1e-300
            direction = 0 * step
            direction[axes] = self._direction(step, reach, axes, targets, slopes[:, axes])
            trials = [step + length * direction for length in _LENGTHS]
            heights = [self._height(each, effects) for each in (step, *trials)]
            if not (best := int(np.argmin(np.nan_to_num(heights, nan=np.inf)))):
                break
            step = trials[best - 1]
        return step

    def _height(self, step: Array, effects: Array) -> float:
        targets, base = self._base + self._model.change(step), self._base[: self._count]
        residuals, breaches = targets[: self._count], np.maximum(targets[self._count :], 0)
        return float(
            residuals.dot(residuals) + _PENALTY * base.dot(base) * (breaches / effects).sum()
        )

    def _direction(
        self, step: Array, radius: float, axes: Indices, targets: Array, slopes: Array
    ) -> Array:
        space, count, here = self._space, self._count, step[axes]
        point = self._centre + step * self._units
        curvatures, ways = np.linalg.eigh(slopes[:count].T.dot(slopes[:count]))
        gradient = targets[:count].dot(slopes[:count])
        # The damping pulls towards the centre, which keeps the whole step within the radius.
        dampings = (curvatures[-1] + np.linalg.norm(gradient) / radius + 1e-300) * _DAMPINGS[
            :, None
        ]
        moves = -(gradient.dot(ways) + dampings * here.dot(ways)) / (curvatures.clip(0) + dampings)
        fits = np.linalg.norm(moves + here.dot(ways), axis=1) <= radius
        choice = int(fits.argmax()) if fits.any() else -1
        newton = ways.dot(moves[choice])
        own, room = self._region.limits_near(point)
        effects, walls = np.linalg.norm(slopes[count:], axis=1), np.eye(len(axes))
        margins = _INSIDE * effects * min(np.linalg.norm(here + newton), radius)
        normals = np.vstack([slopes[count:], (own * self._units)[:, axes], walls, -walls])
        slack = [
            np.maximum(-targets[count:] - margins, -effects * radius),  # as far as a step can mend
            room,
            ((space.high - point) / self._units)[axes],
            ((point - space.low) / self._units)[axes],
        ]
        if (normals.dot(newton) <= np.concatenate(slack)).all():
            return newton
        inverse = (
            ways / (curvatures.clip(0) + max(dampings[choice, 0], 1e-9 * curvatures[-1]))
        ).dot(ways.T)
        direction = constrained_step(newton, normals.dot(inverse), normals, np.concatenate(slack))[
            0
        ]
        return np.nan_to_num(direction) * min(
            1.0, 2 * radius / (np.linalg.norm(direction) + 1e-300)
        )
