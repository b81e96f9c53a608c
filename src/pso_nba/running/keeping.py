"""Keeping every evaluated point within the nonlinear constraints that say `keep_feasible`.

Their functions are taken to be cheap, as SciPy takes them.
"""

import math

import numpy as np

from ..problem.checks import Array
from ..problem.projection import nearest
from ..problem.region import Region
from .objective import Objective

_MOST_STEPS = 12
_PROBE = 1e-7  # of a coordinate
_CLEARANCE = 1e-9  # how far inside a boundary it aims, also as a share of a coordinate


class Keeper:
    def __init__(self, objective: Objective, region: Region) -> None:
        self._objective, self._region = objective, region
        self._kept = [
            each for each in objective.constraints if not each.linear and np.any(each.keep_feasible)
        ]

    def __bool__(self) -> bool:
        return bool(self._kept)

    def accept(self, x: Array) -> bool:
        return bool((self._levels(x) <= 0).all())

    def repair(self, x: Array) -> Array:
        """Newton's steps on the real variables, to about the nearest point that is accepted."""
        region, space, found = self._region, self._region.space, x
        axes, walls = space.continuous, np.eye(len(space.continuous))
        for _ in range(_MOST_STEPS * bool(len(axes))):
            levels, point = self._levels(found), space.encode(found)
            if not (levels > 0).any() or not np.isfinite(levels).all():
                break
            normals, slack = region.limits_near(point)
            slopes = np.array([self._slopes(point, axis, levels) for axis in axes]).T
            normals = np.vstack([slopes, normals[:, axes], walls, -walls])
            # An equality leaves no room for a clearance, so half of its tolerance stands in.
            margins = np.minimum(_CLEARANCE * np.linalg.norm(slopes, axis=1), 5e-7)
            room = [-levels - margins, slack, (space.high - point)[axes], (point - space.low)[axes]]
            point[axes] += np.nan_to_num(nearest(0 * point[axes], normals, np.concatenate(room)))
            found = region.settle(region.clip(point))
        return found if found is x or self.accept(found) else x

    def _slopes(self, point: Array, axis: np.intp, levels: Array) -> Array:
        space, moved = self._region.space, point.copy()
        moved[axis] += math.copysign(_PROBE, space.high[axis] - point[axis] - _PROBE)
        return (self._levels(space.decode(moved)) - levels) / (moved[axis] - point[axis])

    def _levels(self, x: Array) -> Array:
        answer = self._objective.answer
        return np.concatenate([it.levels(answer(it, x), it.keep_feasible) for it in self._kept])
