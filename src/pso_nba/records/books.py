"""All that an optimizer holds: its problem, its accounts and its search."""

import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..auto.zoom import Zoom
from ..paper.search import PaperSearch
from ..paper.settings import Settings
from ..paper.variants import Variant
from ..problem.checks import Array
from ..problem.goal import Goal
from ..problem.outcome import Outcome
from ..problem.randomness import Randomness
from ..problem.ranking import FAILED, merit_of
from ..problem.region import Region
from ..problem.search import Origin, Sample, Search
from .beliefs import Beliefs
from .best import Best, Front, front_of
from .candidate import Candidate
from .experiments import LONG_MEMORY, Experiments, Marks, fingerprint
from .history import BLOCK, History, Told
from .leaders import Leaders
from .ledger import Ledger
from .novelty import Novelty

_MEMORY_IF_CONTINUOUS = 256
_MOST_PENDING = 64  # the latest points that are out, which a search may plan around
_RETRY = {"move": "retry"}


class Setup(NamedTuple):
    """The checked arguments of an `Optimizer`."""

    region: Region
    goal: Goal
    variant: Variant
    settings: Settings
    budget: int | None
    seed: int
    swarm_size: int | None
    noisy: bool | None


class Books:
    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.region, self.space, self.goal = setup.region, setup.region.space, setup.goal
        self._randomness = Randomness(setup.seed)
        self.search = self._new_search()
        # The paper's swarm may evaluate a point again.
        memory = _MEMORY_IF_CONTINUOUS if setup.variant.family == "auto" else 0
        self.experiments = Experiments(
            self.space, LONG_MEMORY if self.space.size < math.inf else memory
        )
        self.ledger = Ledger()
        self.history = History()
        self.leaders = Leaders(self.goal.count)
        self.beliefs = Beliefs(self.region, self.goal, self.history, self._sample)
        self.turn = 0
        self.evaluations = 0
        self.earlier = 0  # results from a table, which cost no budget
        self._best: tuple[Told | None, Best | None] = (None, None)

    def _new_search(self) -> Search:
        region, goal, variant, settings, budget, _, size, noisy = self.setup
        if variant.family == "auto":
            return Zoom(region, self._randomness, size, noisy, goal.count)
        return PaperSearch(region, self._randomness, size, variant, settings, budget)

    @property
    def is_noisy(self) -> bool:
        return bool(self.history.varying) if self.setup.noisy is None else self.setup.noisy

    @property
    def best(self) -> Best | None:
        told = self.leaders.members[0] if self.leaders.members else None
        if told is not self._best[0]:
            self._best = (told, told and self.front_of([told[:2]])[0])
        return self._best[1]

    def front_of(self, results: list[tuple[Array, Outcome]]) -> Front:
        return front_of(results, self.space.variables, self.space.names, self.goal)

    def is_new(self, x: Array, running: list[Array]) -> bool:
        novelty = Novelty(self.region, self.experiments, self.ledger, running)
        return novelty.is_free(x := self.space.on_grid(x)) and not self.history.has(x)

    def recommended(self) -> list[tuple[Array, Outcome]]:
        """The point believed best, or the front. It is feasible, or there is none."""
        leaders = [each for each in self.leaders.members if not each.outcome.violation]
        if leaders and self.is_noisy:
            return self.beliefs.of(leaders, self.evaluations + self.earlier)
        return [(each.x, each.outcome) for each in leaders]

    @np.errstate(all="ignore")
    def ask(
        self,
        turn: int,
        running: list[Array],
        accept: Callable[[Array], bool] | None = None,
        repair: Callable[[Array], Any] | None = None,
        may_run_out: bool = False,
    ) -> Candidate | None:
        """None if it `may_run_out`, and only points that were paid for are left."""
        x: Array | None
        if self.experiments.memory or self.ledger.count or running or accept or repair:
            novelty = Novelty(self.region, self.experiments, self.ledger, running, accept, repair)
            x, origin = self._free_x(novelty, turn, running, may_run_out)
            if x is None:
                return None
        else:  # nothing can stand in the way of the first proposal
            point, origin = next(self.search.proposals(turn, list))
            x = self.region.settle(point)
        self.search.hand_out(origin)
        candidate = Candidate(x, turn, origin, fingerprint(x), self.space.params(x))
        self.ledger.lend(candidate)
        if turn >= self.turn:
            self.turn = turn + 1
        return candidate

    def _free_x(
        self, novelty: Novelty, turn: int, running: list[Array], may_run_out: bool
    ) -> tuple[Array | None, Origin]:
        region, ledger, experiments = self.region, self.ledger, self.experiments

        def pending() -> list[Array]:
            own = (each.x for each in reversed(ledger.out.values()) if len(each.x))
            out = itertools.islice(itertools.chain(running, own), _MOST_PENDING)
            return [self.space.encode(x) for x in out]

        x, origin = None, _RETRY
        if experiments.failed_once and not experiments.has_unpaid:
            x = novelty.second_chance()
        if x is None:
            for point, origin in self.search.proposals(turn, pending):
                x = self._x_at(point) if "repeat" in origin else region.settle(point)
                x = novelty.repaired(x)
                # Or where `accept` rejects most points, only repeats would get through.
                if novelty.is_free(x, "repeat" in origin and not novelty.has_rejected):
                    break
            else:
                x = self._another_x(novelty, point, turn, may_run_out)
        if x is not None and (novelty.has_rejected or novelty.has_repaired):
            self.beliefs.is_restricted = True
            experiments.memory = LONG_MEMORY if novelty.has_repaired else experiments.memory
        return x, origin

    def _x_at(self, point: Array) -> Array:
        """A repeat must be the very same x, which a logarithm and its inverse may not give."""
        results = (
            [*self.leaders.members, *self.history.results] if len(self.space.continuous) else []
        )
        same = (it.x for it in reversed(results) if (self.space.encode(it.x) == point).all())
        x = next(same, None)
        return self.region.settle(point) if x is None or self.region.violation(x) else x.copy()

    def _another_x(
        self, novelty: Novelty, point: Array, turn: int, may_run_out: bool
    ) -> Array | None:
        rng = self._randomness.generator("novelty", turn)
        x = novelty.new_x_near(point, [each.x for each in self.leaders.members[:1]], rng)
        x = novelty.second_chance() if x is None else x
        is_over = may_run_out and (self.space.size < math.inf or not novelty.has_rejected)
        return novelty.old_x_near(point, rng) if x is None and not is_over else x

    def enter(
        self,
        x: Array,
        outcome: Outcome,
        origin: Origin | None = None,
        inactive: Marks | None = None,
        held: Marks = (),
        is_earlier: bool = False,
    ) -> bool:
        """Book a result. Returns whether it is a new best, or joins the front."""
        merit = merit_of(outcome)
        told = Told(x, outcome, merit, inactive or (), held)
        if is_earlier:
            self.earlier += 1
        else:
            self.evaluations += 1
        self.history.append(told)
        self.experiments.record(x, merit is FAILED and outcome.has_failed, inactive, held)
        is_gain = self.leaders.offer(told)
        self.search.absorb(origin, self._sample(told))
        if (self.evaluations + self.earlier) % BLOCK == 0 and self.is_noisy:
            self.beliefs.close_block()
        return is_gain

    def add(
        self,
        x: Array,
        outcome: Outcome,
        origin: Origin | None = None,
        inactive: Marks | None = None,
        held: Marks = (),
        is_earlier: bool = False,
    ) -> bool:
        """Book a result that was not asked of this copy."""
        self.turn += 1
        origin = origin and self.search.adopt(origin)
        return self.enter(x, self.placed(x, outcome), origin, inactive, held, is_earlier)

    def placed(self, x: Array, outcome: Outcome) -> Outcome:
        """A point that the user chose may lie outside the region, which makes it infeasible."""
        outside = self.region.violation(x)
        return outcome._replace(violation=max(outcome.violation, outside)) if outside else outcome

    def rebuild_search(self) -> None:
        """Start a new search from the results that are held."""
        self.search, results = self._new_search(), self.history.results
        known = {each.x.tobytes() for each in results}
        results = [it for it in self.leaders.members if it.x.tobytes() not in known] + results
        for told in results:
            self.search.absorb(None, self._sample(told))
        self.search.count_forgotten(self.evaluations + self.earlier - len(results))

    def _sample(self, told: Told) -> Sample:
        x, outcome, merit, inactive, _ = told
        space, held = self.space, self.experiments.held
        marks = (space.axes_of(inactive), space.axes_of(held)) if inactive or held else ((), ())
        return Sample(space.encode(x), merit, outcome.values, outcome.constraints, *marks)
