"""The rules of the state machine, under any interleaving of its calls and of a user's edits."""

import copy
import json
import math
import pickle
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import oracle
from pso_nba import VARIANTS, Categorical, Integer, Optimizer, Real
from support import BOX, bowl, drive, restored, ripples

pytestmark = pytest.mark.filterwarnings("error")

SPACES = [
    [(-5, 5)] * 2,
    [(0, 1)],
    [(2, 2), (-1e300, 1e300), (1e-9, 2e-9)],
    [Integer(0, 2), Categorical(2)],
    [Real(1e-6, 10, log=True), Integer(1, 999, log=True), Real(0, 1, step=0.3), Categorical(3)],
    [Real(-math.inf, math.inf, start=(0, 1)), Integer(0, math.inf, start=(0, 9))],
]
SIZES = {3: 6}  # of the spaces that are finite
variants = st.sampled_from(VARIANTS) | st.just("auto")
values = st.floats() | st.floats(-9, 9) | st.just(1.0)
constraints = st.none() | st.none() | st.lists(values, max_size=2)


class Machine(RuleBasedStateMachine):
    """`optimizer` is saved and restored along the way, and `twin` never is."""

    @initialize(variant=variants, space=st.integers(0, len(SPACES) - 1), size=st.integers(1, 6))
    def start(self, variant, space, size):
        self.optimizer = Optimizer(SPACES[space], variant, budget=60, seed=1, swarm_size=size)
        self.twin = copy.deepcopy(self.optimizer)
        self.size = SIZES.get(space, math.inf)
        self.out, self.results = [], []

    def hand_out(self, candidates, twins):
        for candidate, twin in zip(candidates, twins, strict=True):
            assert np.array_equal(candidate.x, twin.x)  # rule 4
            self.optimizer._state.space.checked(candidate.x)
            taken = {other.x.tobytes() for other in self.out}
            assert candidate.x.tobytes() not in taken or len(taken) == self.size  # rule 1
            json.dumps(candidate.origin, allow_nan=False)  # rule 2
            self.out.append(candidate)

    @rule()
    def ask(self):
        self.hand_out([self.optimizer.ask()], [self.twin.ask()])

    @rule()
    def look(self):
        """The twin is never looked at, so it shows whether that changes the search."""
        table = self.optimizer.to_frame()
        assert (table["status"] == "pending").sum() == len(self.out)
        assert len(table) == len(self.out) + len(self.results)
        if self.optimizer.best and math.isfinite(self.optimizer.best.value):
            said = self.optimizer.model().predict(self.optimizer.best.x)["value"]
            assert not said.low[0] > said.high[0]
            assert not math.isnan(said.mean[0])

    @rule(size=st.none() | st.integers(0, 9))
    def ask_batch(self, size):
        left = max(0, 60 - len(self.results) - len(self.out))
        batch = self.optimizer.ask_batch(size)
        assert (
            len(batch) == min(size, left)
            if size is not None
            else min(1, left) <= len(batch) <= left
        )
        self.hand_out(batch, self.twin.ask_batch(size))

    def note(self, value, limits):
        self.results.append((sum(0.0 if c <= 0 else c for c in limits or []), value))

    @precondition(lambda self: self.out)
    @rule(index=st.integers(0, 99), value=values, limits=constraints)
    def tell(self, index, value, limits):
        candidate = self.out.pop(index % len(self.out))
        self.optimizer.tell(candidate, value, limits)
        self.twin.tell(candidate, value, limits)
        self.note(value, limits)
        with pytest.raises(ValueError, match="already told"):
            self.optimizer.tell(candidate, value)

    @rule(count=st.integers(1, 25))
    def search(self, count):
        for _ in range(count):
            self.ask()
            self.tell(len(self.out) - 1, ripples(np.tanh(self.out[-1].x)), None)

    @precondition(lambda self: self.out)
    @rule(index=st.integers(0, 99))
    def cancel(self, index):
        candidate = self.out.pop(index % len(self.out))
        self.optimizer.cancel(candidate)
        self.twin.cancel(candidate)

    @precondition(lambda self: self.out)
    @rule(value=values, limits=constraints, with_origin=st.booleans())
    def add(self, value, limits, with_origin):
        for each in (self.optimizer, self.twin):
            each.add(
                self.out[0].x, value, limits, origin=self.out[0].origin if with_origin else None
            )
        self.note(value, limits)

    @rule(how=st.sampled_from([restored, copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))]))
    def restore(self, how):
        self.optimizer = how(self.optimizer)

    @invariant()
    def counts_and_best_are_right(self):
        optimizer = self.optimizer
        assert optimizer.evaluations == len(self.results) == optimizer.allocation.evaluations.sum()
        assert optimizer.done == (len(self.results) >= 60)  # rule 3
        valid = [result for result in self.results if not np.isnan(result).any()]
        best = optimizer.best  # rule 5
        assert (best and (best.violation, best.value)) == min(valid, default=None)
        assert optimizer.allocation.probabilities.sum() == pytest.approx(1)


TestMachine = Machine.TestCase
TestMachine.settings = oracle.machine_settings(40, 30)


class CampaignMachine(RuleBasedStateMachine):
    """Crosses variables, goals, costs, noise, failures, conditions, batches, files and edits."""

    @initialize(
        space=st.sampled_from(oracle.SPACES),
        goal=st.sampled_from(oracle.GOALS),
        is_paper=st.sampled_from([False, False, True]),
        noisy=st.sampled_from([None, None, True, False]),
        noise=st.sampled_from([0.0, 0.1]),
    )
    def start(self, space, goal, is_paper, noisy, noise):
        self.campaign, self.rows, self.noise = oracle.Campaign(space, goal), [], noise
        variant = "LB/NL/2.0" if is_paper and self.campaign.suits_the_paper else "auto"
        self.options = {"variant": variant, "seed": 1, "noisy": noisy, "swarm_size": 4, **goal}
        self.optimizer, self.rng = Optimizer(space, **self.options), np.random.default_rng(0)
        self.folder = tempfile.TemporaryDirectory()

    def teardown(self):
        if hasattr(self, "folder"):
            self.folder.cleanup()

    def out(self):
        """Each candidate that is out, with its row."""
        rows = self.campaign.check_table(self.optimizer.to_frame(), self.rows)
        waiting = [row for row in rows if row["state"] == "pending"]
        return list(zip(self.optimizer.pending, waiting, strict=True))

    @rule(size=st.integers(1, 4), is_fixed=st.booleans())
    def ask(self, size, is_fixed):
        for candidate in self.optimizer.ask_batch(size, fixed={"a": 1} if is_fixed else None):
            assert candidate.params["a"] == 1 or not is_fixed
            self.rows.append(candidate.params | {"state": "pending"})

    @precondition(lambda self: self.optimizer.pending)
    @rule(index=st.integers(0, 99), end=st.sampled_from(["done", "done", "failed", "cut", "gone"]))
    def tell(self, index, end):
        candidate, row = (out := self.out())[index % len(out)]
        outputs = self.campaign.measure(candidate.params, self.noise * self.rng.normal())
        row.pop("word", None)
        if end == "gone":
            self.optimizer.cancel(candidate)
            self.rows = [each for each in self.rows if each is not row]
        elif end == "failed":
            self.optimizer.tell(candidate, math.nan)
            row |= {"state": "failed", "cut": None}
        else:
            row |= outputs | {"state": "done", "cut": 3 if end == "cut" else None}
            self.optimizer.tell(candidate, self.campaign.returned(outputs), stopped_at=row["cut"])

    @rule(count=st.integers(1, 12), is_fixed=st.booleans())
    def search(self, count, is_fixed):
        for _ in range(count):
            candidate = self.optimizer.ask(fixed={"a": 1} if is_fixed else None)
            outputs = self.campaign.measure(candidate.params, self.noise * self.rng.normal())
            self.optimizer.tell(candidate, self.campaign.returned(outputs))
            self.rows.append(candidate.params | outputs | {"state": "done"})

    @rule(how=st.sampled_from([restored, copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))]))
    def restore(self, how):
        before, self.optimizer = self.optimizer, how(self.optimizer)
        assert self.optimizer.to_frame().equals(before.to_frame())
        twin = copy.deepcopy(self.optimizer)
        assert np.array_equal(twin.ask().x, before.ask().x)

    @rule(form=oracle.forms, changes=oracle.edits)
    def go_on_from_the_table(self, form, changes):
        table, self.rows = self.campaign.edited(self.optimizer.to_frame(), self.rows, changes)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "results: ")
            table = oracle.through(form, table, Path(self.folder.name))
            self.optimizer = Optimizer(self.campaign.space, results=table, **self.options)
        ordered = self.campaign.check_table(self.optimizer.to_frame(), self.rows)
        assert ordered == self.rows

    @rule()
    def look(self):
        answer, rows = self.optimizer.recommend(), self.rows
        is_feasible = self.optimizer.front and self.optimizer.front[0].feasible
        assert bool(answer) == bool(is_feasible) or (self.optimizer.noisy and is_feasible)
        if self.campaign.front(rows):
            assert "nan" not in self.optimizer.model().summary().split()

    @precondition(lambda self: self.campaign.front(self.rows))
    @rule()
    def recommend_under_a_condition(self):
        before, answer = self.optimizer.to_dict(), self.optimizer.recommend(fixed={"a": 1})
        for best in answer if isinstance(answer, list) else [answer] * bool(answer):
            assert (best.params["a"], best.feasible) == (1, True)
            assert np.isfinite(best.values).all()
        assert self.optimizer.to_dict() == before

    @invariant()
    def the_table_and_the_front_are_the_oracles(self):
        self.campaign.check_table(self.optimizer.to_frame(), self.rows)
        self.campaign.check_front(self.optimizer.front, self.rows)


TestCampaignMachine = CampaignMachine.TestCase
TestCampaignMachine.settings = oracle.machine_settings(60, 14)


@given(
    variant=variants,
    space=st.sampled_from(SPACES),
    seed=st.integers(0, 99),
    constrained=st.booleans(),
)
@settings(max_examples=20)
def test_results_alone_give_the_same_run(variant, space, seed, constrained):
    asker, listener = (Optimizer(space, variant, budget=300, seed=seed) for _ in range(2))
    for _ in range(240):
        candidate = asker.ask()
        result = ripples(np.tanh(candidate.x)), [np.tanh(candidate.x[-1]) - 0.9] * constrained
        asker.tell(candidate, *result)
        listener.add(candidate.x.tolist(), *result, origin=json.loads(json.dumps(candidate.origin)))
    assert np.array_equal(drive(asker, bowl_of_tanh, 60), drive(listener, bowl_of_tanh, 60))


def bowl_of_tanh(x):
    return bowl(np.tanh(x))


def test_restoring_at_any_stage_of_a_long_run(family):
    straight, broken = (Optimizer(BOX, family, budget=2000, seed=2) for _ in range(2))
    for _ in range(20):
        broken = restored(broken)
        assert np.array_equal(drive(straight, ripples, 96, 3), drive(broken, ripples, 96, 3))


def test_failed_regions_do_not_poison_the_swarm(family):
    optimizer = Optimizer(BOX, family, budget=2500, seed=0)
    drive(optimizer, lambda x: bowl(x) if x.min() > 0 else math.nan)
    assert optimizer.best.value < 1e-2


def test_untold_candidates_take_bounded_memory_and_can_still_be_told(variant, monkeypatch):
    count = 4500
    if variant == "auto":  # whose every point takes milliseconds
        monkeypatch.setattr("pso_nba.records.pending._MOST_OUT", 400)
        count = 450
    optimizer = Optimizer(BOX, variant, seed=0)
    drive(optimizer, bowl, 40)
    first, sizes = optimizer.ask(), []
    for _ in range(2):
        for _ in range(count):
            optimizer.ask()
        sizes.append(len(pickle.dumps(optimizer.to_dict())))
    assert sizes[1] < 1.02 * sizes[0]
    optimizer.tell(first, -1.0)
    assert optimizer.best.value == -1
    with pytest.raises(ValueError, match="already told"):
        optimizer.tell(first, -1.0)


def test_workers_that_share_results_search_like_one_process(family):
    def shared_and_alone(seed):
        options = {"budget": 400, "seed": seed, "swarm_size": 9}
        alone, *workers = [Optimizer(BOX * 3, family, **options) for _ in range(5)]
        drive(alone, bowl, batch=4)
        for turn in range(0, 400, 4):
            batch = [worker.ask(turn=turn + index) for index, worker in enumerate(workers)]
            for worker, own in zip(workers, batch, strict=True):
                worker.cancel(own)
                for candidate in batch:
                    worker.add(candidate.x, bowl(candidate.x), origin=candidate.origin)
        assert len({worker.best.value for worker in workers}) == 1
        return workers[0].best.value, alone.best.value

    seeds = range(5 if family == "auto" else 11)  # the paper's variants are quick, and less steady
    shared, alone = np.transpose([shared_and_alone(seed) for seed in seeds])
    # PFA's workers all fly the next member of the batch, where one process goes through it.
    limit = 3 * alone.max() if family.startswith("PF") else 1.5 * np.median(alone)
    assert np.median(shared) < max(limit, 0.1)
