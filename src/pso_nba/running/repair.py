"""Keeping every evaluated point within the nonlinear constraints that say `keep_feasible`.

Their functions are taken to be cheap, as SciPy takes them.
"""

import math
from typing import Any

import numpy as np

from ..problem.checks import Array
from ..problem.equalities import SIZED_BY, USUAL_TOLERANCE, Equality, joined, with_tolerances
from ..problem.errors import NoPointFound
from ..problem.projection import nearest
from ..problem.region import Region
from .objective import Objective

NO_POINT_KEPT = (
    "no new point was found that meets the constraints with keep_feasible: give one as x0, state "
    "them as LinearConstraints, or drop keep_feasible, so that the search can learn them"
)

_MOST_STEPS = 12
_PROBE = 1e-7  # of a coordinate
_CLEARANCE = 1e-9  # how far inside a boundary it aims, also as a share of a coordinate


_MOST_CHECKS = (15_000, 500)  # in one ask, and for each variable: seconds, if they are cheap


class FeasibilityRepair:
    """Gives `ask` an `accept` and a `repair` that hold those constraints."""

    def __init__(self, objective: Objective, region: Region) -> None:
        self._objective, self._region = objective, region
        self._kept = [
            each for each in objective.constraints if not each.linear and np.any(each.keep_feasible)
        ]
        self._checks_left = math.inf
        self._examples: list[Array] = []  # which show the sizes of equalities
        self._least_tolerance = USUAL_TOLERANCE

    def for_one_ask(self) -> dict[str, Any]:
        if not self._kept:
            return {}
        self._checks_left = _MOST_CHECKS[0] + _MOST_CHECKS[1] * self._region.space.dimension
        return {"accept": self.accept, "repair": self.repair}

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
            if not slopes[levels > 0].any():  # it is flat, as a count is, and shows no way back
                break
            normals = np.vstack([slopes, normals[:, axes], walls, -walls])
            # An equality leaves no room for a clearance, so half of its tolerance stands in.
            margins = np.minimum(
                _CLEARANCE * np.linalg.norm(slopes, axis=1), self._least_tolerance / 2
            )
            room = [-levels - margins, slack, (space.high - point)[axes], (point - space.low)[axes]]
            point[axes] += np.nan_to_num(nearest(0 * point[axes], normals, np.concatenate(room)))
            found = region.settle(region.clip(point))
        return found if found is x or self.accept(found) else x

    def _slopes(self, point: Array, axis: np.intp, levels: Array) -> Array:
        space, moved = self._region.space, point.copy()
        moved[axis] += math.copysign(_PROBE, space.high[axis] - point[axis] - _PROBE)
        return (self._levels(space.decode(moved)) - levels) / (moved[axis] - point[axis])

    def _levels(self, x: Array) -> Array:
        self._checks_left -= 1
        if self._checks_left < 0:
            raise NoPointFound(NO_POINT_KEPT)
        levels, equalities = self._read(x)
        if equalities and not self._examples:
            points = self._region.sample(np.random.default_rng(0), SIZED_BY)
            self._examples = [self._read(self._region.settle(each))[0] for each in points]
        levels = with_tolerances(levels, equalities, self._examples)
        for each in equalities:
            tolerance = float(f"{-(levels[each.above] + levels[each.below]) / 2:.1g}")
            self._least_tolerance = min(self._least_tolerance, tolerance or math.inf)
        return levels

    def _read(self, x: Array) -> tuple[Array, list[Equality]]:
        answer = self._objective.answer
        return joined([each.read(answer(each, x), each.keep_feasible) for each in self._kept])
