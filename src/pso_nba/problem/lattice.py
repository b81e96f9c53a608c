"""Points of a polytope at which some variables must be on a grid."""

import numpy as np

from .checks import Array
from .hull import TOLERANCE
from .projection import nearest

_MOST_STEPS = 40
_ROOM = 1e-13  # in widths. Limits that meet in one point may miss it by rounding


class Lattice:
    """The grid is `low` plus a multiple of `steps`, on the axes where those are not 0."""

    def __init__(
        self, normals: Array, limits: Array, low: Array, high: Array, steps: Array
    ) -> None:
        self._low, self._high, self._steps = low, high, steps
        self._units = np.where(steps > 0, steps, 1.0)
        self._normals = np.vstack([normals, np.eye(len(low)), -np.eye(len(low))])
        self._limits = limits
        is_whole = ~normals[:, steps == 0].any(axis=1)  # the limits that no real variable can mend
        self._whole = normals[is_whole], limits[is_whole] + TOLERANCE

    def round(self, rows: Array) -> Array:
        """Rounded, and then stepped one variable at a time for as long as that mends the limits."""
        (normals, limits), found = self._whole, self._on_grid(rows)
        moves = np.vstack([np.diag(self._steps), -np.diag(self._steps)])
        effects, open_rows = moves.dot(normals.T), np.arange(len(rows))
        for _ in range(_MOST_STEPS):
            excess = found[open_rows].dot(normals.T) - limits
            is_open = (excess > 0).any(axis=1)
            if not len(open_rows := open_rows[is_open]):
                break
            excess, moved = excess[is_open], found[open_rows, None] + moves
            gains = np.maximum(excess, 0).sum(axis=1, keepdims=True)
            gains = gains - np.maximum(excess[:, None] + effects, 0).sum(axis=2)
            fits = (self._low - TOLERANCE <= moved) & (moved <= self._high + TOLERANCE)
            costs = np.square(moved - rows[open_rows, None]).sum(axis=2)
            costs[~fits.all(axis=2) | (gains < TOLERANCE)] = np.inf
            can_move = np.isfinite(costs).any(axis=1)
            found[open_rows[can_move]] += moves[costs[can_move].argmin(axis=1)]
            open_rows = open_rows[can_move]
        return found

    def search(self, target: Array, most_nodes: int) -> Array | None:
        """A point near the `target`, by branching depth first. None if none was found."""
        rounded, is_real = self._on_grid(target), self._steps == 0
        boxes = [(self._low, self._high)]
        boxes.append(
            (np.where(is_real, self._low, rounded), np.where(is_real, self._high, rounded))
        )
        for _ in range(most_nodes):
            if not boxes:
                break
            low, high = boxes.pop()
            limits = np.concatenate([self._limits, high, -low])
            point = nearest(target, self._normals, limits + _ROOM)
            if not (self._normals.dot(point) - limits).max() <= TOLERANCE:
                continue
            rounded = self._on_grid(point)
            if not (gaps := np.abs(rounded - point)).max() > TOLERANCE / len(point):
                return rounded
            axis = (gaps / self._units).argmax()
            is_up, below, above = rounded[axis] > point[axis], high.copy(), low.copy()
            below[axis] = rounded[axis] - is_up * self._steps[axis]
            above[axis] = below[axis] + self._steps[axis]
            boxes += [(low, below), (above, high)][:: 1 if is_up else -1]
        return None

    def _on_grid(self, rows: Array) -> Array:
        rounded = self._low + self._units * np.rint((rows - self._low) / self._units)
        return np.where(self._steps > 0, np.clip(rounded, self._low, self._high), rows)
