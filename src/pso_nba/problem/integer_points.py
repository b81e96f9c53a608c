"""The whole-number points within linear limits, by a depth-first search.

A branch is cut where the variables that are left cannot bring a sum within its limits: because they
do not reach that far, or because they change it only by multiples of a common divisor.
"""

import functools
import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from .checks import Array

_ROUNDING = 1e-9  # of a sum's smallest term
_LARGEST_DENOMINATOR = 10**6


class SearchCutShort(Exception):
    """The search has used up its nodes, so more points may exist."""


class IntegerPoints:
    """The points k with 0 <= k <= tops and low <= matrix . k <= high."""

    def __init__(self, matrix: Array, low: Array, high: Array, tops: Array) -> None:
        sizes = np.abs(matrix)
        blur = _ROUNDING * sizes.min(axis=1, initial=1e300, where=sizes > 0) * sizes.any(axis=1)
        self._order = np.argsort(tops, kind="stable")  # the widest ranges are left to make up a sum
        self._tops, matrix = tops[self._order].tolist(), matrix[:, self._order]
        self._low, self._high = (low - blur).tolist(), (high + blur).tolist()
        reaches = matrix * tops[self._order]
        # For each variable and each sum that it is in: its coefficient, and of the later
        # variables the least and the most that they can add, and their common divisor.
        self._terms: list[list[tuple[int, float, float, float, float]]] = [[] for _ in tops]
        for row, (coefficients, reach) in enumerate(zip(matrix, reaches, strict=True)):
            least = most = 0.0
            divisor: Fraction | None = Fraction(0)
            for depth in np.flatnonzero(coefficients)[::-1].tolist():
                coefficient = coefficients.item(depth)
                self._terms[depth].append((row, coefficient, least, most, float(divisor or 0)))
                least, most = least + min(reach.item(depth), 0), most + max(reach.item(depth), 0)
                divisor = _common_divisor(divisor, coefficient)
            if not _has_multiple(float(divisor or 0), self._low[row], self._high[row]):
                self._tops = [-1.0] * len(tops)

    def near(self, target: Array, most_nodes: int) -> Iterator[Array]:
        """All of them, beginning near the `target`. It may raise `SearchCutShort`."""
        wanted, chosen = target[self._order].tolist(), [0] * len(self._tops)
        sums = [[0.0] * len(self._low)]
        branches = [self._values(0, sums[0], wanted[0])]
        for _ in range(most_nodes):
            depth = len(branches) - 1
            if (value := next(branches[-1], None)) is None:
                del branches[-1], sums[-1]
                if not branches:
                    return
                continue
            chosen[depth], totals = value, sums[-1].copy()
            for row, coefficient, _, _, divisor in self._terms[depth]:
                totals[row] = total = totals[row] + coefficient * value
                if not _has_multiple(divisor, self._low[row] - total, self._high[row] - total):
                    break
            else:
                if depth + 1 < len(chosen):
                    sums.append(totals)
                    branches.append(self._values(depth + 1, totals, wanted[depth + 1]))
                else:
                    yield np.array(chosen, float)[self._order.argsort()]
        raise SearchCutShort

    def _values(self, depth: int, sums: list[float], wanted: float) -> Iterator[int]:
        """Those of one variable that leave each limit within reach, the nearest first."""
        first, last = 0.0, self._tops[depth]
        for row, coefficient, least, most, _ in self._terms[depth]:
            ends = self._low[row] - sums[row] - most, self._high[row] - sums[row] - least
            lower, upper = sorted(end / coefficient for end in ends)
            first, last = max(first, lower), min(last, upper)
        lowest, highest = math.ceil(first), math.floor(last)
        below = min(max(math.floor(wanted), lowest - 1), highest)
        above = below + 1
        while lowest <= highest and (below >= lowest or above <= highest):
            if above > highest or (below >= lowest and wanted - below <= above - wanted):
                yield below
                below -= 1
            else:
                yield above
                above += 1


def _has_multiple(divisor: float, low: float, high: float) -> bool:
    return not 0 < divisor > high - low or math.ceil(low / divisor) * divisor <= high


def _common_divisor(divisor: Fraction | None, coefficient: float) -> Fraction | None:
    """None if they have none."""
    if divisor is None or (other := _as_fraction(coefficient)) is None:
        return None
    numerators = divisor.numerator * other.denominator, other.numerator * divisor.denominator
    return Fraction(math.gcd(*numerators), divisor.denominator * other.denominator)


@functools.lru_cache(maxsize=1024)
def _as_fraction(number: float) -> Fraction | None:
    fraction = Fraction(number).limit_denominator(_LARGEST_DENOMINATOR)
    return fraction if math.isclose(fraction, number, rel_tol=1e-14) else None
