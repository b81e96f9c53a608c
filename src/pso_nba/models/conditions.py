"""Which choices switch which variables off, as learnt from the results."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ..problem.checks import Array
from ..problem.ranking import FAILED
from ..problem.search import Sample
from ..problem.space import Space

Mask = NDArray[np.bool_]
_MOST_LEVELS = 16  # an integer with more is unlikely to be a switch, and would explain anything
_OFF = -1  # the level of a switch that is itself inactive


class Conditions:
    """Learns from results which variables each choice leaves inactive."""

    def __init__(self, space: Space, results: Iterable[Sample] = ()) -> None:
        self._space = space
        self._switches = [
            axis
            for axis in space.discrete.tolist()
            if axis in space.nominal or space.levels[axis] <= _MOST_LEVELS
        ]
        self._rules: list[tuple[int, int, list[int]]] | None = None
        # (switch, level) -> a row of the axes that were seen active there, and one of the inactive
        self.seen: dict[tuple[int, int], Mask] = {}
        self.absences = np.zeros(space.dimension, int)
        for each in results:
            self.learn(each)

    def learn(self, result: Sample) -> None:
        # A failure may have come before its last variable was used.
        if not self._switches or result.merit == FAILED:
            return
        off = np.zeros(self._space.dimension, bool)
        off[list(result.inactive)] = True
        self.absences += off
        levels = np.where(off, _OFF, self._space.level_of(result.point))[self._switches]
        for key in zip(self._switches, levels.tolist(), strict=True):
            self.seen[key] = np.array([~off, off]) | self.seen.get(key, False)
        self._rules = None

    def as_used(self, points: Array) -> Array:
        """With NaN on the axes that each point's branch does not have."""
        return np.where(self.inactive(points), np.nan, points)

    def inactive(self, points: Array) -> Mask:
        """For each row, the axes that the objective is expected not to use."""
        off = np.zeros(points.shape, bool)
        if not self.absences.any():
            return off
        if self._rules is None:
            self._rules = self._find_rules()
        levels = self._space.level_of(points)
        for axis, switch, off_levels in self._rules:
            found = np.where(off[:, switch], _OFF, levels[:, switch])
            off[:, axis] = (found[:, None] == off_levels).any(axis=1)
        return off

    def _find_rules(self) -> list[tuple[int, int, list[int]]]:
        """For each axis, the switch that best explains its absences. Parents come first."""
        tables = {}
        for switch in self._switches:
            levels = [level for axis, level in self.seen if axis == switch]
            on, off = np.array([self.seen[switch, level] for level in levels]).transpose(1, 0, 2)
            # A level at which an axis was both tells against the switch, as do many levels.
            doubt = (on & off).sum(axis=0) * len(self.seen) + len(levels)
            tables[switch] = (np.array(levels), off & ~on, doubt)
        rules = []
        for axis in np.argsort(self.absences, kind="stable").tolist():
            able = [
                switch
                for switch, (_, off, _) in tables.items()
                if off[:, axis].any() and self.absences[switch] < self.absences[axis]
            ]
            if able:
                switch = min(able, key=lambda each: tables[each][2][axis])
                seen, off, _ = tables[switch]
                rules.append((axis, switch, seen[off[:, axis]].tolist()))
        return rules
