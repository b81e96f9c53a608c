"""The schedule for several objectives: the model finds the front, and its members fill it in."""

import numpy as np

from ..problem.checks import Array
from ..problem.ranking import FAILED
from ..problem.search import Origin, Sample
from .moves.front.move import Front
from .moves.shared import Shared
from .moves.surrogate.move import Surrogate
from .schedule import SHARPLY, Schedule, fading

_MODEL_LEAD = 30.0
_MODEL_RESULTS = 85  # the two moves then have equal weights after 130 results
_LAST_MODELLED = 250


class SeveralObjectives(Schedule):
    def __init__(self, shared: Shared) -> None:
        self._front = Front(shared)
        super().__init__(shared, Surrogate(shared), [self._front])

    def observe(self, result: Sample, origin: Origin | None) -> None:
        if self._swarm.placed <= _LAST_MODELLED or self._swarm.record == FAILED:
            super().observe(result, origin)
        else:
            self._gauge.observe(result, origin)
            self._front.observe(result, origin)

    def _model_leads(self) -> bool:
        return self._swarm.placed <= _LAST_MODELLED and self._can_model()

    def shares(self) -> tuple[Array, Array]:
        front, size = self._front, self._swarm.size
        if not len(front.pool.places):
            return super().shares()
        promises = np.bincount(front.particles(), front.promises(), size).astype(float)
        return -promises, promises

    def _for_surrogate(self) -> float:
        return (
            _MODEL_LEAD * fading(self._swarm.placed, _MODEL_RESULTS, SHARPLY) * self._model_leads()
        )

    def _for_front(self) -> float:
        return 1.0
