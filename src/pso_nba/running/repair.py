"""Keeping every evaluated point within the nonlinear constraints that say `keep_feasible`.

Their functions are taken to be cheap, as SciPy takes them.
"""

import dataclasses
import math
from typing import Any

import numpy as np

from ..problem.checks import Array
from ..problem.equalities import SIZED_BY, tolerance_for
from ..problem.errors import NoPointFound
from ..problem.projection import nearest
from ..problem.region import Region
from .constraints import Constraint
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
        self._kept = [each for each in objective.constraints if _is_kept(each)]
        self._checks_left = math.inf
        sizes = [
            np.ravel(np.abs(it.low) + it.sizes) for it in self._kept if np.any(it.low == it.high)
        ]
        self._least_tolerance = min(map(tolerance_for, np.concatenate([[1.0], *sizes])))

    def for_one_ask(self) -> dict[str, Any]:
        if not self._kept:
            return {}
        self._checks_left = _MOST_CHECKS[0] + _MOST_CHECKS[1] * self._region.space.dimension
        return {"accept": self.accept, "repair": self.repair}

    def allows(self, x: Array) -> bool:
        """As `accept`, outside an ask."""
        self._checks_left = math.inf
        return not self._kept or self.accept(x)

    def accept(self, x: Array) -> bool:
        return bool((self._levels(x) <= 0).all())

    def repair(self, x: Array) -> Array:
        """Newton's steps on the real variables, to about the nearest point that is accepted."""
        region, space, found = self._region, self._region.space, x
        axes, walls = space.continuous, np.eye(len(space.continuous))
        before = None
        for _ in range(_MOST_STEPS * bool(len(axes))):
            levels, point = self._levels(found), space.encode(found)
            if not (levels > 0).any() or not np.isfinite(levels).all():
                break
            if before is not None and levels.max() == before:  # it has steps, as a count does
                break
            before = levels.max()
            normals, slack = region.limits_near(point)
            slopes = np.array([self._slopes(point, axis, levels) for axis in axes]).T
            if not slopes[levels > 0].any():  # it is flat, and shows no way back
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
        answer = self._objective.answer
        return np.concatenate([it.read(answer(it, x), it.keep_feasible)[0] for it in self._kept])


def _is_kept(constraint: Constraint) -> bool:
    return not constraint.linear and bool(np.any(constraint.keep_feasible))


def with_sizes(objective: Objective, region: Region) -> Objective:
    """No result shows the size of a quantity that is kept at 0, so random points do."""

    def sized(constraint: Constraint) -> Constraint:
        if not (_is_kept(constraint) and np.any((constraint.low == 0) & (constraint.high == 0))):
            return constraint
        points = map(region.settle, region.sample(np.random.default_rng(0), SIZED_BY))
        answers = [np.ravel(objective.answer(constraint, x)) for x in points]
        sizes = np.nan_to_num(np.median(np.abs(np.array(answers, float)), axis=0))
        return dataclasses.replace(constraint, sizes=sizes)

    return dataclasses.replace(objective, constraints=[*map(sized, objective.constraints)])
