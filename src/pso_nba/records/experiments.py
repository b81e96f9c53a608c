"""Whether two points are the same experiment, and which experiments have been paid for.

They are the same if they agree on every variable that the objective uses, once those that are
held fixed have their held values.
"""

import math
from collections import OrderedDict
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..problem.checks import Array
from ..problem.record import Marks, Record, key_of
from ..problem.space import Space

LONG_MEMORY = 100_000
_MOST_PATTERNS = 256
_MOST_SECOND_CHANCES = 1024
_SURE = 2  # a success, or two failures: a failure may have come before the last variable was used


class Experiments:
    """The keys of the points that were evaluated, and which variables tend to have no say."""

    def __init__(self, space: Space, memory: int) -> None:
        self._space = space
        self.memory = memory
        self.paid: OrderedDict[int, None] = OrderedDict()  # the latest keys
        self.failed_once: dict[int, Array] = {}
        self.patterns: dict[Marks, int] = {}  # sets of inactive variables -> evidence
        self.held: dict[int, float] = {}  # variable -> value, once imposed twice running
        self.imposed: dict[int, float] = {}
        self._masks: Any = None  # a row for each pattern that is believed

    def keys(self, x: Array) -> list[int]:
        """The keys under which `x` may have been recorded."""
        if self.held:
            x = x.copy()
            x[list(self.held)] = list(self.held.values())
        if not self.patterns:
            return [key_of(x)]
        if self._masks is None:
            self._masks = self._believed(len(x))
        return [key_of(x), *map(key_of, np.where(self._masks, math.nan, x))]

    @property
    def has_unpaid(self) -> bool:
        return len(self.paid) < self._space.size

    def is_paid(self, keys: Iterable[int]) -> bool:
        return not self.paid.keys().isdisjoint(keys)

    def record(self, record: Record, key: int) -> None:
        """If the caller tells which variables are `inactive`, repeats are likely."""
        inactive, held = record.inactive, record.held
        if not (self.memory or held or self.imposed or inactive is not None):
            return
        x, has_failed = self._space.on_grid(record.x), record.outcome.has_failed
        if held or self.imposed:
            self._note_held(x, inactive or (), held)
        if inactive is not None:
            self.memory = LONG_MEMORY
            self._note_pattern(x, inactive, 1 if has_failed else _SURE)
        if not self.memory:
            return
        if key in self.paid:
            self.failed_once.pop(key, None)
        elif has_failed and self.memory == LONG_MEMORY:
            self.failed_once[key] = x
            if len(self.failed_once) > _MOST_SECOND_CHANCES:
                del self.failed_once[next(iter(self.failed_once))]
        self.paid[key] = None
        if len(self.paid) > self.memory:
            self.failed_once.pop(self.paid.popitem(last=False)[0], None)

    def _note_held(self, x: Array, inactive: Marks, held: Marks) -> None:
        # A variable is free again once it has another value: the search may ask for the held one.
        kept = {i: v for i, v in self.imposed.items() if x[i] == v or i in inactive}
        self.held = {i: v for i, v in kept.items() if i in held or i in self.held}
        self.imposed = kept | {i: x.item(i) for i in held}

    def _note_pattern(self, x: Array, inactive: Marks, evidence: int) -> None:
        patterns, own = self.patterns, set(inactive)
        before = dict(patterns)
        for pattern in before:
            lacks_more = len(pattern) > len(own) and own.issubset(pattern)
            if lacks_more and key_of(x, pattern) in self.paid:
                del patterns[pattern]  # the objective has gained variables since
        patterns[inactive] = min(patterns.get(inactive, 0) + evidence, _SURE)
        if len(patterns) > _MOST_PATTERNS:
            del patterns[next(iter(patterns))]
        if patterns != before:
            self._masks = None

    def _believed(self, dimension: int) -> Any:
        rows = [
            np.isin(np.arange(dimension), pattern)
            for pattern, evidence in self.patterns.items()
            if 0 < len(pattern) < dimension
            and (evidence == _SURE or not any(set(other) < set(pattern) for other in self.patterns))
        ]
        return np.array(rows, bool).reshape(-1, dimension)
