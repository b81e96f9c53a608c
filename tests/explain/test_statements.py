"""Each statement of the model is true after a real search, or is withheld."""

import re

import numpy as np
import pytest
from pytest import approx

from pso_nba import Match, Optimizer, minimize
from pso_nba.explain.output import OutputModel

NUMBER = r"(-?\d+\.?\d*(?:e[-+]?\d+)?)"
SQUARE = {"a": (0, 1), "b": (0, 1)}


def text_of(source):
    return " ".join(source.model().summary().split())


def frame(loads, seed, unit=1.0):
    return minimize(
        lambda x: {"sag": unit * (loads / x).sum(), "mass": x.sum()},
        [(0.2, 3)] * len(loads),
        20 + 6 * len(loads),
        objectives={"sag": "min"},
        limits={"mass": (None, len(loads))},
        seed=seed,
    )


@pytest.mark.parametrize(
    ("function", "budget"),
    [
        (lambda x: (x[0] - 2) ** 2, 20),
        (lambda x: (x[0] + x[1] - 2) ** 2, 100),
        (lambda x: max(x[0] + x[1] ** 2 - 1, 0) ** 2 + 1e-9 * x[0] ** 2, 20),
    ],
)
def test_the_sides_of_a_valley_with_a_flat_floor_are_no_mishaps(function, budget):
    for seed in range(6):
        result = minimize(function, [(-5, 5)] * 2, budget, seed=seed)
        assert "typing error" not in text_of(result)
        assert result.model().predict([-3, -3])["value"].high[0] > function([-3, -3]) / 2


def test_after_searches_along_a_limit():
    ratios, overlaps = [], []
    for seed in range(20):
        loads, unit = np.geomspace(1, 12, 3 + seed % 3), 10.0 ** (seed % 10 - 5)
        result = frame(loads, seed, unit)
        text, shares = text_of(result), [*result.model().importance["sag"].values()]
        assert "typing error" not in text
        assert "wider range" not in text
        if said := re.search(rf"Relaxing it to {NUMBER} would lower sag by about {NUMBER}", text):
            least = unit * np.sqrt(loads).sum() ** 2
            ratios.append(float(said[2]) / (least / len(loads) - least / float(said[1])))
        else:
            assert re.search(r"would gain is not known.*Try \d+ more results", text)
        if np.ptp(shares):
            overlaps.append(np.minimum(shares, loads**2 / np.square(loads).sum()).sum())
        else:
            assert re.search(r"sag: no(t known| better).*Try \d+ more results", text)
    assert len(ratios) >= 6  # it is stated after half of all searches
    assert np.sum(np.abs(np.log2(ratios)) >= 1) <= 1
    assert len(overlaps) >= 5
    assert min(overlaps) > 0.5  # the search avoids the thin sizes, at which the sag varies most
    assert np.median(overlaps) > 0.65


@pytest.mark.parametrize("seed", range(2))
def test_an_idle_variable_is_not_said_to_matter(seed):
    acting = [7, 19, 33]
    result = minimize(lambda x: np.square(x[acting] - 0.3).sum(), [(0, 1)] * 40, 70, seed=seed)
    shares = np.array([*result.model().importance["value"].values()])
    assert np.delete(shares, acting).max() < 0.1


@pytest.mark.parametrize("seed", range(4))
def test_a_typo_is_found_and_an_exact_peak_is_kept(seed):
    points = np.random.default_rng(seed).random((40, 2))
    steep = [{"a": a, "b": b, "value": 1 / (0.02 + a * b) ** 2} for a, b in points]
    assert "typing error" not in text_of(Optimizer(SQUARE, results=steep))
    smooth = [{"a": a, "b": b, "value": 2 + np.sin(3 * a) + b} for a, b in points]
    smooth[11]["value"] *= 10
    assert re.findall(r"Row (\d+)", text_of(Optimizer(SQUARE, results=smooth))) == ["11"]


def test_an_evaluated_point_is_predicted_under_wide_bounds():
    result = minimize(lambda x: 1 + np.square(x - 3).sum(), [(-1e4, 1e4)] * 2, 60, seed=0)
    assert result.model().predict(result.x)["value"].mean == approx(result.fun, abs=0.01)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("noise", [0, 0.3])
def test_only_data_without_scatter_are_called_free_of_noise(noise, seed):
    rng = np.random.default_rng(seed)
    rows = [
        {"a": a, "b": b, "value": a + b * b + noise * rng.normal()} for a, b in rng.random((40, 2))
    ]
    assert ("No noise has been seen" in text_of(Optimizer(SQUARE, results=rows))) == (not noise)


def test_a_match_of_one_number_says_what_the_answer_gives_and_its_misfit_is_not_negative():
    goal = {"viscosity": Match(250, 10)}
    result = minimize(lambda p: 200 * p["a"] + 100 * p["b"], SQUARE, 20, objectives=goal, seed=0)
    assert "viscosity = 250, as measured, for a target of 250." in text_of(result)
    points = np.random.default_rng(0).random((300, 2))
    assert result.model().predict(points)["misfit"].low.min() >= 0


@pytest.mark.parametrize("seed", range(3))
def test_a_wider_range_is_advised_only_where_it_would_gain(seed):
    def loss(p):
        return (p["a"] - 1.5) ** 2 + (p["b"] - 1) ** 2

    assert "A wider range may do better for a." in text_of(minimize(loss, SQUARE, 30, seed=seed))


def test_the_summary_fits_only_the_outputs_that_it_prints(monkeypatch):
    fits, fit = [], OutputModel.__init__
    monkeypatch.setattr(OutputModel, "__init__", lambda *it: fits.append(1) or fit(*it))
    points = np.random.default_rng(0).random((12, 2))
    rows = [{"a": a, "b": b} | {f"y{k}": a + k * b for k in range(1000)} for a, b in points]
    optimizer = Optimizer(SQUARE, objectives={"y0": "min"}, results=rows)
    assert "There are 976 further outputs." in text_of(optimizer)
    assert len(fits) < 60
