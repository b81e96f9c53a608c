"""Fitting a simulator to data."""

import io
import json
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import LinearConstraint, curve_fit

from pso_nba import Categorical, Integer, Match, Optimizer, Real, minimize, read_checkpoint
from support import median_of, restored

TIMES = np.linspace(0, 5, 40)
SPACE = {"height": (0.5, 8), "decay": Real(0.05, 5, log=True), "pace": (0.5, 2.5)}
TRUTH = {"height": 3.0, "decay": 0.4, "pace": 1.3}


def wave(times, height, decay, pace):
    return height * np.exp(-decay * times) * np.cos(pace * times)


def simulate(p):
    return {"y": wave(TIMES, p["height"], p["decay"], p["pace"]), "cost": p["height"]}


CLEAN = simulate(TRUTH)["y"]
DATA = CLEAN + np.random.default_rng(0).normal(0, 0.05, len(TIMES))
BEST, COVARIANCE = curve_fit(wave, TIMES, DATA, [*TRUTH.values()], xtol=1e-14, ftol=1e-14)
LEAST = np.square((wave(TIMES, *BEST) - DATA) / 0.05).sum()
GOAL = {"objectives": {"y": Match(DATA, error=0.05)}}


def test_it_takes_few_evaluations():
    assert (
        median_of(lambda seed: minimize(simulate, SPACE, 25, seed=seed, **GOAL).fun, 5)
        < 1.02 * LEAST
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_long_run_converges_to_full_precision(seed):
    assert minimize(simulate, SPACE, 200, seed=seed, **GOAL).x == approx(BEST, rel=1e-6)
    assert minimize(simulate, SPACE, 120, seed=seed, objectives={"y": Match(CLEAN)}).fun < 1e-20


def test_it_goes_on_to_other_basins():
    def run(seed):
        goal = {"r": Match(np.sin(4.2 * TIMES))}
        return minimize(
            lambda x: np.sin(x[0] * TIMES + x[1]),
            [(0.1, 6), (-1, 1)],
            120,
            x0=[1, 0],
            objectives=goal,
            seed=seed,
        ).fun

    assert median_of(run, 7) < 1e-6


def test_all_matches_add_up_and_gaps_are_left_out():
    goal = {
        "a": Match([1, np.nan, 3], error=[1, np.nan, 2]),
        "size": "max",
        "b": Match(250, error=10),
    }
    optimizer = Optimizer([(0, 1)], objectives=goal)
    optimizer.add([0.5], {"a": [2, np.nan, 7], "b": 280, "size": 4})
    optimizer.add([0.6], {"a": [np.nan, 0, 3], "b": 250, "size": 9})
    assert [(it.value, it.outputs["b"]) for it in optimizer.front] == [((14, 4), 280)]
    assert optimizer.to_frame()["status"].tolist() == ["done", "failed"]


def test_a_viscosity_near_250():
    def run(seed):
        goal = {"viscosity": Match(250)}
        space = {"a": (0, 1), "b": (0, 1)}
        return minimize(
            lambda p: {"viscosity": 90 * math.exp(p["a"] + p["b"] ** 2)},
            space,
            12,
            objectives=goal,
            seed=seed,
        ).outputs["viscosity"]

    assert median_of(run) == approx(250, abs=0.1)


@pytest.mark.parametrize("kind", ["limit", "linear", "failures", "workers", "start", "paper"])
def test_it_works_wherever_an_objective_does(kind):
    def function(p):
        return math.nan if kind == "failures" and p["height"] * p["pace"] > 5 else simulate(p)

    lowered = curve_fit(lambda t, *p: wave(t, 2.5, *p), TIMES, DATA, [0.4, 1.3])[0]
    wanted = [2.5, *lowered] if kind in ("limit", "linear") else BEST
    with ThreadPoolExecutor(8) as pool:
        options, budget = {
            "limit": ({"limits": {"cost": (None, 2.5)}}, 40),
            "linear": ({"linear_constraints": LinearConstraint([1, 0, 0], 2.5, 2.5)}, 30),
            "workers": ({"executor": pool}, 100),
            "start": ({"x0": {"height": 2.7, "decay": 0.5, "pace": 1.2}}, 12),
            "paper": ({"variant": "LB/NL/2.0", "swarm_size": 8}, 900),
        }.get(kind, ({}, 45))
        found = median_of(
            lambda seed: minimize(function, SPACE, budget, seed=seed, **GOAL, **options).x
        )
    assert found == approx(wanted, rel=0.02)


def test_integers_and_categories():
    shapes = {"sine": np.sin, "cosine": np.cos, "line": np.negative}
    space = {"height": (0, 5), "turns": Integer(1, 4), "shape": Categorical(list(shapes))}

    def run(seed):
        goal = {"y": Match(2 * np.cos(0.3 * 3 * TIMES))}
        function = lambda p: p["height"] * shapes[p["shape"]](0.3 * p["turns"] * TIMES)  # noqa: E731
        return minimize(function, space, 70, objectives=goal, seed=seed).fun

    assert median_of(run) < 1e-8


def test_beside_a_second_objective():
    front = minimize(
        simulate, SPACE, 60, objectives=GOAL["objectives"] | {"cost": "min"}, seed=0
    ).front
    assert front[0].outputs["misfit"] < 1.1 * LEAST
    assert (len(front) > 8, front[-1].outputs["cost"] < 1) == (True, True)


def test_it_resumes_from_a_checkpoint_a_state_and_a_table(tmp_path):
    whole = minimize(simulate, SPACE, 24, seed=0, **GOAL)
    for budget in (9, 24):
        resumed = minimize(simulate, SPACE, budget, seed=0, checkpoint=tmp_path / "run", **GOAL)
    assert pickle.loads(pickle.dumps(resumed)).fun == whole.fun
    assert np.array_equal(
        read_checkpoint(tmp_path / "run")[3].outputs["y"], whole.to_frame()["y"][3]
    )
    with pytest.raises(ValueError, match="different objectives"):
        minimize(
            simulate, SPACE, 30, seed=0, checkpoint=tmp_path / "run", objectives={"y": Match(CLEAN)}
        )
    optimizer = Optimizer(SPACE, seed=0, **GOAL)
    for _ in range(20):
        optimizer.tell(each := optimizer.ask(), simulate(each.params))
        optimizer = restored(optimizer)
    assert optimizer.best.value == whole.history[19]
    table = pd.read_csv(io.StringIO(whole.to_frame()[:10].drop(columns="misfit").to_csv()))
    assert minimize(simulate, SPACE, 16, seed=1, results=table, **GOAL).fun < 1.05 * LEAST


def test_a_state_does_not_grow_with_every_long_series():
    times, sizes = np.linspace(0, 5, 20_000), []
    optimizer = Optimizer(
        SPACE, seed=0, objectives={"y": Match(wave(times, *BEST) + np.sin(1e4 * times))}
    )
    for _ in range(2):
        for _ in range(35):
            optimizer.tell(each := optimizer.ask(), wave(times, *each.x))
        sizes.append(len(json.dumps(optimizer.to_dict())))
    assert sizes[1] < 1.05 * sizes[0]
    assert restored(optimizer).ask().x.tolist() == optimizer.ask().x.tolist()


@pytest.mark.parametrize("measured", [DATA, 0])
def test_a_series_of_the_wrong_length_is_refused_and_not_lost(measured, tmp_path):
    def function(p):
        return {"y": CLEAN if p == TRUTH else CLEAN[:-1]}

    with pytest.raises(ValueError, match=r"'y'\]? has 39 values.* 40 "):
        minimize(
            function,
            SPACE,
            9,
            x0=TRUTH,
            objectives={"y": Match(measured)},
            on_error="skip",
            checkpoint=tmp_path / "run",
        )
    assert [len(each.outputs["y"]) for each in read_checkpoint(tmp_path / "run")] == [40, 39]


def test_pandas_series_are_aligned_or_refused():
    days = pd.date_range("2026-01-01", periods=4)
    measured = pd.Series([1.0, np.nan, 3.0], days[:3])
    optimizer = restored(
        Optimizer([(0, 1)], objectives={"y": Match(measured, pd.Series([2, 1, 1], days[2::-1]))})
    )
    optimizer.add([0], {"y": pd.Series([9, 7, 2], days[[3, 2, 0]])})
    assert optimizer.best.value == 1 + 4
    with pytest.raises(ValueError, match="lacks the label 2026-01-01"):
        optimizer.add([0], {"y": pd.Series([1, 2, 3])})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((["a"],), "real numbers"),
        (([np.nan],), "finite"),
        (([1, 2], 0), "positive"),
        (([1, 2], [1, 2, 3]), "shape"),
        ((np.zeros(1_000_001),), "up to 1,000,000"),
    ],
)
def test_bad_measurements_are_refused(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Match(*arguments)


@pytest.mark.parametrize("error", [None, 0.05])
def test_standard_errors_are_those_of_least_squares(error):
    model = minimize(simulate, SPACE, 60, objectives={"y": Match(DATA, error)}, seed=0).model()
    sigma = {} if error is None else {"sigma": np.full(40, error), "absolute_sigma": True}
    wanted = np.sqrt(curve_fit(wave, TIMES, DATA, BEST, **sigma)[1].diagonal())
    assert [*model.standard_errors.values()] == approx(wanted, rel=0.03)
    assert "determine" not in model.summary()
    assert model.predict(TRUTH)["y"].mean[0] == approx(CLEAN, abs=0.05)
    plt.switch_backend("Agg")
    measured, fit = model.plot().axes[0].lines
    assert (measured.get_ydata(), fit.get_ydata()) == (approx(DATA), approx(CLEAN, abs=0.05))
    plt.close("all")


@pytest.mark.parametrize("seed", range(4))
def test_the_summary_names_what_the_data_do_not_determine(seed):
    def function(p):
        return wave(TIMES, p["a"] * p["b"], p["decay"], 1.3)

    space = {"a": (1, 3), "b": (1, 3), "decay": (0.1, 1), "idle": (0, 1)}
    model = minimize(function, space, 80, seed=seed, **GOAL).model()
    assert "The data do not determine idle." in model.summary()
    assert "The data determine a, b only together." in model.summary()
    assert model.standard_errors["decay"] < 0.02
