"""Who gets the next evaluation: a move that must go now, or else a neighborhood that is drawn."""

import math
from collections.abc import Iterator

import numpy as np

from ..problem.checks import Array
from ..problem.ranking import FAILED
from ..problem.search import Origin, Pending, Sample
from .allocation import Hope, Neighborhoods, drawn, scores_of
from .hopes import Case, hopes_for
from .move import Move
from .moves.cheap import CheapRun
from .moves.cma.move import CmaEs
from .moves.coordinate.move import CoordinateSearch
from .moves.descent.starts import BestPointDescent, RestartedDescent
from .moves.front.move import FrontMove
from .moves.front.sums import WeightedSums
from .moves.hint import Hint
from .moves.least_squares.move import LeastSquares
from .moves.repeat import Repeat
from .moves.shared import Shared
from .moves.surrogate.move import SurrogateMove

# The model takes far more of our time. Its price soars after so many results, plus four memories.
_AFFORDABLE = 130
_AVERAGED = 5  # under noise, a gain is one among so many best values, since one may be luck

# The test for noise: from so many results if the model suspects some, and at the latest.
_FIRST_SUSPICION, _LATEST_TEST = 20, 60


class Schedule:
    """Holds the moves, and books their gains."""

    def __init__(self, shared: Shared) -> None:
        self._shared, self._population, self._gauge = shared, shared.population, shared.gauge
        self._space = shared.region.space
        self._hint, self._repeat, self._model = Hint(shared), Repeat(shared), SurrogateMove(shared)
        self._front = FrontMove(shared) if shared.goal.count > 1 else None
        self._axes = CoordinateSearch(shared)
        others: list[Move] = (
            [self._front, WeightedSums(shared, self._front.archive)]
            if self._front
            else [self._axes, BestPointDescent(shared), CmaEs(shared), RestartedDescent(shared)]
        )
        self._fit = LeastSquares(shared) if shared.goal.matches else None
        others += [self._fit] if self._fit else []
        self._competing = {it.name: it for it in (self._gauge, self._model, *others)}
        self._cheap = CheapRun(shared, self._model) if shared.goal.fidelity else None
        first = [it for it in (self._hint, self._repeat, self._cheap) if it]
        self.moves: dict[str, Move] = {it.name: it for it in first} | self._competing
        self.neighborhoods = Neighborhoods(list(self._competing), self._space.dimension)

    @property
    def model(self) -> SurrogateMove:
        return self._model

    @property
    def hint(self) -> Hint:
        return self._hint

    @property
    def repeat(self) -> Repeat:
        return self._repeat

    @property
    def cheap(self) -> CheapRun | None:
        return self._cheap

    def turns(self, rng: np.random.Generator, pending: Pending) -> Iterator[Move]:
        """The moves in the order in which they are asked for a point."""
        if self._hint.is_possible:
            yield self._hint
        if self.must_repeat(can_probe=len(self._space.continuous) > 0):
            yield self._repeat
        if self._gauge.is_possible and self._is_time_to_test():
            yield self._gauge
        possible = [move for move in self._competing.values() if move.is_possible]
        # With workers, a move begins a step before it has ended the last, and would never give way.
        if not pending():
            yield from (move for move in possible if move.is_in_a_step)
        names = [move.name for move in possible]
        yield from map(self.moves.__getitem__, drawn(names, self.scores(names), rng))

    def must_repeat(self, can_probe: bool) -> bool:
        """Without probes, the only test for noise is to pay for a point twice."""
        repeat, placed = self._repeat, self._population.placed
        if not repeat.is_undecided:
            return placed >= _FIRST_SUSPICION and repeat.is_due
        if can_probe:
            is_likely = self._shared.noise.is_rough or not repeat.values_tie
            return self._gauge.tests > 0 and (is_likely or self._model.suspects_noise(True))
        return placed >= _FIRST_SUSPICION and self._model.suspects_noise(repeat.values_tie)

    def _is_time_to_test(self) -> bool:
        """While the model leads, probes only cost evaluations, unless it suspects noise."""
        population, fit = self._population, self._fit
        if self._gauge.tests or population.clock >= _LATEST_TEST or (fit and fit.has_stalled):
            return True
        return population.placed >= _FIRST_SUSPICION and self._model.suspects_noise()

    def scores(self, names: list[str]) -> Array:
        clock = self._population.clock
        rates = [self.neighborhoods.rate(name, self._hope(name), clock) for name in names]
        return scores_of(
            rates,
            [1 if (it := self.moves[name]).is_in_a_step else it.step_length for name in names],
        )

    def possible(self) -> list[str]:
        return [name for name, move in self._competing.items() if move.is_possible]

    def _hope(self, name: str) -> Hope:
        space, is_limited = self._space, self._shared.is_limited
        has_grids, has_failures = self._shared.has_grids, self._population.has_failures
        case = Case(space.dimension, has_grids, is_limited, has_failures, self._front is not None)
        hope = hopes_for(case)[name]._replace(price=self._shared.costs.price(name))
        if name == self._model.name:
            lateness = self._population.clock / (_AFFORDABLE + 4 * hope.memory)
            return hope._replace(price=hope.price * math.exp(min(lateness, 2) ** 4))
        if name == self._axes.name and not self._axes.may_add_up:
            return hope._replace(first=0.0, least=hope.least / 2)
        return hope

    def book(self, name: str, result: Sample) -> None:
        """Before the population takes in a result of that move."""
        if name not in self._competing:
            return
        self.neighborhoods.record(
            name, self._hope(name), self._population.clock, self._gain(result)
        )
        if self._population.best_merit.infeasibility and not result.merit.infeasibility:
            self.neighborhoods.forget_progress()

    def _gain(self, result: Sample) -> float:
        if self._front and not self._population.best_merit.infeasibility:
            return self._front.gain(result)
        leaders = self._population.leaders[: _AVERAGED if self._shared.noise.is_rough else 1]
        bar, merit = leaders[-1].merit if leaders else FAILED, result.merit
        gain = bar.infeasibility - merit.infeasibility or bar.value - merit.value
        return gain if 0 < gain < math.inf else 0.0

    def observe(self, result: Sample, origin: Origin | None) -> None:
        """After the population has taken the result in. Most moves need one that has worked."""
        has_worked = self._population.best_merit < FAILED
        for move in self.moves.values() if has_worked else filter(None, (self._hint, self._cheap)):
            # No other move keeps residuals, which may be many.
            is_plain = result.residuals is None or move.name == LeastSquares.name
            move.observe(result if is_plain else result._replace(residuals=None), origin)
