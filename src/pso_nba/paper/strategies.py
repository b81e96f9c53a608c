"""Allocation strategies (Sects. 3.3 and 3.4). Each answers: who gets the next evaluation?"""

import math

import numpy as np

from ..problem.checks import Array
from ..problem.randomness import Randomness
from .pareto import non_dominated, winning_chances
from .selection import Linear, Power, Wheel, normalized
from .settings import Choice, Settings
from .swarm import Swarm
from .variants import Variant


class Strategy:
    """The baselines PSO and ASY: each particle in turn."""

    def __init__(self, swarm: Swarm) -> None:
        self._swarm = swarm

    def choose(self, turn: int, chances: list[float]) -> list[int]:
        """The particles that fly next. `chances` are three uniform numbers in [0, 1)."""
        return [turn % self._swarm.size]

    def notice_change(self, evaluations: int) -> None:
        """A best position has changed (Algorithm 1, line 8)."""

    def probabilities(self) -> Array:
        return normalized(np.ones(self._swarm.size))


class SingleObjective(Strategy):
    """SOBA: a roulette on the quality of the neighborhoods."""

    def __init__(self, swarm: Swarm, selection: Linear | Power) -> None:
        super().__init__(swarm)
        self._selection = selection
        self._is_stale = True

    def choose(self, turn: int, chances: list[float]) -> list[int]:
        return [self._current_selection().draw(chances[0], chances[1])]

    def notice_change(self, evaluations: int) -> None:
        self._is_stale = True

    def probabilities(self) -> Array:
        return self._current_selection().probabilities()

    def _current_selection(self) -> Linear | Power:
        if self._is_stale:
            self._selection.update(self._swarm.scores)
            self._is_stale = False
        return self._selection


class WeightedAggregation(SingleObjective):
    """LWA and DWA: a roulette on quality and diversity, Eq. 18."""

    def __init__(
        self, swarm: Swarm, selection: Linear | Power, budget: int | None, period: float
    ) -> None:
        super().__init__(swarm, selection)
        self._budget = budget  # None for DWA
        self._period = period
        self._diversity_wheel: Wheel | None = None
        self.quality_weight = 0.0

    def choose(self, turn: int, chances: list[float]) -> list[int]:
        # Eq. 18 mixes two distributions, so pick one of them and spin only its wheel.
        if chances[2] < self.quality_weight:
            return super().choose(turn, chances)
        if self._diversity_wheel is None:
            self._diversity_wheel = Wheel(self._swarm.diversity)
        return [self._diversity_wheel.spin(chances[0])]

    def notice_change(self, evaluations: int) -> None:
        super().notice_change(evaluations)
        self._diversity_wheel = None
        if self._budget is not None:
            self.quality_weight = min(evaluations / self._budget, 1.0)  # Eq. 19
        else:
            self.quality_weight = abs(math.sin(2 * math.pi * evaluations / self._period))  # Eq. 20

    def probabilities(self) -> Array:
        weight = self.quality_weight
        return weight * super().probabilities() + (1 - weight) * normalized(self._swarm.diversity)


class ParetoFront(Strategy):
    """PFA: the non-dominated members of a tournament (Algorithm 2, lines 4 and 5)."""

    def __init__(self, swarm: Swarm, randomness: Randomness, divisor: float) -> None:
        super().__init__(swarm)
        self._randomness = randomness
        self._size = max(1, int(swarm.size / divisor))

    def choose(self, turn: int, chances: list[float]) -> list[int]:
        swarm = self._swarm
        lots = self._randomness.generator("tournament", turn).random(swarm.size)
        entrants = lots.argpartition(self._size - 1)[: self._size]
        return non_dominated(entrants, swarm.scores, swarm.diversity)

    def probabilities(self) -> Array:
        return normalized(winning_chances(self._swarm.scores, self._swarm.diversity, self._size))


class Custom(Strategy):
    """The user's function of the scores, the diversities and a random generator."""

    def __init__(self, swarm: Swarm, randomness: Randomness, choice: Choice) -> None:
        super().__init__(swarm)
        self._randomness = randomness
        self._choice = choice

    def choose(self, turn: int, chances: list[float]) -> list[int]:
        swarm, rng = self._swarm, self._randomness.generator("strategy", turn)
        answer = self._choice(swarm.scores.copy(), swarm.diversity.copy(), rng)
        chosen = np.ravel(answer)
        if chosen.dtype.kind not in "iu" or not 0 <= chosen.min() <= chosen.max() < swarm.size:
            raise ValueError(
                f"strategy must return one or more indices below {swarm.size}, got {answer!r:.80}"
            )
        return [int(particle) for particle in chosen]

    def probabilities(self) -> Array:
        return np.full(self._swarm.size, math.nan)


def make_strategy(
    variant: Variant, settings: Settings, swarm: Swarm, randomness: Randomness, budget: int | None
) -> Strategy:
    if settings.strategy is not None:
        return Custom(swarm, randomness, settings.strategy)
    if variant.family in ("PSO", "ASY"):
        return Strategy(swarm)
    if variant.family == "PF":
        return ParetoFront(swarm, randomness, variant.parameter)
    selection = (Linear if variant.selection == "L" else Power)(variant.parameter, swarm.size)
    if variant.family == "SOBA":
        return SingleObjective(swarm, selection)
    if variant.family == "DW":
        return WeightedAggregation(swarm, selection, None, settings.period)
    if budget is None:
        raise ValueError(
            f"variant {variant.name} weighs by the share of the budget spent: "
            f"pass a budget, or use DW{variant.name[2:]}, which needs none"
        )
    return WeightedAggregation(swarm, selection, budget, settings.period)
