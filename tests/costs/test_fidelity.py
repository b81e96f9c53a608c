"""Cheap runs teach the model, and the answer is always a real one."""

import math

import numpy as np
import optuna
import pytest
from scipy.optimize import LinearConstraint

from pso_nba import Categorical, Integer, Match, Optimizer, Real, minimize, read_checkpoint
from pso_nba_optuna import PSONBASampler
from support import median_of

BOX = {name: (0, 1) for name in "abc"}
GOAL = {"objectives": {"loss": "min"}, "cost": "hours", "fidelity": "mesh"}
MESHES = {
    "fine": Categorical(["coarse", "fine"]),
    52: Integer(2, 52, log=True),
    0.7: Real(0.01, 0.7, log=True),
    0.9: Real(0, 1, step=0.3),
}


def simulate(p, full="fine", centre=0.3):
    """A cheap run looks better than any real one, and has its optimum near `centre`."""
    is_real, x = p["mesh"] == full, np.array([p[name] for name in BOX])
    loss = np.square(x - (0.3 if is_real else centre + 0.02)).sum() - 5 * (not is_real)
    return {"loss": loss, "load": x.sum() + 0.02 * (not is_real), "hours": 1 if is_real else 0.05}


@pytest.mark.parametrize("full", MESHES)
def test_the_answer_is_real_wherever_it_is_given(full, tmp_path):
    space, path = BOX | {"mesh": MESHES[full]}, tmp_path / "run.jsonl"
    result = minimize(simulate, space, 25, args=(full,), target=-1, seed=0, checkpoint=path, **GOAL)
    table = result.to_frame()
    assert (table["mesh"][:8] != full).all()
    assert (result.nfev, result.params["mesh"]) == (25, full)
    assert result.fun == result.history[-1] == table["loss"][table["mesh"] == full].min()
    assert np.nanmin(result.plot().axes[0].lines[-1].get_ydata()) == result.fun
    text = read_checkpoint(path).model().summary()
    assert f"mesh = {full!r}" in text
    assert "mesh at its highest" not in text
    optimizer = Optimizer(space, results=table, **GOAL)
    assert optimizer.best.params == result.params
    assert optimizer.recommend(fixed={"a": 0.5}).params["mesh"] == full
    assert not optimizer.noisy


def test_cheap_runs_teach_the_limits_too():
    def loss(seed, space, **options):
        options = GOAL | {"limits": {"load": (1.5, None)}, "cost_limit": 7} | options
        result = minimize(lambda p: simulate({"mesh": "fine"} | p), space, seed=seed, **options)
        return result.fun - 0.12 if result.success else math.inf

    taught = median_of(lambda seed: loss(seed, BOX | {"mesh": MESHES["fine"]}))
    assert taught < median_of(lambda seed: loss(seed, BOX, fidelity=None)) / 4


@pytest.mark.parametrize("cheap", [{"loss": math.nan}, {}])
def test_a_level_that_fails_or_misleads_wastes_half_at_most(cheap):
    def misleading(p):
        return simulate(p, centre=0.9) | (cheap if p["mesh"] == "coarse" else {})

    result = minimize(misleading, BOX | {"mesh": MESHES["fine"]}, cost_limit=30, seed=0, **GOAL)
    assert (result.to_frame()["mesh"] == "fine").sum() >= 15
    assert result.fun < 0.01


def test_the_shortest_run_has_an_answer():
    result = minimize(simulate, BOX | {"mesh": MESHES["fine"]}, 3, **GOAL)
    assert (result.success, result.params["mesh"]) == (True, "fine")


@pytest.mark.parametrize(
    "goal",
    [
        {"objectives": {"loss": "min", "load": "max"}},
        {"objectives": {"load": Match(1.0)}},
        {"noisy": True},
        {"linear_constraints": LinearConstraint([1, 1, 0, 0.01], 0.8, 1.5)},
    ],
)
def test_with_eight_in_flight(goal):
    optimizer = Optimizer(BOX | {"mesh": MESHES[52]}, seed=0, **GOAL | goal)
    flying, spent = optimizer.ask_batch(7), [0, 0]
    for _ in range(40):
        flying.append(optimizer.ask())
        outputs = simulate((candidate := flying.pop(0)).params, 52)
        optimizer.tell(candidate, outputs)
        spent[candidate.params["mesh"] == 52] += outputs["hours"]
    assert 0 < spent[0] < spent[1]
    answers = optimizer.recommend()
    answers = answers if isinstance(answers, list) else [answers]
    assert {it.params["mesh"] for it in [*optimizer.front, *answers]} == {52}


def test_a_given_level_is_kept():
    optimizer = Optimizer(BOX | {"mesh": MESHES[52]}, seed=0, **GOAL)
    for _ in range(12):
        candidate = optimizer.ask(fixed={"mesh": 9})
        assert candidate.params["mesh"] == 9
        optimizer.tell(candidate, simulate(candidate.params, 52))
    assert optimizer.best is optimizer.recommend() is None


def objective(trial):
    p = {name: trial.suggest_float(name, 0, 1) for name in BOX}
    outputs = simulate(p | {"mesh": trial.suggest_float("mesh", 0.1, 1)}, 1)
    trial.set_user_attr("hours", outputs["hours"])
    return outputs["loss"]


def test_workers_that_share_a_study_search_as_one(tmp_path):
    def new_sampler():
        return PSONBASampler(seed=1, cost="hours", fidelity="mesh")

    alone, storage = optuna.create_study(sampler=new_sampler()), f"sqlite:///{tmp_path}/s.db"
    alone.optimize(objective, 20)
    optuna.create_study(study_name="s", storage=storage)
    workers = [
        optuna.load_study(study_name="s", storage=storage, sampler=new_sampler()) for _ in "ab"
    ]
    for turn in range(20):
        workers[turn % 2].optimize(objective, 1)
    assert [it.params for it in workers[0].trials] == [it.params for it in alone.trials]
    assert alone.best_params["mesh"] < 1
    assert alone.sampler.recommend(alone)["mesh"] == 1
    assert "mesh = 1\n" in alone.sampler.model(alone).summary()


def test_a_fidelity_that_no_trial_has_is_refused():
    study = optuna.create_study(sampler=PSONBASampler(cost="hours", fidelity="epochs"))
    with pytest.raises(ValueError, match=r"fidelity must name a parameter.*'mesh'"):
        study.optimize(objective, 5)
    assert study.best_trial.number == 0


def test_cheap_runs_are_no_stall():
    result = minimize(simulate, BOX | {"mesh": MESHES["fine"]}, stall=2, seed=0, **GOAL)
    assert (result.to_frame()["mesh"] == "fine").sum() > 2


def test_a_study_with_two_objectives_a_constraint_a_branch_and_a_changing_range():
    def trade(trial):
        loss, size = objective(trial), trial.suggest_float("size", 0, 1 + trial.params["a"])
        if trial.suggest_categorical("is_deep", [False, True]):
            loss += 1 / trial.suggest_int("depth", 1, 9)
        return loss - size, size

    sampler = PSONBASampler(
        seed=0, cost="hours", fidelity="mesh", constraints_func=lambda it: [it.params["b"] - 0.8]
    )
    study = optuna.create_study(sampler=sampler, directions=["minimize"] * 2)
    study.optimize(trade, 30)
    assert {(it["mesh"], it["b"] <= 0.8) for it in sampler.recommend(study)} == {(1, True)}
