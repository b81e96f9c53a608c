"""All that an optimizer holds: its problem, its records, its pending candidates and its search."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..auto.trust_region import TrustRegion
from ..models.noise import Noise
from ..paper.search import PaperSearch
from ..paper.settings import Settings
from ..paper.variants import Variant
from ..problem.checks import Array
from ..problem.equalities import SIZED_BY, with_tolerances
from ..problem.errors import NoPointFound
from ..problem.fixed import FixedRegion, at_full_fidelity
from ..problem.goal import Goal
from ..problem.outcome import Outcome, violation_of
from ..problem.randomness import Randomness
from ..problem.record import GIVEN, GIVEN_AGAIN, Record, key_of
from ..problem.region import Region
from ..problem.search import Origin, Sample, Search
from ..recommend.answer import Answer, recommend
from ..recommend.condition import recommend_given
from ..tables.results import OtherRow
from .best import Front, front_of
from .candidate import Candidate
from .experiments import LONG_MEMORY, Experiments
from .history import BestResults, History
from .novelty import Novelty
from .pending import PendingCandidates

_MEMORY_IF_CONTINUOUS = 256
_MOST_PENDING = 64  # the latest points that are out, which a search may plan around
_MOST_ABSORBED = 2000  # of a table's rows, or of the records that `auto` is rebuilt from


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


class OptimizerState:
    """Keeps what the `Optimizer` was told, once that has checked it."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.region, self.space, self.goal = setup.region, setup.region.space, setup.goal
        self._randomness, self._is_auto = Randomness(setup.seed), setup.variant.family == "auto"
        self.noise = Noise(setup.noisy)
        self.history = History(self.space, self.noise)
        self.search = self._new_search()
        # The paper's swarm may evaluate a point again.
        memory = _MEMORY_IF_CONTINUOUS if self._is_auto else 0
        self.experiments = Experiments(
            self.space, LONG_MEMORY if self.space.size < math.inf else memory
        )
        self.pending = PendingCandidates()
        self.best = BestResults(self.goal.count)
        self.skipped_rows: list[OtherRow] = []  # of a table, which `to_frame` gives back
        self.turn = 0
        self.evaluations = 0
        self.earlier = 0  # results from a table, which cost no budget
        self.is_restricted = not self.region.is_box  # whether a point was ever forbidden or moved
        self._answer: tuple[int, Answer] | None = None  # and the count of results that it is for

    def _new_search(self) -> Search:
        region, goal, variant, settings, budget, _, size, _ = self.setup
        if self._is_auto:
            return TrustRegion(region, self._randomness, size, self.noise, goal, self.history)
        return PaperSearch(region, self._randomness, size, variant, settings, budget)

    @property
    def count(self) -> int:
        return self.evaluations + self.earlier

    def front_of(self, records: list[Record]) -> Front:
        return front_of(records, self.space.variables, self.space.names, self.goal)

    def is_new(self, x: Array, running: list[Array]) -> bool:
        novelty = Novelty(self.region, self.experiments, self.pending, running)
        return novelty.is_free(x := self.space.on_grid(x)) and not self.history.has(key_of(x))

    def answer(self) -> Answer:
        """The point believed best, or the front. It is feasible, or there is none."""
        best = [each for each in self.best.members if not each.outcome.violation]
        if not (best and self.noise.is_noisy):
            return Answer(best)
        if self._answer is None or self._answer[0] != self.count:
            found = recommend(self.space, self.goal, self.records(), self.noise, self.is_restricted)
            self._answer = self.count, found
        return self._answer[1]

    def answer_given(self, fixed: dict[int, float]) -> Answer:
        region = FixedRegion(at_full_fidelity(self.region, self.goal.fidelity), fixed)
        return recommend_given(region, self.goal, self.records(), self.noise)

    def records(self) -> list[Record]:
        """The history, after those of the best that it has dropped."""
        known = {each.number for each in self.history.records}
        return [it for it in self.best.members if it.number not in known] + self.history.records

    @np.errstate(all="ignore")
    def ask(
        self,
        turn: int,
        running: list[Array],
        accept: Callable[[Array], bool] | None = None,
        repair: Callable[[Array], Array] | None = None,
        fixed: dict[int, float] | None = None,
    ) -> Candidate:
        space, fidelity = self.space, self.goal.fidelity
        is_last = self.evaluations + self.pending.count + 1 == self.setup.budget
        if fidelity and is_last and not self.best.members:  # or the run would have no answer
            fixed = {fidelity.variable: fidelity.full} | (fixed or {})
        if fixed and len(space.axes_of(fixed)) == space.dimension:  # nothing is left to choose
            x = space.decode(space.start_low)
            x[list(fixed)] = list(fixed.values())
            if self.region.violation(x, as_printed=True):
                raise NoPointFound("the values in fixed break the linear constraints: fix others")
            is_known = self.history.has(key_of(space.on_grid(x)))
            return self.hand_out(x, turn, {"move": GIVEN_AGAIN if is_known else GIVEN})
        if self.experiments.memory or self.pending.count or running or accept or repair or fixed:
            region = FixedRegion(self.region, fixed) if fixed else self.region
            novelty = Novelty(region, self.experiments, self.pending, running, accept, repair)
            novelty.prefers_walls = self._is_auto
            x, origin = self._free_x(novelty, region, turn, running)
        else:  # nothing can stand in the way of the first proposal
            point, origin = next(self.search.proposals(turn, list))
            x = self.region.settle(point)
        if fidelity and fidelity.is_full_at(x):
            x = np.where(np.arange(len(x)) == fidelity.variable, fidelity.full, x)
        self.search.hand_out(origin)
        return self.hand_out(x, turn, origin)

    def hand_out(self, x: Array, turn: int, origin: Origin) -> Candidate:
        candidate = Candidate(x, turn, origin, key_of(x), self.space.params(x))
        self.pending.add(candidate)
        if turn >= self.turn:
            self.turn = turn + 1
        return candidate

    def _free_x(
        self, novelty: Novelty, region: Region, turn: int, running: list[Array]
    ) -> tuple[Array, Origin]:
        experiments, fixed = self.experiments, region if isinstance(region, FixedRegion) else None

        def pending() -> list[Array]:
            own = (each.x for each in reversed(self.pending.out.values()))
            out = itertools.islice(itertools.chain(running, own), _MOST_PENDING)
            return [self.space.encode(x) for x in out]

        x, origin = None, {"move": "retry"}
        if experiments.failed_once and not experiments.has_unpaid and not fixed:
            x = novelty.second_chance()
        if x is None:
            first = None
            for point, origin in self.search.proposals(turn, pending, fixed):
                first = point if first is None else first
                is_repeat = "repeat" in origin
                x = novelty.repaired(
                    self._x_at(point, region) if is_repeat else region.settle(point)
                )
                # Or where `accept` rejects most points, only repeats would get through.
                if novelty.is_free(x, is_repeat and not novelty.has_rejected):
                    break
            else:
                if self._is_auto and novelty.has_rejected and first is not None:
                    point = first  # its last proposal is a random point
                rng = self._randomness.generator("novelty", turn)
                x = novelty.new_x_near(point, [each.x for each in self.best.members[:1]], rng)
                x = novelty.second_chance() if x is None and not fixed else x
                if x is None:
                    origin = origin | {"exhausted": "all" if novelty.has_seen_all else "nearby"}
                    x = novelty.old_x_near(point, rng)
        assert x is not None
        if novelty.has_rejected or novelty.has_repaired:
            self.is_restricted = True
            experiments.memory = LONG_MEMORY if novelty.has_repaired else experiments.memory
        return x, origin

    def _x_at(self, point: Array, region: Region) -> Array:
        """A repeat must be the very same x, which a logarithm and its inverse may not give."""
        records = itertools.chain(reversed(self.history.records), self.best.members)
        x = next((it.x for it in records if (self.space.encode(it.x) == point).all()), None)
        is_allowed = x is not None and not (self.space.excess(x) or self.region.violation(x, True))
        return x.copy() if x is not None and is_allowed else region.settle(point)

    def enter(
        self,
        record: Record,
        origin: Origin | None,
        is_absorbed: bool = True,
        key: int | None = None,
    ) -> None:
        """Keep a result. The search is told the `origin`, which it has checked or made itself.

        `key` is that of its experiment, if it is known already.
        """
        if record.outcome.equalities:
            record = self._with_tolerances(record)
        record = self.goal.marked(record)
        is_gain, is_earlier = self.best.admits(record), record.is_earlier
        record = record.entered(self.evaluations + self.earlier, is_gain)
        if is_gain:
            self.best.add(record)
        if is_earlier:
            self.earlier += 1
        else:
            self.evaluations += 1
        key = record.key(self.space) if key is None else key
        self.history.append(record, key)
        if not record.is_outside:
            self.experiments.record(record, key)
        if is_absorbed:
            self.search.absorb(origin, self._sample(record))

    def _sample(self, record: Record) -> Sample:
        sample = record.sample(self.space, (*self.experiments.held,))
        if self.goal.matches and self._is_auto and not record.outcome.has_failed:
            return sample._replace(residuals=self.goal.residuals(record.outcome.outputs))
        return sample

    def check_lengths(self, outcome: Outcome) -> None:
        """A series that was cut short has a smaller misfit. One number for all cannot show it."""
        for best in self.best.members[:1] if outcome.is_complete else ():
            for key in self.goal.series:
                known, given = ((it.outputs or {}).get(key) for it in (best.outcome, outcome))
                if known is not None and given is not None and np.size(known) != np.size(given):
                    raise ValueError(
                        f"the output {key!r} has {np.size(given)} values, and had "
                        f"{np.size(known)} before: return as many each time, or NaN for a failure"
                    )

    def add(self, record: Record) -> None:
        """Keep a result that was not asked of this copy."""
        self.turn += 1
        self.enter(self.placed(record), record.origin and self.search.adopt(record.origin))

    def add_rows(self, rows: list[Record]) -> None:
        absorbed = set(_worth_absorbing(rows) if self._is_auto else range(len(rows)))
        for index, row in enumerate(rows):
            self.turn += not row.only_teaches
            self.enter(self.placed(row), None, index in absorbed)
        if len(absorbed) < len(rows):
            self.search.count_forgotten(len(rows) - len(absorbed))

    def add_other_rows(self, rows: list[OtherRow]) -> None:
        for row in rows:
            if row.x is None:
                self.skipped_rows.append(row)
                continue
            origin = {"move": "added", "notes": row.cells, "process": row.process}
            self.pending.keep(self.hand_out(row.x, self.turn, origin | {"place": row.place}).turn)

    def other_rows(self) -> list[OtherRow]:
        """The rows of the table that are no results. The search's candidates come last."""
        rows = list(self.skipped_rows)
        for each in self.pending.out.values():
            origin, last = each._origin, self.count + len(self.skipped_rows) + self.pending.count
            process = origin.get("process", {"move": origin["move"]})
            rows.append(
                OtherRow(origin.get("place", last), origin.get("notes", {}), process, each.x)
            )
        return rows

    def placed(self, record: Record) -> Record:
        """A point that the user chose may lie outside the region, which makes it infeasible."""
        outcome, x = record.outcome, record.x
        outside = self.space.excess(x) if record.is_outside else self.region.violation(x, True)
        if outside > outcome.violation:
            return record._replace(outcome=outcome._replace(violation=outside))
        return record

    def _with_tolerances(self, record: Record) -> Record:
        """The first results show the size of a quantity that must be 0, and are judged again."""
        first = self.history.records[:SIZED_BY]
        examples = [each.outcome.constraints for each in [*first, record][:SIZED_BY]]
        if len(first) < SIZED_BY:
            self.judge_again([tolerated(each, examples) for each in first])
        return tolerated(record, examples)

    def judge_again(self, records: list[Record]) -> None:
        """Put these in the place of the history, and find the best of them anew."""
        self.history.replace(records)
        self.best.replace([])
        for record in filter(self.best.admits, records):
            self.best.add(record)

    def rebuild_search(self) -> None:
        """Start a new search from the records that are held."""
        self.search, records = self._new_search(), self.records()
        absorbed = _worth_absorbing(records)
        for index in absorbed:
            self.search.absorb(None, self._sample(records[index]))
        self.search.count_forgotten(self.count - len(absorbed))


def _worth_absorbing(records: list[Record]) -> list[int]:
    """The places of the latest records, and of the best before those."""
    split = max(len(records) - _MOST_ABSORBED // 2, 0)
    older = sorted(range(split), key=lambda index: records[index].merit)
    return [*sorted(older[: _MOST_ABSORBED // 2]), *range(split, len(records))]


def tolerated(record: Record, examples: list[Array]) -> Record:
    outcome = record.outcome
    constraints = with_tolerances(outcome.constraints, outcome.equalities, examples)
    if constraints is outcome.constraints:
        return record
    is_outside = outcome.violation > violation_of(outcome.constraints)
    violation = outcome.violation if is_outside else violation_of(constraints)
    return record._replace(outcome=outcome._replace(constraints=constraints, violation=violation))
