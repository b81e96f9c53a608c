"""Twins: points so close on every axis that rounded or noisy values cannot tell them apart."""

import numpy as np

from ..problem.checks import Array
from ..problem.search import Pending, Sample
from .moves.shared import Shared
from .values.gauge import TWIN

_FIRST_RESULTS = 100  # later on, a search is expected to refine
_ALONG_A_VALLEY = 0.2  # there a step changes the value no more than this share of it would across


class Twins:
    def __init__(self, shared: Shared) -> None:
        self._space, self._gauge, self._swarm = shared.region.space, shared.gauge, shared.swarm
        self._objectives = shared.objectives
        self.points: list[Array] = []  # with NaN on the axes that had no say
        self.count = 0

    def forbid(self, point: Array, pending: Pending) -> bool:
        gauge, space = self._gauge, self._space
        if not self.points:
            return False
        is_hidden = gauge.is_declared_noisy or gauge.hides(_ALONG_A_VALLEY * TWIN)
        # The shortest step may be the one that crosses a boundary. A front needs to be spread out.
        may_cross = self._swarm.is_constrained and gauge.kind != "noisy"
        if self._objectives == 1 and (may_cross or not is_hidden):
            return False
        gaps = np.abs(np.array(self.points + pending()) - space.on_levels(point))
        return not (gaps >= TWIN * space.width).any(axis=1).all()

    def note(self, result: Sample) -> None:
        self.count += 1
        point = result.point.copy()
        point[list(result.inactive + result.held)] = np.nan
        self.points = [*self.points, point] if self.count < _FIRST_RESULTS else []
