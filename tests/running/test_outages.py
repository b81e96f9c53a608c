"""An outage is told from a bad region, and a resume from a change of the problem."""

import math
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

from pso_nba import minimize, read_checkpoint
from support import BOX, bowl

PAPER = {"variant": "LB/NL/2.0", "swarm_size": 8}  # quick, where the search does not matter


class Licensed:
    """It works for so many calls."""

    def __init__(self, calls, failure=None):
        self.left, self.calls, self._failure = calls, 0, failure

    def __call__(self, x):
        self.calls += 1
        if self.calls <= self.left:
            return bowl(x)
        if self._failure is None:
            raise ConnectionError("the licence server is down")
        return self._failure


@pytest.fixture
def options(tmp_path):
    return {"seed": 1, "on_error": "skip", "checkpoint": tmp_path / "run.jsonl"}


@pytest.mark.parametrize("failure", [None, math.nan], ids=["raises", "nan"])
@pytest.mark.parametrize("budget", [14, 60])
def test_an_outage_stops_the_run_and_counts_for_nothing(failure, budget, variant, options):
    options["variant"], budget = variant, budget if failure is None else budget + 10
    with pytest.raises((ConnectionError, RuntimeError), match=r"licence|NaN") as caught:
        minimize(function := Licensed(10, failure), BOX, budget, **options)
    so_far = caught.value.partial_result
    assert (so_far.nfev, so_far.failures, len(so_far.to_frame())) == (10, 0, 10)
    assert len(read_checkpoint(options["checkpoint"])) == 10
    assert function.calls < (20 if failure is None else 35)
    resumed = minimize(Licensed(math.inf), BOX, budget, **options)
    assert resumed.to_frame().equals(
        minimize(bowl, BOX, budget, seed=1, variant=variant).to_frame()
    )


def test_an_outage_is_found_with_evaluations_in_flight(options):
    with ThreadPoolExecutor(4) as pool, pytest.raises(ConnectionError) as caught:
        minimize(Licensed(20), BOX, 200, executor=pool, **options, **PAPER)
    assert caught.value.partial_result.nfev == len(read_checkpoint(options["checkpoint"])) <= 24


def test_failures_by_chance_or_by_region_are_no_outage():
    def run(seed, fails):
        rng, calls = np.random.default_rng(seed), []

        def function(x):
            calls.append(x)
            return 1 // 0 if fails(x, rng) else bowl(x)

        assert minimize(function, BOX, 150, seed=seed, on_error="skip", **PAPER).nfev == 150
        return len(calls)

    for seed in range(10):
        assert run(seed, lambda x, rng: rng.random() < 0.5) < 170
        assert run(seed, lambda x, rng: x[0] > -3) <= 155


def test_a_run_that_was_killed_in_an_outage_gets_its_budget_back(options):
    options |= PAPER
    with pytest.raises(ZeroDivisionError):
        minimize(Licensed(10), BOX, 40, callback=lambda it: 1 / (it.nfev - 14), **options)
    assert len(read_checkpoint(options["checkpoint"])) == 14
    result = minimize(Licensed(math.inf), BOX, 40, **options)
    assert (result.nfev, result.failures) == (40, 0)


def test_an_outage_at_a_resume_gives_the_real_error(options):
    minimize(Licensed(99), BOX, 9, **options)
    before = options["checkpoint"].read_bytes()
    with pytest.raises(ConnectionError, match="licence"):
        minimize(Licensed(0), BOX, 20, **options)
    assert options["checkpoint"].read_bytes() == before


def test_what_timed_out_is_made_again_under_a_longer_timeout(options):
    def slow(x):
        time.sleep(1.5 * (x[0] < 0.5))
        return x[0]

    options["x0"] = [[0.9], [0.1], [0.8]]
    for timeout, fun, failures in [(0.7, 0.8, 1), (0.7, 0.8, 1), (200, 0.1, 0)]:
        result = minimize(slow, [(0, 1)], 3, evaluation_timeout=timeout, **options)
        assert (result.nfev, result.fun, result.failures) == (3, fun, failures)


@pytest.mark.parametrize("kind", ["rounded", "counted"])
def test_noise_that_ties_by_chance_is_no_change(kind, tmp_path):
    def is_refused(seed):
        rng = np.random.default_rng(seed)

        def function(x):
            mean = 0.1 + 0.3 * float(x @ x)
            return (
                round(mean + rng.normal(0, 0.01), 2)
                if kind == "rounded"
                else rng.poisson(20 * mean)
            )

        try:
            for _ in range(2):
                minimize(function, [(-1, 1)] * 2, 8, checkpoint=tmp_path / str(seed), seed=seed)
        except ValueError:
            return True
        return False

    assert sum(map(is_refused, range(150))) <= 2


def test_a_count_that_has_changed_by_one_is_a_change(options):
    minimize(lambda x: round(bowl(x)), BOX, 12, **options)
    with pytest.raises(ValueError, match="another problem"):
        minimize(lambda x: round(bowl(x)) + 1, BOX, 20, **options)


@pytest.mark.parametrize("changed", [(0, 0.1), (0.3, 0.7), (0.9, 1), None])
def test_each_end_of_a_front_is_checked_and_its_middle(changed, options):
    calls = []

    def function(x, part=None):
        calls.append(x)
        return [x[0] + 1, 2 - x[0] + 0.123456 * bool(part and part[0] <= x[0] <= part[1])]

    minimize(lambda x: function(x), [(0, 1)], 15, objectives=2, **options)
    calls.clear()
    if changed:
        with pytest.raises(ValueError, match="another problem"):
            minimize(lambda x: function(x, changed), [(0, 1)], 15, objectives=2, **options)
    else:
        minimize(lambda x: function(x), [(0, 1)], 15, objectives=2, **options)
        assert len(calls) <= 4


@pytest.mark.parametrize("seed", range(4))
def test_an_optimum_where_runs_often_fail_is_no_outage(seed, options):
    rng = np.random.default_rng(seed)

    def train(x):
        if x[0] > 0.7 and rng.random() < 0.9:
            raise MemoryError("out of memory")
        return (x[1] - 0.5) ** 2 - x[0]

    for budget in (40, 45, 50):
        assert minimize(train, [(0, 1)] * 2, budget, **options | {"seed": seed}).nfev == budget


def test_no_point_is_tried_again_that_breaks_keep_feasible():
    def rig(x):
        seen.append(x.sum())
        raise ConnectionError("down")

    seen, rows = [], [{"x0": it, "x1": it, "value": -it} for it in (0.9, 0.2)]
    safe = NonlinearConstraint(sum, -np.inf, 1, keep_feasible=True)
    options = {"results": rows, "constraints": safe, "on_error": "skip"}
    with pytest.raises(ConnectionError):
        minimize(rig, [(0, 1)] * 2, 12, **options)
    assert max(seen) <= 1 + 1e-9
