"""The schedule for several objectives: the model finds the front, and its members fill it in."""

import numpy as np

from ..problem.checks import Array
from ..problem.search import Sample
from .moves.front.move import FrontMove
from .moves.front.sums import WeightedSums
from .moves.shared import Shared
from .moves.surrogate.move import SurrogateMove
from .regimes import model_tries
from .schedule import SHARPLY, Schedule, fading

# The model is dear. Its weight halves after so many of the search's own results, and ends at twice.
_MODEL_TRIES = 125
_FIRST_GAINS = {SurrogateMove.name: 0.2, FrontMove.name: 0.01}  # of the front's range
_SUMS = 1.2  # their weight in the end, against the members' 1
_FILLING = (500, 100)  # results, plus so many per axis, at which it has half of that
_MEMORY = 0.15  # the share of the latest gain in a move's running mean
_BESIDE = 0.2  # of the other move's gain, which counts too, so that neither is given up


class SeveralObjectives(Schedule):
    """Shares the budget between the model and the front's members by their recent gains."""

    def __init__(self, shared: Shared) -> None:
        self._front = FrontMove(shared)
        self._sums = WeightedSums(shared, self._front.archive)
        super().__init__(shared, [self._front, self._sums])
        self._model_tries = model_tries(_MODEL_TRIES, self._space.dimension)
        self.gains = dict(_FIRST_GAINS)

    def reward(self, name: str, result: Sample) -> None:
        archive = self._front.archive
        if name in self.gains and len(archive.places) and self._model_leads():
            escape = (
                0.0
                if result.merit.infeasibility
                else archive.escapes(np.array([result.values]).T).item()
            )
            self.gains[name] += _MEMORY * (max(0.0, escape) - self.gains[name])

    def _model_leads(self) -> bool:
        return self._population.clock <= 2 * self._model_tries and self._can_model()

    def shares(self) -> tuple[Array, Array]:
        front, size = self._front, self._population.size
        if not len(front.archive.places):
            return super().shares()
        promises = np.bincount(front.particles(), front.promises(), size).astype(float)
        return -promises, promises

    def _for_surrogate(self) -> float:
        fade = fading(self._population.clock, self._model_tries, SHARPLY)
        return self._promise(SurrogateMove.name, FrontMove.name) * fade * self._model_leads()

    def _for_front(self) -> float:
        return self._promise(FrontMove.name, SurrogateMove.name) if self._model_leads() else 1.0

    def _for_sums(self) -> float:
        """Only once the members have had time to fill in the front that the model found."""
        filling = _FILLING[0] + _FILLING[1] * self._space.dimension
        share = _SUMS * (1 - fading(self._population.placed, filling, SHARPLY))
        return share if self._sums.run.number else 0.0

    def _promise(self, name: str, other: str) -> float:
        own, others = self.gains[name] + 1e-12, self.gains[other] + 1e-12
        return ((own + _BESIDE * others) / (own + others)) ** 2
