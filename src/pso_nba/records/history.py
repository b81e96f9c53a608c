"""The results, in users' units. Any release can search on from them."""

import math
from typing import NamedTuple

from ..problem.checks import Array
from ..problem.outcome import Outcome
from ..problem.ranking import FAILED, Merit
from .experiments import blanked

_MOST_RESULTS = 2000
_FEWEST_RESULTS = 100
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
    """When it is full, it keeps its latest half, and the better half of the rest."""

    def __init__(self) -> None:
        self.has_repeats = False  # whether a point has two complete results
        self.varying: set[int] = set()  # the outputs that differed then: objectives, constraints
        self.replace([])

    def append(self, told: Told) -> None:
        results, key = self.results, _key(told)
        if key and key in self._latest:
            self._compare(self._latest[key].outcome, told.outcome)
        self._latest[key] = told
        self._keys.append(key)
        results.append(told)
        count, row = len(results), len(told.x) + len(told.outcome.constraints)
        if count > _MOST_RESULTS or (count > _FEWEST_RESULTS and count * row > _MOST_NUMBERS):
            older = [each.merit for each in results[: (count + 1) // 2]]
            better = sorted(range(len(older)), key=older.__getitem__)[: len(older) // 2]
            kept = [*sorted(better), *range(len(older), count)]
            self.replace([results[i] for i in kept], [self._keys[i] for i in kept])

    def replace(self, results: list[Told], keys: list[bytes] | None = None) -> None:
        self.results, self._keys = results, keys or [*map(_key, results)]
        self._latest = dict(zip(self._keys, results, strict=True))

    def has(self, x: Array) -> bool:
        return x.tobytes() in self._latest

    def _compare(self, before: Outcome, now: Outcome) -> None:
        """There is noise once one point has given two values, and only then."""
        self.has_repeats, pairs = True, list(zip(before.values, now.values, strict=True))
        if len(before.constraints) == len(now.constraints):
            pairs += zip(before.constraints.tolist(), now.constraints.tolist(), strict=True)
        self.varying.update(
            index
            for index, (one, other) in enumerate(pairs)
            if math.isfinite(one - other) and not math.isclose(one, other, rel_tol=_SAME)
        )


def _key(told: Told) -> bytes:
    """Equal for two complete results of one experiment, and empty for any other result."""
    x, _, merit, inactive, _ = told
    if merit is FAILED or merit.shortfall:
        return b""
    return (blanked(x, inactive) if inactive else x).tobytes()
