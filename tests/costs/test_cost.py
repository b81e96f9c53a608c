"""With a cost, the search spares that, and not the count of evaluations."""

import math
import time

import numpy as np
import optuna
import pandas
import pytest
from pytest import approx

from pso_nba import Categorical, Integer, Optimizer, Real, minimize, read_checkpoint
from pso_nba_optuna import PSONBASampler
from support import BOX, bowl, median_of, restored

SPACE = {"trees": Integer(4, 2048, log=True), "rate": Real(1e-3, 1, log=True), "mix": (0, 1)}
GOAL = {"objectives": {"loss": "min"}, "cost": "seconds"}


def train(p):
    loss = math.log10(p["trees"] * p["rate"] / 10) ** 2 + (p["mix"] - 0.3) ** 2
    return {"loss": loss + 1 / p["trees"], "seconds": p["trees"] / 100}


def costs_of(objective, space, count, seed, **options):
    result = minimize(objective, space, count, seed=seed, **GOAL | options)
    return result.to_frame()["seconds"].to_numpy(), result


def test_it_begins_cheaply():
    def ratio(seed):
        aware, blind = (costs_of(train, SPACE, 12, seed, cost=it)[0] for it in ("seconds", None))
        return aware.sum() / blind.sum()

    assert median_of(ratio) < 0.2


@pytest.mark.parametrize("way", [1, -1])
def test_it_learns_what_is_dear_and_risks_little(way):
    def simulate(x):
        return {"loss": np.square(x - [0.5 + 0.4 * way, 0.3]).sum(), "seconds": 1e3 ** (way * x[0])}

    def risk_and_loss(seed):
        costs, result = costs_of(simulate, [(0, 1)] * 2, 45, seed)
        return (costs[3:] / costs.cumsum()[2:-1]).max(), result.fun

    risk, loss = median_of(risk_and_loss)
    assert risk < 3
    assert loss < 1e-4  # though the optimum is among the dearest points


def test_costs_that_are_all_alike_lose_nothing():
    def loss(seed, cost):
        return costs_of(lambda p: train(p) | {"seconds": 7}, SPACE, 30, seed, cost=cost)[1].fun

    aware, blind = (median_of(lambda seed, it=it: loss(seed, it)) for it in ("seconds", None))
    assert aware < blind + 0.005


def test_a_cost_limit_counts_failures_and_the_checkpoint(tmp_path):
    def flaky(p):
        return train(p) | {"seconds": 2.0} | ({"loss": math.nan} if p["mix"] > 0.7 else {})

    options = GOAL | {"seed": 1, "checkpoint": tmp_path / "run.jsonl"}
    first, second = (minimize(flaky, SPACE, cost_limit=it, **options) for it in (19, 30))
    assert (first.nfev, second.nfev, second.message) == (10, 15, "The cost limit was reached.")
    assert second.failures
    straight = minimize(flaky, SPACE, cost_limit=30, seed=1, **GOAL)
    assert straight.to_frame()["mix"].equals(second.to_frame()["mix"])


def test_a_failure_and_another_samplers_trial_need_no_cost():
    def crashing(p):
        return train(p) | {"seconds": 2 / (p["mix"] < 0.6)}

    result = minimize(crashing, SPACE, cost_limit=30, on_error="skip", seed=1, **GOAL)
    assert (result.nfev, result.failures > 0) == (15, True)
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    study.optimize(lambda trial: trial.suggest_float("a", 0, 1), 10)
    study.sampler = PSONBASampler(cost="seconds")
    assert study.sampler.recommend(study) == study.best_params
    assert 0 < study.ask().suggest_float("a", 0, 1) < 1


def test_durations_are_the_cost_under_a_time_limit_alone(tmp_path):
    def run(**options):
        return minimize(sum, [(0, 1)], time_limit=600, stall=3, seed=1, **options)

    timed = run(checkpoint=tmp_path / "run.jsonl")
    assert (timed.to_frame()["duration"] > 0).all()
    assert read_checkpoint(tmp_path / "run.jsonl").to_frame().equals(timed.to_frame())
    assert "duration" not in run(budget=50).to_frame()
    assert "duration" not in run(variant="LB/NL/2.0").to_frame()
    assert run(budget=50, checkpoint=tmp_path / "run.jsonl").nfev >= timed.nfev


@pytest.mark.parametrize("count", range(24, 34, 2))
def test_a_run_without_costs_goes_on_with_them_at_any_stage(count, tmp_path):
    options = {"seed": 1, "checkpoint": tmp_path / "run.jsonl"}
    minimize(bowl, BOX, count, **options)
    assert minimize(bowl, BOX, count + 9, cost="duration", **options).nfev == count + 9


def test_a_measured_duration_is_neither_noise_nor_the_users_own_output():
    result = minimize(
        lambda x: {"duration": x[0] - 1},
        [Integer(0, 30)],
        31,
        objectives={"duration": "min"},
        cost="duration",
    )
    assert result.fun == -1
    assert "duration = -1, as measured" in result.model().summary()


@pytest.mark.parametrize(("seconds", "is_modelled"), [(1e-5, False), (100, True)])
def test_our_own_time_counts_against_the_model(seconds, is_modelled):
    optimizer = Optimizer(SPACE, seed=0, **GOAL)
    for turn in range(40):
        optimizer.cancel(candidate := optimizer.ask(turn=turn))
        own_time = 0.1 if candidate.origin["move"] == "surrogate" else 1e-5
        outputs = train(candidate.params) | {"seconds": seconds}
        optimizer.add(candidate.x, outputs, origin=candidate.origin | {"own_time": own_time})
    assert (optimizer.allocation.moves["surrogate"] > 10) == is_modelled


@pytest.mark.parametrize(
    "cost", [{}, *({"seconds": it} for it in (-1, 0, math.nan, math.inf, "3"))]
)
def test_a_bad_cost_is_refused_and_its_result_is_not_lost(cost, tmp_path):
    optimizer = Optimizer(SPACE, **GOAL)
    with pytest.raises(ValueError, match=r"cost.*seconds|seconds.*cost"):
        optimizer.tell(candidate := optimizer.ask(), {"loss": 1.0} | cost)
    optimizer.tell(candidate, {"loss": 1.0, "seconds": 2})
    assert optimizer.best.value == 1
    with pytest.raises(ValueError, match=r"cost.*seconds|seconds.*cost") as caught:
        minimize(lambda p: {"loss": 1.0} | cost, SPACE, 9, checkpoint=tmp_path / "a", **GOAL)
    assert caught.value.partial_result.fun == read_checkpoint(tmp_path / "a")[0].value == 1

    def objective(trial):
        trial.set_user_attr("seconds", cost.get("seconds"))
        return trial.suggest_float("a", 1, 1)

    study = optuna.create_study(sampler=PSONBASampler(cost="seconds"))
    with pytest.raises(ValueError, match=r"set_user_attr\('seconds'"):
        study.optimize(objective, 3)
    assert [trial.value for trial in study.trials] == [1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (GOAL | {"variant": "LB/NL/2.0"}, "takes no cost"),
        (GOAL | {"variant": "PSO", "fidelity": "trees"}, "takes no fidelity"),
        ({"cost": "seconds"}, "cost needs named outputs"),
        ({"fidelity": "trees"}, "fidelity needs a cost"),
        (GOAL | {"fidelity": "tree"}, "Did you mean 'trees'"),
        ({"cost_limit": 5}, "cost_limit needs a cost"),
        (GOAL | {"cost_limit": -5}, "cost_limit must"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        minimize(train, SPACE, 5, **options)


def test_a_table_has_a_column_for_it_which_may_have_gaps():
    optimizer = Optimizer(SPACE, seed=0, **GOAL)
    optimizer.ask_batch(3)
    table = optimizer.to_frame().astype(object)
    table["loss"], table["seconds"] = [1, 2, None], ["2.5", None, None]
    optimizer = restored(Optimizer(SPACE, results=table, **GOAL))
    assert optimizer.best.outputs == {"loss": 1, "seconds": 2.5}
    assert optimizer.to_frame()["status"].tolist() == ["done", "done", "pending"]
    with pytest.raises(ValueError, match="row 0, column 'seconds' is the cost"):
        Optimizer(SPACE, results=table.assign(seconds=-1), **GOAL)
    assert Optimizer(SPACE, results=pandas.DataFrame(table).drop(columns="seconds"), **GOAL).ask()


def test_the_summary_and_the_picture_show_it():
    costs, result = costs_of(train, SPACE, 30, 0)
    text = result.model().summary()
    assert f"seconds: {costs.sum():.3g} in all" in text
    assert "What drives it: trees 100 %" in text
    progress, budget = result.plot().axes
    assert progress.lines[-1].get_xdata() == approx(costs.cumsum())
    assert sum(bar.get_width() for bar in budget.patches) == approx(costs.sum())


@pytest.mark.parametrize("cost", ["seconds", "duration"])
def test_a_study_begins_cheaply_and_counts_pruned_trials(cost):
    def objective(trial):
        size = trial.suggest_categorical("size", [512, 8, None, 64, 4096, 1])
        trees = trial.suggest_int("trees", 4, 2048, log=True)
        trial.set_user_attr("seconds", trees * (size or 64))
        time.sleep(trees * 1e-5)
        if trial.number % 4 == 3:
            raise optuna.TrialPruned
        return 1 / trees

    studies = [optuna.create_study(sampler=PSONBASampler(seed=k, cost=cost)) for k in range(5)]
    for study in studies:
        study.optimize(objective, 1)
    assert np.median([study.trials[0].params["trees"] for study in studies]) < 32
    study.optimize(objective, 14)
    spent = [
        it.duration.total_seconds() if cost == "duration" else it.user_attrs[cost]
        for it in study.trials
    ]
    said = study.sampler.model(study).summary().partition(f"{cost}: ")[2].split()[0]
    assert float(said) == approx(sum(spent), rel=0.01)


@pytest.mark.parametrize("extra", [[], [None, "auto"]])
def test_a_list_of_numbers_is_searched_by_its_order(extra):
    def loss(seed, as_text):
        rng = np.random.default_rng(seed)
        choices = [*rng.permutation(2 ** np.arange(3, 11)).tolist(), *extra]
        wanted = rng.integers(3, 11, size=4)
        result = minimize(
            lambda x: sum(
                (math.log2(it) - k) ** 2 if type(it := choices[int(at)]) is int else 9
                for at, k in zip(x, wanted, strict=True)
            ),
            [Categorical([*map(str, choices)] if as_text else choices)] * 4,
            25,
            seed=seed,
        )
        return result.fun

    listed, texts = (np.mean([loss(seed, it) for seed in range(4)]) for it in (False, True))
    assert listed < 0.6 * texts
