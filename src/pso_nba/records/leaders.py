"""Keeping the best result, or with several objectives the front. Its size is bounded."""

import itertools

import numpy as np

from ..problem.checks import Array, Indices
from ..problem.ranking import covers, is_better
from .history import Told

_MOST_MEMBERS = 5000
_THINNED = 4000
_BISECTIONS = 20


class Leaders:
    """While nothing is feasible, the one member is the result that violates least."""

    def __init__(self, objectives: int) -> None:
        self._objectives = objectives
        self.replace([])

    def replace(self, members: list[Told]) -> None:
        self.members = members
        self._rows = np.reshape([it.outcome.values for it in members], (-1, self._objectives))

    def offer(self, told: Told) -> bool:
        """Returns whether it has become a member."""
        outcome, first = told.outcome, self.members[0].outcome if self.members else None
        if self._objectives == 1 or first is None or first.violation or outcome.violation:
            if is_ahead := is_better(outcome, first):
                self.members, self._rows = [told], np.array([outcome.values])
            return is_ahead
        row = np.array(outcome.values)
        if not outcome.is_complete or covers(self._rows, row).any():
            return False
        stays = ~covers(row, self._rows)
        self.members = [*itertools.compress(self.members, stays.tolist()), told]
        self._rows = np.vstack([self._rows[stays], row])
        if len(self.members) > _MOST_MEMBERS:
            self.replace([self.members[index] for index in _spread(self._rows)])
        return True


def _spread(rows: Array) -> Indices:
    """The best in each objective, and the oldest in each cell of the finest grid that fits."""
    finite = np.where(np.isfinite(rows), rows, np.median(rows, axis=0))
    shares = np.nan_to_num((finite - finite.min(axis=0)) / (np.ptp(finite, axis=0) + 1e-300))
    coarse, fine, kept = 1.0, 1e9, np.zeros(0, np.intp)
    for _ in range(_BISECTIONS):
        cells = (coarse * fine) ** 0.5
        firsts = np.unique(np.floor(shares * cells), axis=0, return_index=True)[1]
        if len(firsts) > _THINNED:
            fine = cells
        else:
            coarse, kept = cells, firsts
    return np.union1d(kept, rows.argmin(axis=0))
