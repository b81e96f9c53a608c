"""Evaluating a point again, once the values are known to be noisy.

A best result far below the others may be a fluke from a noisier region, which a repeat exposes. In
a finite space, repeats also go to the point whose mean could most plausibly be the lowest. That is
the idea of optimal computing budget allocation (Chen and others, 2000), the paper's own origin.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...problem.checks import Array
from ...problem.search import Origin, Pending, Proposal, Sample
from ..move import Move
from .shared import Shared

_MOST_CONTENDERS = 64
_OPTIMISM = 2.0  # standard errors
_GAP_PER_DEVIATION = 3.0  # about the widest of a few dozen pairs
_LOWEST = 6  # values. The best stands out if it leads the second by more than ...
_STANDING_OUT = 3.0  # ... so many times the range of the others
_PAUSE = 1.5  # the count of results grows by this factor between repeats; else by its square


class Repeat(Move):
    """Keeps the mean of each good point, and proposes those that are worth another evaluation."""

    name = "repeat"

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared.region, shared.population)
        self._noise = shared.noise
        self.contenders: dict[str, tuple[Array, int, float]] = {}  # point, count and mean
        self.lowest: list[float] = []
        self.suspect: Array | None = None  # a best result that stands out
        self.next_check = 0

    @property
    def has_a_suspect(self) -> bool:
        return self.suspect is not None and self._noise.varies(0)

    @property
    def has_contenders(self) -> bool:
        return bool(self.contenders) and self._noise.varies(0)

    def proposals(self, rng: np.random.Generator, pending: Pending) -> Iterator[Proposal]:
        origin = {"particle": self._population.best, "repeat": True}
        if self.suspect is not None:
            yield self.suspect, origin
        else:
            yield from ((it[0], origin) for it in sorted(self.contenders.values(), key=self._bound))

    def absorb(self, origin: Origin, result: Sample) -> None:
        if self.suspect is not None:
            self.suspect, self.next_check = None, int(_PAUSE**2 * self._population.clock)

    def observe(self, result: Sample, origin: Origin | None) -> None:
        value = result.merit.value
        if not result.merit.infeasibility and (
            len(self.lowest) < _LOWEST or value < self.lowest[-1]
        ):
            self.lowest = lowest = sorted([*self.lowest, value])[:_LOWEST]
            if len(lowest) == _LOWEST and value == lowest[0] and "repeat" not in (origin or ()):
                stands_out = lowest[1] - value > _STANDING_OUT * (lowest[-1] - lowest[1])
                is_due = self._population.clock >= self.next_check / (_PAUSE if stands_out else 1)
                self.suspect = result.point if is_due else None
        if self._space.size < math.inf and self._noise.varies(0):
            self._note_mean(result)

    def _note_mean(self, result: Sample) -> None:
        key, value, contenders = result.point.tobytes().hex(), result.merit.value, self.contenders
        point, count, mean = contenders.pop(key, (result.point, 0, value))
        if not result.merit.infeasibility:
            contenders[key] = (point, count + 1, mean + (value - mean) / (count + 1))
        if len(contenders) > _MOST_CONTENDERS:
            del contenders[max(contenders, key=lambda each: self._bound(contenders[each]))]

    def _bound(self, contender: tuple[Array, int, float]) -> float:
        deviation = self._noise.widest_gaps.get(0, 0.0) / _GAP_PER_DEVIATION
        return contender[2] - _OPTIMISM * deviation / math.sqrt(contender[1])
