"""A search: the schedule says which move gets an evaluation, and the move says where it goes."""

import math
from collections.abc import Iterator

import numpy as np

from ..paper.selection import normalized
from ..paper.swarm import check_size
from ..problem.checks import Array
from ..problem.fixed import FixedRegion
from ..problem.goal import Goal
from ..problem.noise import NoiseVerdict
from ..problem.randomness import Randomness
from ..problem.ranking import FAILED
from ..problem.region import Region
from ..problem.search import Allocation, Origin, Pending, Proposal, Sample
from .moves.hint import Hint
from .moves.least_squares.move import LeastSquares
from .moves.repeat import Repeat
from .moves.shared import Shared
from .near_duplicates import NearDuplicates
from .one_objective import OneObjective
from .opening import spread_point
from .population import Population
from .precision.test import PrecisionTest
from .several_objectives import SeveralObjectives

_CLOSE_ON_PURPOSE = (PrecisionTest.name, Hint.name, Repeat.name, LeastSquares.name)
_STARTS = 8
_LARGEST_SWARM = 30
_PLANNED_PER_RESULT = 16  # with more points out than this, the rest are better spread evenly


class AutoSearch:
    """Starts with points that cover the region, and then draws a move for each evaluation."""

    revision = 18

    def __init__(
        self,
        region: Region,
        randomness: Randomness,
        size: int | None,
        noise: NoiseVerdict,
        goal: Goal,
    ) -> None:
        space = region.space
        # A model of the residuals needs a result for each axis, and learns much from each.
        starts = size or (min(space.dimension + 2, _LARGEST_SWARM) if goal.matches else _STARTS)
        self.swarm_size = size = size or min(_STARTS + space.dimension // 2, _LARGEST_SWARM)
        check_size(size, space.dimension)
        self._region, self._randomness = region, randomness
        self.population = Population(space, size, starts)
        self._precision = precision = PrecisionTest(region, self.population, noise, goal.count)
        shared = Shared(region, self.population, precision, noise, goal.count, bool(goal.matches))
        self._is_fit = bool(goal.matches)
        self.schedule = (OneObjective if goal.count == 1 else SeveralObjectives)(shared)
        self.near_duplicates = NearDuplicates(shared)
        self.spent = [0] * size
        self.lessons = 0  # results that only the model has
        self.counts = dict.fromkeys(["start", *self.schedule.moves, "added"], 0)

    @property
    def has_yet_to_test_for_noise(self) -> bool:
        return self._precision.is_in_doubt

    def proposals(
        self, turn: int, pending: Pending, fixed: FixedRegion | None = None
    ) -> Iterator[Proposal]:
        region, population = fixed or self._region, self.population
        stamp = {"revision": self.revision, "clock": population.clock}
        is_under_way = self._is_under_way()
        if self._is_starting(pending) or not is_under_way:
            point = spread_point(region, self._randomness, turn, population.starts, self._is_fit)
            yield point, {"move": "start", **stamp}
        rng = self._randomness.generator("ask", turn)
        for name, point, origin in self._moves(rng, pending, fixed) if is_under_way else ():
            if name in _CLOSE_ON_PURPOSE or not self.near_duplicates.forbid(point, pending):
                yield point, {"move": name, **stamp, **origin}
        yield region.sample(rng), {"move": "start", **stamp}

    def _moves(
        self, rng: np.random.Generator, pending: Pending, fixed: FixedRegion | None
    ) -> Iterator[tuple[str, Array, Origin]]:
        """The proposals of one move after another, which are drawn by their weights."""
        surrogate = self.schedule.surrogate
        if fixed is not None and surrogate.is_possible:
            # The other moves compare values, which a change in the fixed variables would mislead.
            yield from ((surrogate.name, *it) for it in surrogate.proposals(rng, pending, fixed))
            return
        weights = self.schedule.weights()
        while weights:
            name = _spin(weights, rng.random())
            yield from ((name, *it) for it in self.schedule.moves[name].proposals(rng, pending))
            del weights[name]

    def _is_starting(self, pending: Pending) -> bool:
        results, starts = self.population.placed, self.population.starts
        if results >= starts or (results and results + self.lessons >= starts):
            return False
        return not starts <= results + len(pending()) <= _PLANNED_PER_RESULT * results

    def _is_under_way(self) -> bool:
        """With many workers, the moves begin as soon as one of the starts has succeeded."""
        return self.population.best_merit < FAILED

    def adopt(self, origin: Origin) -> Origin | None:
        if origin == {"move": "start"}:
            return origin | {"revision": self.revision, "clock": self.population.clock}
        name = origin["move"]
        fields: dict[str, type] = {"clock": int}
        if name in self.schedule.moves and self._is_under_way():
            fields |= {"particle": int, **dict(self.schedule.moves[name].fields)}
        elif name != "start":
            return None
        for field, kind in fields.items():
            if not isinstance(origin.get(field), kind | int) or not abs(origin[field]) < math.inf:
                return None
        return origin if 0 <= origin.get("particle", 0) < self.swarm_size else None

    @np.errstate(all="ignore")
    def absorb(self, origin: Origin | None, result: Sample) -> None:
        population = self.population
        if result.only_teaches:
            self.lessons += 1
            self.schedule.surrogate.observe(result._replace(residuals=None), None)
            return
        if origin and origin.get("revision") != self.revision:
            origin = None  # it would be read with another meaning
        if self._is_fit and origin is None and not population.placed and result.merit < FAILED:
            population.starts = 1  # a fit begins at once from a start that the user gives
        whole, result = result, result._replace(residuals=None) if self._is_fit else result
        name, particle = origin["move"] if origin else "added", None
        if origin:
            population.tick(origin["clock"])
        if origin and name in self.schedule.moves:
            self.schedule.moves[name].absorb(origin, result)
            self.schedule.reward(name, result)
            particle = origin["particle"]
        if particle is None or population.placed < population.size:
            particle = (
                population.placed
                if population.placed < population.size
                else population.worst(range(population.size))
            )
        population.offer(particle, result)
        self.near_duplicates.note(result)
        self.spent[particle] += 1
        self.counts[name] += 1
        self.schedule.observe(result, origin)
        if self._is_fit:  # no other move keeps residuals, which may be many
            self.schedule.moves[LeastSquares.name].observe(whole, origin)

    def count_forgotten(self, count: int) -> None:
        self.schedule.hint.dismiss()  # the results that it was rebuilt from were no hints
        self.counts["added"] += count
        self.spent[0] += count
        self.population.placed += count

    def allocation(self) -> Allocation:
        scores, shares = self.schedule.shares()
        return Allocation(np.array(self.spent), scores, normalized(shares), dict(self.counts))


def _spin(weights: dict[str, float], chance: float) -> str:
    mark = chance * sum(weights.values())
    for name, weight in weights.items():
        mark -= weight
        if mark < 0:
            return name
    return max(weights, key=weights.__getitem__)
