"""The schedule for several objectives: the model finds the front, and its members fill it in."""

import numpy as np

from ..problem.checks import Array
from ..problem.ranking import FAILED
from ..problem.search import Origin, Sample
from .moves.front.move import Front
from .moves.front.sums import Sums
from .moves.shared import Shared
from .moves.surrogate.move import Surrogate
from .schedule import SHARPLY, Schedule, fading

_MODEL_RESULTS, _LAST_MODELLED = 130, 250  # it is dear, and its weight halves at the first
_FIRST_GAINS = {Surrogate.name: 0.2, Front.name: 0.01}  # of the front's range
_SUMS = 1.2  # their weight in the end, against the members' 1
_FILLING = (500, 100)  # results, plus so many per axis, at which it has half of that
_MEMORY = 0.15  # the share of the latest gain in a move's running mean
_BESIDE = 0.2  # of the other move's gain, which counts too, so that neither is given up


class SeveralObjectives(Schedule):
    def __init__(self, shared: Shared) -> None:
        self._front = Front(shared)
        self._sums = Sums(shared, self._front.pool)
        super().__init__(shared, Surrogate(shared), [self._front, self._sums])
        self.gains = dict(_FIRST_GAINS)

    def reward(self, name: str, result: Sample) -> None:
        pool = self._front.pool
        if name in self.gains and len(pool.places) and self._model_leads():
            escape = 0.0 if result.merit.lag else pool.escapes(np.array([result.values]).T).item()
            self.gains[name] += _MEMORY * (max(0.0, escape) - self.gains[name])

    def observe(self, result: Sample, origin: Origin | None) -> None:
        if self._swarm.placed <= _LAST_MODELLED or self._swarm.record == FAILED:
            super().observe(result, origin)
        else:
            self._gauge.observe(result, origin)
            self._front.observe(result, origin)
            can_start = len(self._front.pool.places) and len(self._space.ordered)
            if can_start and not self._sums.run.number:
                self._sums.restart(result.point)

    def _model_leads(self) -> bool:
        return self._swarm.placed <= _LAST_MODELLED and self._can_model()

    def shares(self) -> tuple[Array, Array]:
        front, size = self._front, self._swarm.size
        if not len(front.pool.places):
            return super().shares()
        promises = np.bincount(front.particles(), front.promises(), size).astype(float)
        return -promises, promises

    def _for_surrogate(self) -> float:
        fade = fading(self._swarm.placed, _MODEL_RESULTS, SHARPLY)
        return self._promise(Surrogate.name, Front.name) * fade * self._model_leads()

    def _for_front(self) -> float:
        return self._promise(Front.name, Surrogate.name) if self._model_leads() else 1.0

    def _for_sums(self) -> float:
        """Only once the members have had time to fill in the front that the model found."""
        filling = _FILLING[0] + _FILLING[1] * self._space.dimension
        share = _SUMS * (1 - fading(self._swarm.placed, filling, SHARPLY))
        return share if self._sums.run.number else 0.0

    def _promise(self, name: str, other: str) -> float:
        own, others = self.gains[name] + 1e-12, self.gains[other] + 1e-12
        return ((own + _BESIDE * others) / (own + others)) ** 2
