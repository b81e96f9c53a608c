"""The results, in users' units. Any release can search on from them."""

import math
from typing import NamedTuple

from ..problem.checks import Array
from ..problem.outcome import Outcome
from ..problem.ranking import FAILED, Merit
from .experiments import blanked

_MOST_RESULTS = 2000
BLOCK = _MOST_RESULTS // 2  # so many of the latest are always there
_MOST_NUMBERS = 1_000_000  # so with over 500 variables and constraints, fewer results are kept
_SAME = 1e-12  # of a value: the order of a sum's terms may change it by so much


class Told(NamedTuple):
    x: Array
    outcome: Outcome
    merit: Merit
    inactive: tuple[int, ...] = ()  # the variables that the objective did not use
    held: tuple[int, ...] = ()  # those whose values were imposed


class History:
    """When it is full, it keeps the best quarter, and drops the oldest third of the rest."""

    def __init__(self) -> None:
        self.results: list[Told] = []
        self.has_repeats = False  # whether a point has two complete results
        self.varying: set[int] = set()  # the outputs that differed then: objectives, constraints
        self._at: dict[bytes, Outcome] = {}

    def append(self, told: Told) -> None:
        results = self.results
        results.append(told)
        self._compare(told)
        row = len(told.x) + len(told.outcome.constraints)
        if len(results) > _MOST_RESULTS or len(results) * row > max(_MOST_NUMBERS, 100 * row):
            merits, quarter = [each.merit for each in results], math.ceil((len(results) - 1) / 4)
            order = sorted(range(len(results)), key=merits.__getitem__)
            kept = order[:quarter] + sorted(order[quarter:])[-2 * quarter :]
            self.replace([results[index] for index in sorted(kept)])

    def replace(self, results: list[Told]) -> None:
        self.results = results
        self._at = {_key(each): each.outcome for each in results if _is_comparable(each)}

    def has(self, x: Array) -> bool:
        return x.tobytes() in self._at

    def _compare(self, told: Told) -> None:
        """There is noise once one point has given two values, and only then."""
        if not _is_comparable(told):
            return
        key, now = _key(told), told.outcome
        before, self._at[key] = self._at.get(key), now
        if before is None:
            return
        self.has_repeats, pairs = True, list(zip(before.values, now.values, strict=True))
        if len(before.constraints) == len(now.constraints):
            pairs += zip(before.constraints.tolist(), now.constraints.tolist(), strict=True)
        self.varying.update(
            index
            for index, (one, other) in enumerate(pairs)
            if math.isfinite(one - other) and not math.isclose(one, other, rel_tol=_SAME)
        )


def _key(told: Told) -> bytes:
    return (blanked(told.x, told.inactive) if told.inactive else told.x).tobytes()


def _is_comparable(told: Told) -> bool:
    return told.merit is not FAILED and not told.merit.shortfall
