"""The values' spread: how much each output varies over the space. Errors are measured against it.

A penalty for failed runs, or a loss that diverges, must not count, or every error would look small.
"""

import math

import numpy as np

from ...models.outliers import usual_rises
from ...problem.checks import Array
from ...problem.space import Space

_FIRST_RESULTS = 32  # which give the spread


class OutputSpreads:
    """The spread of each output among the first results."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self.points: list[Array] = []  # in widths
        self.outputs: list[Array] = []
        self.sizes = np.zeros(1)
        self.is_one_good = False  # whether all but the best value may be blown up

    @property
    def spread(self) -> float:
        """The objective's."""
        return self.sizes.item(0)

    @property
    def is_full(self) -> bool:
        return len(self.outputs) >= _FIRST_RESULTS

    @property
    def is_telling(self) -> bool:
        return bool(self.sizes.any()) and (self.is_full or not self.is_one_good)

    def shares(self, changes: Array) -> Array:
        """The size of each output's change against its spread, or 0 if it has none."""
        return np.divide(np.abs(changes), np.where(self.sizes > 0, self.sizes, math.inf))

    def note(self, point: Array, outputs: Array) -> None:
        self.points.append(point / self._space.width)
        self.outputs.append(outputs)
        if outputs.shape != self.outputs[0].shape:
            self.outputs = [row[:1] for row in self.outputs]
        points, columns = np.array(self.points), np.array(self.outputs).T
        usual = [usual_rises(points, values, len(points) // 2) for values in columns]
        self.is_one_good = not usual[0].any() and bool(np.ptp(columns[0]))
        self.sizes = np.array([_typical(rises) for rises in usual])
        self.sizes = np.where(self.sizes > 0, self.sizes, np.ptp(columns, axis=1))
        if not self.sizes.any():
            del self.points[1:], self.outputs[1:]  # a plateau so far

    def close(self) -> None:
        self.points, self.outputs, self.is_one_good = [], [], False


def _typical(rises: Array) -> float:
    return rises.item(len(rises) // 2) or rises.item(-1)
