"""Points so close on every axis that rounded or noisy values cannot tell them apart."""

import numpy as np

from ..problem.checks import Array
from ..problem.search import Pending, Sample
from .moves.shared import Shared
from .precision.test import INDISTINCT

_FIRST_RESULTS = 100  # later on, a search is expected to refine
_ALONG_A_VALLEY = 0.2  # there a step changes the value no more than this share of it would across


class NearDuplicates:
    """Remembers recent points, so that one which is nearly the same can be passed over."""

    def __init__(self, shared: Shared) -> None:
        self._space, self._precision, self._population = (
            shared.region.space,
            shared.precision,
            shared.population,
        )
        self._objectives, self._noise = shared.objectives, shared.noise
        self.points: list[Array] = []  # with NaN on inactive axes
        self.count = 0

    def forbid(self, point: Array, pending: Pending) -> bool:
        precision, space = self._precision, self._space
        if not self.points:
            return False
        is_hidden = self._noise.is_noisy or precision.hides(_ALONG_A_VALLEY * INDISTINCT)
        # The shortest step may be the one that crosses a boundary. A front needs to be spread out.
        may_cross = self._population.is_constrained and not precision.is_rough
        if self._objectives == 1 and (may_cross or not is_hidden):
            return False
        gaps = np.abs(np.array(self.points + pending()) - space.on_levels(point))
        gaps[:, list(self._population.latest.held)] = 0.0  # for as long as they are held
        return not (gaps >= INDISTINCT * space.width).any(axis=1).all()

    def note(self, result: Sample) -> None:
        self.count += 1
        point = result.point.copy()
        point[list(result.inactive)] = np.nan
        self.points = [*self.points, point] if self.count < _FIRST_RESULTS else []
