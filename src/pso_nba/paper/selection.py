"""Selection probabilities (Sect. 3.2), and the roulette wheel that draws from them."""

import bisect
import math

import numpy as np

from ..problem.checks import Array


class Wheel:
    """Draws an index in proportion to its weight; uniformly if all weights are 0."""

    def __init__(self, weights: Array) -> None:
        self._edges = np.add.accumulate(weights)
        self._total = self._edges.item(-1)

    def spin(self, chance: float) -> int:
        if not self._total:
            return int(chance * len(self._edges))
        side = "right" if chance * self._total < self._total else "left"  # rounding, near 0
        return int(self._edges.searchsorted(chance * self._total, side))  # type: ignore[call-overload]


def normalized(weights: Array) -> Array:
    """Eqs. 12, 14 and 16. In a collapsed swarm Eq. 12 is 0 / 0, and all get the same."""
    total = weights.sum()
    return weights / total if total else np.full(len(weights), 1 / len(weights))


class Linear:
    """Linear ranking, Eq. 13. Equal scores share the weights of their ranks equally."""

    def __init__(self, pressure: float, size: int) -> None:
        worst_first = np.linspace(0, 1, size) if size > 1 else np.ones(1)
        self._by_rank = normalized(2 - pressure + 2 * (pressure - 1) * worst_first)[::-1]
        self._edges: list[float] = np.cumsum(self._by_rank)[:-1].tolist()
        self._scores = self._sorted = np.zeros(size)

    def update(self, scores: Array) -> None:
        self._scores, self._sorted = scores, np.sort(scores)

    def draw(self, chance: float, tie_breaker: float) -> int:
        # The wheel over the ranks never changes: draw a rank, then one of those who hold it.
        score = self._sorted[bisect.bisect(self._edges, chance)]
        (tied,) = (self._scores == score).nonzero()
        return int(tied.item(int(tie_breaker * len(tied))))

    def probabilities(self) -> Array:
        first = self._sorted.searchsorted(self._scores, "left")
        last = self._sorted.searchsorted(self._scores, "right") - 1
        return (self._by_rank[first] + self._by_rank[last]) / 2


class Power:
    """Power selection, Eq. 15, as (best / score)^rho, which cannot overflow.

    The equation needs positive scores. With any other, a neighborhood's rank (1 plus the number
    of better ones) stands in for its score.
    """

    def __init__(self, rho: float, size: int) -> None:
        self._rho = rho
        self.update(np.ones(size))

    def update(self, scores: Array) -> None:
        best = scores.item(scores.argmin())
        if not 0 < best < math.inf:
            best, scores = 1.0, np.sort(scores).searchsorted(scores).astype(float) + 1
        self._weights = (best / scores) ** self._rho
        self._wheel = Wheel(self._weights)

    def draw(self, chance: float, tie_breaker: float) -> int:
        return self._wheel.spin(chance)

    def probabilities(self) -> Array:
        return normalized(self._weights)
