"""A polytope of real points, in the plane that its equalities leave."""

import numpy as np

from .checks import Array
from .projection import nearest

TOLERANCE = 1e-10  # in widths
_SWEEPS = 24  # of a batch towards the polytope, before the rest of the way is cut short
_OUTLINE = 16  # points whose mean is its centre


class Hull:
    """The points with normals . x <= limits. Equalities are limits that no point is clear of."""

    def __init__(self, normals: Array, limits: Array, margins: Array, middle: Array) -> None:
        """Points keep `margins` clear of the limits, if they can, so that rounding breaks none."""
        shares = np.random.default_rng(0).random((_OUTLINE, len(middle))) - 0.5
        outline = [nearest(middle + each, normals, limits) for each in shares]
        self.is_empty = (np.dot(outline, normals.T) - limits).max(axis=1).min() > TOLERANCE
        outline = [each for each in outline if (normals.dot(each) - limits).max() <= TOLERANCE]
        centre = np.mean(outline or [middle], axis=0)
        for normal, limit in zip(normals, limits, strict=True):
            if outline and limit - normal.dot(centre) < TOLERANCE:  # push away from it, if it lets
                pushed = nearest(centre - normal, normals, limits)
                if (normals.dot(pushed) - limits).max() <= TOLERANCE:
                    centre += (pushed - centre) / _OUTLINE
        is_tight = limits - normals.dot(centre) < TOLERANCE
        _, sizes, axes = np.linalg.svd(np.vstack([normals[is_tight], 0 * middle]))
        self.basis: Array = axes[(sizes > TOLERANCE).sum() :]  # a row for each way that is left
        misses = (normals.dot(centre) - limits)[is_tight]
        self.centre = centre - np.linalg.lstsq(normals[is_tight], misses, rcond=TOLERANCE)[0]
        within = normals.dot(self.basis.T)
        lengths = np.linalg.norm(within, axis=1)
        bites = ~is_tight & (lengths > TOLERANCE)
        self._normals = within[bites] / lengths[bites, None]
        self._room = (limits - margins - normals.dot(self.centre))[bites] / lengths[bites]

    def clip(self, rows: Array) -> Array:
        """The nearest point for one row. For many, points that are nearly as near."""
        steps, normals = (rows - self.centre).dot(self.basis.T), self._normals
        if len(rows) == 1:
            steps = nearest(steps[0], normals, self._room)[None]
        for _ in range(_SWEEPS if len(rows) > 1 and len(normals) else 0):
            excess = steps.dot(normals.T) - self._room
            if not (worst := excess.max(axis=1)).max() > 0:
                break
            steps -= np.maximum(worst, 0)[:, None] * normals[excess.argmax(axis=1)]
        return self.centre + (steps / np.maximum(self._reach(steps), 1)).dot(self.basis)

    def spread(self, shares: Array) -> Array:
        """Maps the unit cube onto it, along the rays from their centres."""
        radii = 2 * np.abs(shares - 0.5).max(axis=1, keepdims=True)
        steps = (shares - 0.5).dot(self.basis.T)
        reach = np.maximum(self._reach(steps), radii / 2)  # in case it has no end that way
        return self.centre + (steps * radii / (reach + 1e-300)).dot(self.basis)

    def _reach(self, steps: Array) -> Array:
        """For each step from the centre, the share of the way to the boundary."""
        return (steps.dot(self._normals.T) / self._room).max(axis=1, initial=0.0, keepdims=True)
