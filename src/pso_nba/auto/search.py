"""A search: the schedule says which move gets an evaluation, and the move says where it goes."""

import math
from collections.abc import Iterator

import numpy as np

from ..models.noise import Noise
from ..paper.swarm import check_size
from ..problem.checks import Array
from ..problem.fixed import FixedRegion, at_full_fidelity
from ..problem.goal import Goal
from ..problem.randomness import Randomness
from ..problem.ranking import FAILED
from ..problem.region import Region
from ..problem.search import Allocation, Origin, Pending, Proposal, Sample
from .allocation import selection_by
from .costs import Costs
from .move import Move
from .moves.cheap import CheapRun
from .moves.shared import Shared
from .opening import spread_point
from .population import Population
from .precision.gauge import Gauge
from .results import HasRecords, Results
from .schedule import Schedule

_STARTS, _STARTS_PER_AXIS = 8, 5  # the fewer of the two
_MOST_STARTS = 30
_PLANNED_PER_RESULT = 16  # with more points out than this, the rest are better spread evenly


class AutoSearch:
    """Starts with points that cover the region, and then draws a move for each evaluation."""

    revision = 20

    def __init__(
        self,
        region: Region,
        randomness: Randomness,
        size: int | None,
        noise: Noise,
        goal: Goal,
        history: HasRecords,
    ) -> None:
        space, self._is_fit = region.space, bool(goal.matches)
        n = space.dimension
        # A model of the residuals needs a result for each axis, and learns much from each.
        starts = min(n + 2, _MOST_STARTS) if self._is_fit else min(_STARTS, _STARTS_PER_AXIS * n)
        self.swarm_size = size or min(_STARTS + n // 2, _MOST_STARTS)
        check_size(self.swarm_size, n)
        self._region = region = at_full_fidelity(region, goal.fidelity)
        self._randomness, self._goal = randomness, goal
        self.population = population = Population(space, size or starts)
        self._gauge = Gauge(region, population, noise, goal.count)
        self.costs = Costs(space, results := Results(space, history))
        self.schedule = Schedule(
            Shared(region, goal, population, results, noise, self._gauge, self.costs)
        )
        self.lessons = 0  # results that only the model has
        self.counts = dict.fromkeys(["start", *self.schedule.moves, "added"], 0)
        # Each way of choosing a point has a particle that pays for it.
        self._particles = {name: k % self.swarm_size for k, name in enumerate(self.counts)}

    @property
    def has_yet_to_test_for_noise(self) -> bool:
        return self.schedule.repeat.is_undecided

    def proposals(
        self, turn: int, pending: Pending, fixed: FixedRegion | None = None
    ) -> Iterator[Proposal]:
        fidelity, cheap = self._goal.fidelity, self.schedule.cheap
        if fixed and fidelity:
            cheap = None if fidelity.variable in fixed.values else cheap
            fixed = FixedRegion(self._region, fixed.values)
        region, population = fixed or self._region, self.population
        stamp = {"revision": self.revision, "clock": population.clock}
        is_under_way, rng = self._is_under_way(), self._randomness.generator("ask", turn)
        if self._is_starting(pending) or not is_under_way:
            point = spread_point(region, self._randomness, turn, population.starts, self._is_fit)
            if self._goal.cost:
                point = self.costs.cheap_start(region, point, rng)
            # If every cheap start has failed, it may be the level that is to blame.
            if cheap and (is_under_way or population.cheap < population.starts):
                point = cheap.start(point, rng)
            yield point, {"move": "start", **stamp}
        for move, proposals in self._offers(rng, pending, fixed, cheap) if is_under_way else ():
            particle = self._particles[move.name]
            for point, origin in proposals:
                if move.weighs_cost or not self.costs.is_too_dear(point):
                    yield point, {"move": move.name, "particle": particle, **stamp, **origin}
        yield region.sample(rng), {"move": "start", **stamp}

    def _offers(
        self,
        rng: np.random.Generator,
        pending: Pending,
        fixed: FixedRegion | None,
        cheap: CheapRun | None,
    ) -> Iterator[tuple[Move, Iterator[Proposal]]]:
        schedule, has_best = self.schedule, self.population.best_merit < FAILED
        if cheap and cheap.is_due(pending):
            yield cheap, cheap.proposals(rng, pending, fixed)
        if has_best and (fixed is None or not schedule.model.is_possible):
            yield from ((it, it.proposals(rng, pending)) for it in schedule.turns(rng, pending))
        elif schedule.model.is_possible:
            # The other moves compare values, which a change in the fixed variables would mislead.
            if has_best and schedule.must_repeat(can_probe=False):
                yield schedule.repeat, schedule.repeat.proposals(rng, pending, fixed)
            yield schedule.model, schedule.model.proposals(rng, pending, fixed)

    def _is_starting(self, pending: Pending) -> bool:
        results, starts = self.population.placed + self.population.cheap, self.population.starts
        if results >= starts or (results and results + self.lessons >= starts):
            return False
        return not starts <= results + len(pending()) <= _PLANNED_PER_RESULT * results

    def _is_under_way(self) -> bool:
        """With many workers, the moves begin as soon as one of the starts has succeeded."""
        return self.population.best_merit < FAILED or self.population.has_cheap_value

    def adopt(self, origin: Origin) -> Origin | None:
        if origin == {"move": "start"}:
            return origin | {"revision": self.revision, "clock": self.population.clock}
        name = origin["move"]
        fields: dict[str, type] = {"clock": int}
        if name in self.schedule.moves and self._is_under_way():
            fields |= dict(self.schedule.moves[name].fields)
        elif name != "start":
            return None
        for field, kind in fields.items():
            if not isinstance(origin.get(field), kind | int) or not abs(origin[field]) < math.inf:
                return None
        return origin

    @np.errstate(all="ignore")
    def absorb(self, origin: Origin | None, result: Sample) -> None:
        population, schedule = self.population, self.schedule
        self.costs.note(origin, result)
        if result.only_teaches:
            self.lessons += 1
            return
        if origin and origin.get("revision") != self.revision:
            origin = None  # it would be read with another meaning
        if result.is_cheap:
            self._absorb_cheap(origin, result)
            return
        if isinstance(self._region, FixedRegion):  # so that no move spends a probe on the fidelity
            result = result._replace(held=(*result.held, *self._region.axes.tolist()))
        if self._is_fit and origin is None and not population.placed and result.merit < FAILED:
            population.starts = 1  # a fit begins at once from a start that the user gives
        plain = result._replace(residuals=None) if self._is_fit else result
        name = "added"
        if origin:
            name = origin["move"]
            population.tick(origin["clock"])
        if origin and name in schedule.moves:
            schedule.moves[name].absorb(origin, plain)
            schedule.book(name, plain)
        population.offer(plain)
        self.counts[name] += 1
        schedule.observe(result, origin)

    def _absorb_cheap(self, origin: Origin | None, result: Sample) -> None:
        cheap, name = self.schedule.cheap, origin["move"] if origin else "added"
        assert cheap is not None
        self.population.note_cheap(result)
        self.counts[name] += 1
        if origin and name in (cheap.name, self.schedule.model.name):
            cheap.absorb(origin, result)
        cheap.observe(result, origin)

    def count_forgotten(self, count: int) -> None:
        self.schedule.hint.dismiss()  # the results that it was rebuilt from were no hints
        self.counts["added"] += count
        self.population.placed += count

    def allocation(self) -> Allocation:
        size, names = self.swarm_size, self.schedule.possible() or ["start"]
        own = self.schedule.scores(names) if names != ["start"] else np.ones(1)
        particles, scores = [self._particles[name] for name in names], np.full(size, math.inf)
        np.minimum.at(scores, particles, own)
        spent = np.bincount([*self._particles.values()], [*self.counts.values()], size)
        shares: Array = np.bincount(particles, selection_by(own).probabilities(), size).astype(
            float
        )
        return Allocation(spent.astype(int), scores, shares, dict(self.counts))
