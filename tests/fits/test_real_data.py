"""Fits to data with ordinary blemishes, against SciPy's."""

import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import curve_fit, least_squares

from pso_nba import Match, Optimizer, minimize, read_table, write_table
from support import restored

TIMES, TRUTH = np.linspace(0, 10, 64), [5, 0.5, 0.3]
SPACE = {"amount": (0, 10), "rate": (0, 2), "floor": (0, 1)}
LOSSES = ["linear", "soft_l1", "huber", "cauchy"]


def decay(times, amount, rate, floor):
    return amount * np.exp(-rate * times) + floor


def data(seed=0, times=TIMES):
    return decay(times, *TRUTH) + np.random.default_rng(seed).normal(0, 0.05, len(times))


def fitted(match, budget=50, space=SPACE, spoil=np.asarray, **options):
    def simulate(p):
        return spoil(decay(TIMES, **p))

    return minimize(simulate, space, budget, objectives={"y": match}, **{"seed": 1} | options)


def text_of(result):
    return " ".join(result.model().summary().split())


def errors_of(result):
    return np.array([*result.model().standard_errors.values()])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("wide", [{"amount": (0, 1e6)}, {"amount": (0, 1e5), "floor": (-1e3, 1e3)}])
def test_generous_bounds_change_neither_the_fit_nor_its_covariance(wide, seed):
    result = fitted(Match(data()), 60, SPACE | wide, x0=[3.5, 0.35, 0.21], seed=seed)
    best, covariance = curve_fit(decay, TIMES, data(), TRUTH)
    assert result.x == approx(best, rel=1e-3)
    assert pd.DataFrame(result.model().covariance).to_numpy() == approx(covariance, rel=0.1)


@pytest.mark.parametrize("budget", [40, 150])
def test_a_simulator_that_prints_four_decimals(budget):
    result = fitted(Match(data()), budget, spoil=lambda y: y.round(4))
    wanted = np.sqrt(curve_fit(decay, TIMES, data(), TRUTH)[1].diagonal())
    assert errors_of(result) == approx(wanted, rel=0.15)


def test_a_long_fit_keeps_its_standard_errors_when_it_is_saved():
    times = np.linspace(0, 10, 20_000)
    optimizer = Optimizer(SPACE, objectives={"y": Match(data(0, times))}, seed=1)
    for _ in range(50):
        optimizer.tell(each := optimizer.ask(), decay(times, **each.params))
    wanted = np.sqrt(curve_fit(decay, times, data(0, times), TRUTH)[1].diagonal())
    assert errors_of(restored(optimizer)) == approx(wanted, rel=0.1)


def test_solved_equations_are_determined():
    goal = {"r": Match(0)}
    result = minimize(
        lambda x: [x.sum() - 3, x[0] - x[1] - 1], [(-5, 5)] * 2, 30, objectives=goal, seed=1
    )
    assert "determine" not in text_of(result)
    assert errors_of(result) == approx([0, 0], abs=1e-6)


@pytest.mark.parametrize("loss", LOSSES)
def test_a_loss_is_scipys_and_the_bad_measurements_are_named(loss):
    measured = pd.Series(data(), [f"day {k}" for k in range(64)])
    measured.iloc[[3, 40]] += 1.5, -1
    theirs = least_squares(lambda x: (decay(TIMES, *x) - measured) / 0.05, TRUTH, loss=loss)
    result = fitted(Match(measured, 0.05, loss), 100)
    assert (result.fun, *result.x) == approx((2 * theirs.cost, *theirs.x), rel=2e-3)
    wanted = np.sqrt(np.linalg.inv(theirs.jac.T @ theirs.jac).diagonal())
    assert errors_of(result) == approx(wanted, rel=0.1)
    assert re.findall(r"y\[day (\d+)\] is", text_of(result)) == ["3", "40"]
    plt.switch_backend("Agg")
    residuals = result.model().plot().axes[1].lines[0].get_ydata()
    assert residuals == approx(-theirs.fun, abs=0.1)
    plt.close("all")


def test_an_unknown_loss_is_refused():
    with pytest.raises(ValueError, match="loss must be one of 'linear', 'soft_l1'"):
        Match([1, 2], loss="l1")


def test_clean_data_are_called_neither_correlated_nor_contradicted():
    for seed in range(6):
        text = text_of(fitted(Match(data(seed), 0.05 if seed % 2 else None), 30))
        assert "correlated" not in text
        assert "fit contradicts" not in text


def test_standard_errors_allow_for_correlated_residuals():
    times, scores = np.linspace(0, 1, 300), []
    for seed in range(20):
        noise = np.random.default_rng(seed).normal(0, 0.1, 300)
        measured = 1 + 2 * times + np.convolve(noise, 0.8 ** np.arange(60))[:300]
        goal = {"y": Match(measured)}
        result = minimize(lambda x: x[0] + x[1] * times, [(0, 5)] * 2, 12, objectives=goal, seed=0)
        scores.append((result.x - [1, 2]) / errors_of(result))
    assert "The residuals of y are correlated" in text_of(result)
    assert 0.6 < np.sqrt(np.mean(np.square(scores))) < 1.4  # it is 3 for independent errors


@settings(max_examples=6, deadline=None)
@given(
    st.sampled_from(LOSSES),
    st.sampled_from([(20,), (10, 2)]),
    st.booleans(),
    st.sampled_from(["csv", "xlsx"]),
)
def test_complex_data_are_matched_saved_and_tabled(tmp_path_factory, loss, shape, has_gap, kind):
    rates = np.geomspace(1, 1e4, 20).reshape(shape)

    def impedance(p):
        return p["series"] + p["parallel"] / (1 + 1e-4j * rates * p["parallel"])

    measured = impedance({"series": 7, "parallel": 100})
    measured.flat[3] *= np.nan if has_gap else 1
    space, goal = {"series": (0, 20), "parallel": (1, 200)}, {"z": Match(measured, 1.0, loss)}
    optimizer = Optimizer(space, objectives=goal, seed=0)
    for _ in range(40):
        optimizer.tell(each := optimizer.ask(), impedance(each.params))
    best = optimizer.best
    assert best.x == approx([7, 100], rel=0.01)
    write_table(optimizer.to_frame(), path := tmp_path_factory.mktemp("fit") / f"runs.{kind}")
    for twin in (restored(optimizer), Optimizer(space, objectives=goal, results=read_table(path))):
        assert twin.best.outputs["z"] == approx(best.outputs["z"])
        assert twin.best.value == approx(best.value, abs=1e-9)
    model = optimizer.model()
    assert model.predict(best.params)["z"].mean[0] == approx(impedance(best.params), rel=0.01)
    assert "series = 7" in model.summary()


def test_a_complex_output_is_not_matched_to_real_data():
    optimizer = Optimizer(SPACE, objectives={"y": Match([1.0, 2.0])})
    with pytest.raises(TypeError, match="is complex, and its Match is real"):
        optimizer.tell(optimizer.ask(), [1j, 2])


def test_a_run_that_blew_up_does_not_spoil_the_predicted_series():
    days = np.linspace(0, 60, 13)
    goal = {"cells": Match(2 * np.exp(0.08 * days))}
    result = minimize(
        lambda x: x[0] * np.exp(x[1] * days), [(0.1, 10), (0, 2)], 80, objectives=goal, seed=0
    )
    said = result.model().predict(result.x)["cells"].mean[0]
    assert said == approx(result.outputs["cells"], rel=0.01)


def test_the_summary_lists_every_parameter():
    design = np.random.default_rng(0).normal(size=(40, 17))
    result = minimize(design.dot, [(-5, 5)] * 17, 30, objectives={"y": Match(data()[:40])}, seed=0)
    assert text_of(result).count("±") == 17
