"""The heights measured along each axis.

Where variables interact little, an axis's profile stays true while other axes move.
"""

import bisect

import numpy as np

_SIZE = 96
_NEAR = 1e-3  # a profile survives a move of the best point that is smaller than this
_OUTDATED = 10.0  # times the present error: a height with so large a one may be a false dip, ...
_CLEAR = 3.0  # ... unless it lies so many of its errors above the best point


class Profiles:
    """For each axis, the values that were measured along it."""

    def __init__(self, dimension: int) -> None:
        # Each has three rows: sorted places, heights up to a constant, and the heights' errors.
        # Arrays are compact to save, but rows this short are quicker to work on as lists.
        self.tables = [np.zeros((3, 0))] * dimension

    def around(self, axis: int, here: float) -> tuple[list[float], list[float]]:
        """The places, and the heights above the lowest. There are none if `here` is not one."""
        places, heights, _ = self.tables[axis].tolist()
        if _entry_near(places, here) is None:
            return [], []
        lowest = min(heights)
        return places, [height - lowest for height in heights]

    def extend(self, axis: int, start: float, place: float, rise: float, error: float) -> bool:
        """Enter the `rise` from `start` to `place`, and say whether that is the lowest.

        A stale profile starts again. So does a full one, since even a slight interaction leaves
        false dips in it.
        """
        places, heights, errors = self.tables[axis].tolist()
        anchor = _entry_near(places, start)
        if anchor is None or len(places) == _SIZE:
            places, heights, errors, anchor = [start], [0.0], [error], 0
        places[anchor], errors[anchor], base = start, error, heights[anchor]
        height = base + rise
        if not abs(height) < 1e307:  # failed or infeasible: as bad as the worst
            height = max(heights)
        for i in reversed(range(len(places))):
            is_valid = errors[i] <= _OUTDATED * error or heights[i] - base > _CLEAR * errors[i]
            if not is_valid or places[i] == place:
                del places[i], heights[i], errors[i]
        index = bisect.bisect_left(places, place)
        for row, entry in ((places, place), (heights, height), (errors, error)):
            row.insert(index, entry)
        self.tables[axis] = np.array([places, heights, errors])
        return bool(height <= min(heights))


def _entry_near(places: list[float], place: float) -> int | None:
    index = bisect.bisect_left(places, place)
    if index and (index == len(places) or place - places[index - 1] <= places[index] - place):
        index -= 1
    return index if places and abs(places[index] - place) < _NEAR else None
