"""The volume that a result is expected to add to a front's (Emmerich and others, 2006).

The part that it does not yet dominate is cut into boxes. If the objectives are independent, the
expected volume in a box is a product of one expected improvement for each.
"""

import numpy as np
from numpy.typing import NDArray

from ..problem.checks import Array, Indices
from .normal import log_improvement, log_improvement_slopes

_MOST_BOXES = 200  # the largest. Many objectives would have thousands
_BEYOND = 0.3  # of the front's range: how far below it a box is taken to reach, to rank them


class BoxDecomposition:
    """The part of the objectives' space that a front does not dominate, as boxes."""

    def __init__(self, front: Array, reference: Array, floors: NDArray[np.bool_]) -> None:
        """`front` has a row for each member. Only what lies below `reference` counts.

        `floors` are the objectives that are taken not to fall below the front's best.
        """
        self._floors = floors[:, None, None]
        front = front[(front < reference).all(axis=1)]
        self._marks = np.vstack([np.sort(front, axis=0), reference]).T
        ranks = front.argsort(axis=0).argsort(axis=0) + 1  # 0 stands for minus infinity
        lowest = self._marks[:, :1] - _BEYOND * np.ptp(self._marks, axis=1, keepdims=True)
        self._lows, self._highs = _boxes(ranks, np.hstack([lowest, self._marks]))

    def log_gain(self, means: Array, deviations: Array) -> Array:
        """`means` and `deviations` have a row for each objective, and a column for each trial."""
        logs = log_improvement(self._marks[..., None] - means[:, None], deviations[:, None])
        volumes = self._sides(np.exp(logs - logs[:, -1:])).prod(axis=0).sum(axis=0)
        return np.add(np.log(volumes.clip(1e-300)), logs[:, -1].sum(axis=0))

    def log_gain_slopes(self, means: Array, deviations: Array) -> tuple[Array, Array]:
        """Along the means, and along the deviations."""
        arguments = self._marks[..., None] - means[:, None], deviations[:, None]
        logs, (by_gap, by_deviation) = (
            log_improvement(*arguments),
            log_improvement_slopes(*arguments),
        )
        sides = self._sides(table := np.exp(logs - logs[:, -1:]))
        others = np.array([np.delete(sides, row, 0).prod(axis=0) for row in range(len(sides))])
        others /= sides.prod(axis=0).sum(axis=0).clip(1e-300)
        return (
            (self._sides(-table * by_gap) * others).sum(axis=1),
            (self._sides(table * by_deviation) * others).sum(axis=1),
        )

    def _sides(self, table: Array) -> Array:
        """For each objective and each box, the difference of the `table` between its ends."""
        table = np.concatenate([self._floors * table[:, :1], table], axis=1)
        objectives = np.arange(len(table))[:, None]
        return table[objectives, self._highs.T] - table[objectives, self._lows.T]


def _boxes(ranks: Indices, marks: Array) -> tuple[Indices, Indices]:
    """Their corners, as ranks. Each member cuts the boxes that it reaches, once per objective."""
    count = ranks.shape[1]
    lows, highs = np.zeros((1, count), int), np.full((1, count), len(ranks) + 1)
    before, at, objectives = np.tri(count, k=-1, dtype=int), np.eye(count) > 0, np.arange(count)
    for member in ranks[ranks[:, 0].argsort()]:
        is_cut = (member < highs).all(axis=1)
        new_lows = np.maximum(lows[is_cut, None], member * before)
        new_highs = np.where(at, member, highs[is_cut, None])
        has_room = (new_lows < new_highs).all(axis=2)
        lows = np.concatenate([lows[~is_cut], new_lows[has_room]])
        highs = np.concatenate([highs[~is_cut], new_highs[has_room]])
        if len(lows) > _MOST_BOXES:
            sizes = (marks[objectives, highs] - marks[objectives, lows]).prod(axis=1)
            kept = np.argpartition(-sizes, _MOST_BOXES)[:_MOST_BOXES]
            lows, highs = lows[kept], highs[kept]
    return lows, highs
