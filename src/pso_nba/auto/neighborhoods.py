"""Rival searches, and the paper's allocation of the budget among them.

Each rival is a neighborhood. Its members are the ends of its own runs, its score is their
LocalBest (Eq. 8), and power selection (Eq. 15) on the scores' ranks gives its share.
"""

import math

import numpy as np

from ..paper.selection import normalized
from ..problem.checks import Array
from ..problem.ranking import FAILED, Merit, penalized

_POWER = 2.0  # the paper's best
_SAME_BASIN = 1e-6  # of the values' spread: runs that end so near have found one optimum


class Neighborhoods:
    """Scores each rival search by its best result, and shares the budget by the scores."""

    def __init__(self, names: tuple[str, ...], size: int) -> None:
        self._size = size
        self.bests = dict.fromkeys(names, FAILED)
        self.ends = tuple(self.bests.values())
        self.scores: dict[str, float] = {}
        self.shares: dict[str, float] = {}
        self._allocate()

    def particles(self, name: str) -> range:
        """The particles that pay for the rival's runs."""
        return range(list(self.bests).index(name) % self._size, self._size, len(self.bests))

    def update(self, ends: tuple[Merit, ...], spread: float) -> None:
        """Take each rival's best end. A basin counts for the rival that found it first."""
        if ends == self.ends:
            return
        for name, end, before in zip(self.bests, ends, self.ends, strict=True):
            first, margin = min(self.bests.values()), _SAME_BASIN * spread
            if end != before:
                is_known = (
                    end.infeasibility == first.infeasibility
                    and abs(end.value - first.value) < margin
                )
                end = first._replace(value=first.value + margin) if is_known else end
                self.bests[name] = min(self.bests[name], end)
        self.ends = ends
        self._allocate()

    def _allocate(self) -> None:
        scores = penalized(
            *np.array([(it.infeasibility, it.value) for it in self.bests.values()]).T
        )
        self.scores = dict(zip(self.bests, scores.tolist(), strict=True))
        if scores[0] == math.inf:  # the first rival's runs are long, and look poor until they end
            scores[0] = -math.inf
        ranks = 1.0 + np.sort(scores).searchsorted(scores)
        self.shares = dict(zip(self.bests, normalized(ranks**-_POWER).tolist(), strict=True))

    def by_particle(self, table: dict[str, float]) -> Array:
        return np.resize([*table.values()], self._size)
