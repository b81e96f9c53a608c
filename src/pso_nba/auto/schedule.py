"""Who gets the next evaluation. Each move has a weight, and one is drawn in proportion."""

from collections.abc import Callable, Sequence

import numpy as np

from ..problem.checks import Array
from ..problem.ranking import FAILED
from ..problem.search import Origin, Sample
from .move import Move
from .moves.hint import Hint
from .moves.shared import Shared
from .moves.surrogate.move import Surrogate

AT_ONCE = 1e9
# How abruptly a weight fades once its allowance is spent: the exponent of `fading`.
GENTLY, STEADILY, SHARPLY = 2, 4, 8

_LARGEST_MODELLED = 40  # active axes
_FIRST_SUSPICION = 20  # results, from which the model's estimate of the noise means something
_STRONG_SUSPICION = 1.0
_LATEST_READING = 60  # results: until then the model has no need of the gauge


class Schedule:
    """The weight of a move is its method `_for_` and the move's name."""

    def __init__(self, shared: Shared, surrogate: Surrogate, others: Sequence[Move]) -> None:
        self._region, self._swarm, self._gauge, _ = shared
        self._space, self._surrogate = self._region.space, surrogate
        self._hint = Hint(shared)
        self.moves = {move.name: move for move in (self._hint, self._gauge, surrogate, *others)}
        self._rules: dict[str, Callable[[], float]] = {
            name: getattr(self, f"_for_{name}") for name in self.moves
        }

    @property
    def hint(self) -> Hint:
        return self._hint

    def weights(self) -> dict[str, float]:
        return {name: weight for name, rule in self._rules.items() if (weight := rule())}

    def observe(self, result: Sample, origin: Origin | None) -> None:
        """After the swarm has taken the result in. Most moves need one that has worked."""
        for move in (
            self.moves.values() if self._swarm.record < FAILED else [self._hint, self._surrogate]
        ):
            move.observe(result, origin)

    def reward(self, name: str, result: Sample) -> None:
        """Before the swarm takes in a result of that move."""

    def shares(self) -> tuple[Array, Array]:
        """For each particle, its neighborhood's score and its share of the budget."""
        return np.zeros(self._swarm.size), np.ones(self._swarm.size)

    def _for_hint(self) -> float:
        return AT_ONCE**2 * self._hint.is_stepping

    def _for_gauge(self) -> float:
        """While the model leads, a reading only costs evaluations, unless it suspects noise."""
        gauge, results = self._gauge, self._swarm.placed
        if not gauge.is_due:
            return 0.0
        # Where all variables are discrete, its only test is to pay for a point twice.
        is_cheap = len(self._space.continuous) > 0 or gauge.is_declared_noisy
        least = 0.0 if is_cheap else _STRONG_SUSPICION
        is_suspected = results >= _FIRST_SUSPICION and self._surrogate.suspicion > least
        is_late = is_cheap and results >= _LATEST_READING
        return AT_ONCE * (is_suspected or is_late or not self._model_leads())

    def _model_leads(self) -> bool:
        raise NotImplementedError

    def _can_model(self) -> bool:
        return self._space.dimension - len(self._swarm.champion.inactive) <= _LARGEST_MODELLED


def fading(effort: float, allowance: float, steepness: int) -> float:
    """Near 1 while `effort` is within its `allowance`, and soon near 0 beyond it."""
    return 1 / (1 + (effort / allowance) ** steepness)
