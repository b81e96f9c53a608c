"""The heights measured along each axis.

Where variables interact little, an axis's profile stays true while other axes move.
"""

import numpy as np

from ..checks import Array

_SIZE = 96
_NEAR = 1e-3  # a profile survives a move of the best point that is smaller than this
_OUTDATED = 10.0  # times the present error: a height with so large a one may be a false dip, ...
_CLEAR = 3.0  # ... unless it lies so many of its errors above the best point


class Profiles:
    def __init__(self, dimension: int) -> None:
        # Each has three rows: sorted places, heights up to a constant, and the heights' errors.
        self.tables = [np.zeros((3, 0))] * dimension

    def around(self, axis: int, here: float) -> tuple[list[float], list[float]]:
        """The places, and the heights above the lowest. There are none if `here` is not one."""
        places, heights, _ = self.tables[axis]
        if _entry_near(places, here) is None:
            return [], []
        return places.tolist(), (heights - heights.min()).tolist()

    def span(self) -> float:
        """The largest difference of two heights on one axis."""
        return max(float(np.ptp(table[1])) if table.size else 0.0 for table in self.tables)

    def extend(self, axis: int, start: float, place: float, rise: float, error: float) -> bool:
        """Enter the `rise` from `start` to `place`, and say whether that is the lowest.

        A stale profile starts again. So does a full one, since even a slight interaction leaves
        false dips in it.
        """
        table = self.tables[axis]
        anchor = _entry_near(table[0], start)
        if anchor is None or table.shape[1] == _SIZE:
            table, anchor = np.zeros((3, 1)), 0
        places, heights, errors = table
        places[anchor], errors[anchor] = start, error
        height = heights[anchor] + rise
        if not abs(height) < 1e307:  # failed or infeasible: as bad as the worst
            height = heights.max()
        is_kept = (errors <= _OUTDATED * error) | (heights - heights[anchor] > _CLEAR * errors)
        table = table[:, is_kept & (places != place)]
        index = table[0].searchsorted(place)
        entry = [[place], [height], [error]]
        table = self.tables[axis] = np.hstack([table[:, :index], entry, table[:, index:]])
        return bool(height <= table[1].min())


def _entry_near(places: Array, place: float) -> int | None:
    distances = np.abs(places - place)
    return int(distances.argmin()) if len(distances) and distances.min() < _NEAR else None
