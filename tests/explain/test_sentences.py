"""Each sentence of the summary, against a known truth on many seeds.

Those that need a real search are in test_statements.py. PSO_NBA_TEST_EFFORT multiplies the seeds.
"""

import os
import re

import numpy as np
import pytest
from pytest import approx

from pso_nba import Match, Optimizer, minimize

SEEDS = range(10 * int(os.environ.get("PSO_NBA_TEST_EFFORT", 1)))
SQUARE = {"a": (0, 1), "b": (0, 1)}
TIMES = np.linspace(0, 4, 60)


def text_of(source):
    return " ".join(source.model().summary().split())


def numbers(text, sentence):
    """Those that stand for each # in it, or None if it is not said."""
    found = re.search(re.escape(sentence).replace(r"\#", r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)"), text)
    return found and [*map(float, found.groups())]


def table(outputs, seed, count=30):
    rng = np.random.default_rng(seed)
    return [{"a": a, "b": b} | outputs(a, b, rng) for a, b in rng.random((count, 2))]


def hill(a, b):
    return 3 * (a - 0.4) ** 2 + np.sin(2 * b)


@pytest.mark.parametrize("noisy", [True, None])
def test_the_range_of_a_new_result_and_how_well_one_is_predicted(noisy):
    covers, misses, skills, rng = [], [], [], np.random.default_rng(0)
    for seed in SEEDS:
        rows = table(lambda a, b, rng: {"value": hill(a, b) + 0.15 * rng.normal()}, seed)
        optimizer = Optimizer(SQUARE, results=rows, noisy=noisy)
        text, points = (
            " ".join((model := optimizer.model()).summary().split()),
            rng.random((400, 2)),
        )
        assert ("estimated" if noisy else "The results scatter") in text
        low, high = numbers(text, "falls between # and # (90 %)")
        fresh = hill(*optimizer.recommend().x) + 0.15 * rng.normal(size=400)
        covers.append(np.mean((low <= fresh) & (fresh <= high)))
        share, miss = numbers(text, "value: # % of its variation, with a typical miss of #.")
        fresh = hill(*points.T) + 0.15 * rng.normal(size=400)
        errors = model.predict(points)["value"].mean - fresh
        misses.append(miss / np.median(np.abs(errors)))
        skills.append(share / 100 - (1 - np.mean(errors**2) / fresh.var()))
    assert np.mean(covers) > 0.82
    assert np.mean(np.abs(np.log2(misses)) < 1) >= 0.9
    assert np.mean(np.abs(skills) < 0.2) >= 0.9


def test_what_matters_and_what_is_not_known():
    def outputs(a, b, rng):
        return {"y": 3 * a + b, "dice": rng.normal(), "batch": 7, "hours": 1 + 9 * b}

    withheld = []
    for seed in SEEDS:
        rows = table(outputs, seed)
        text = text_of(Optimizer(SQUARE, objectives={"y": "min"}, cost="hours", results=rows))
        assert numbers(text, "y: a # %, b # %") == approx([90, 10], abs=3)
        assert "batch: it has always been 7." in text
        assert "What drives it: b 100 %" in text
        hours = [row["hours"] for row in rows]
        said = numbers(text, "hours: # in all, and from # to # for a result.")
        assert said == approx([sum(hours), min(hours), max(hours)], rel=0.01)
        assert "typing error" not in text
        withheld.append("dice: no better than by its mean" in text)
    assert np.mean(withheld) >= 0.9


def test_the_answer_its_margins_and_the_ends_of_a_front():
    for seed in SEEDS:
        rows = table(lambda a, b, rng: {"y": hill(a, b), "z": a + b}, seed, 12)
        lowest, lightest = (min(rows, key=lambda row, key=key: row[key]) for key in "yz")
        loose, tight = (
            text_of(Optimizer(SQUARE, objectives={"y": "min"}, limits={"z": it}, results=rows))
            for it in ((None, 3), (None, -1))
        )
        said = numbers(loose, "The answer, from 12 results: a = #, b = # y = #, as measured")
        assert said == approx([lowest[key] for key in "aby"], rel=1e-4)
        assert numbers(loose, "at most 3: the margin is #.") == approx([3 - lowest["z"]], rel=0.01)
        assert "bind" not in loose
        assert "Nothing is feasible among 12 results" in tight
        assert numbers(tight, "it is broken by #.") == approx([lightest["z"] + 1], rel=0.01)
        front = text_of(Optimizer(SQUARE, objectives={"y": "min", "z": "max"}, results=rows))
        count = sum(not any(it["y"] < r["y"] and it["z"] > r["z"] for it in rows) for r in rows)
        assert numbers(front, "It has # point") == [count]
        assert numbers(front, "the lowest y: a = #,") == approx([lowest["a"]], rel=1e-4)
        heaviest = max(rows, key=lambda row: row["z"])
        assert numbers(front, "the highest z: a = #,") == approx([heaviest["a"]], rel=1e-4)


def test_bounds_typos_and_the_lack_of_an_answer():
    found = []
    for seed in SEEDS:
        rows = table(lambda a, b, rng: {"value": 2 + (a - 1.5) ** 2 + b * b}, seed)
        rows.append({"a": 1, "b": 0, "value": 2.25})
        rows[seed % 30]["value"] = 10 * (truth := rows[seed % 30]["value"])
        text = text_of(Optimizer(SQUARE, results=rows))
        assert "On a bound: a at its highest, b at its lowest." in text
        assert not re.search(r"do better for (a, )?b", text)
        assert re.findall(r"Row (\d+)", text) in ([], [str(seed % 30)])
        said = numbers(text, "value is #, and the others predict #.")
        found.append(said == approx([10 * truth, truth], rel=0.02) and "do better for a." in text)
    assert np.mean(found) >= 0.9
    assert "No answer yet" in text_of(Optimizer({"a": (2, 3), "b": (0, 1)}, results=rows))


def decay(p):
    return p["size"] * np.exp(-p["rate"] * TIMES)


def fit_text(simulate, space, errors, seed):
    measured = Match(decay({"size": 2, "rate": 0.7}) + errors, error=0.05)
    return text_of(minimize(simulate, space, 30, objectives={"curve": measured}, seed=seed))


def test_what_is_said_of_a_fit():
    space, scores, ratios, alarms, finds = {"size": (0, 5), "rate": (0, 3)}, [], [], [], []
    for seed in SEEDS:
        errors = 0.05 * np.random.default_rng(seed).normal(size=len(TIMES) + 5)
        clean = fit_text(decay, space, errors[5:], seed)
        size, of_size, rate, of_rate = numbers(clean, "size = # ± #, rate = # ± #.")
        scores += [(size - 2) / of_size, (rate - 0.7) / of_rate]
        ratios += numbers(clean, "per degree of freedom is #.")
        alarms.append(bool(re.search("correlated|contradicts|determine", clean)))
        drifting = np.convolve(errors, np.ones(6) / 6**0.5, "valid")
        said = numbers(fit_text(decay, space, drifting, seed), "by # between neighbors")
        spiked = fit_text(decay, space, errors[5:] + (TIMES[40] == TIMES), seed)
        named = re.findall(r"\[(\d+)\] is", spiked)
        finds.append(said == approx([5 / 6], abs=0.25) and named == ["40"])
    assert np.mean(np.abs(scores) < 2) >= 0.85
    assert np.mean(ratios) == approx(1, abs=0.15)
    assert np.mean(alarms) <= 0.1
    assert np.mean(finds) >= 0.8


def test_what_the_data_do_not_determine():
    def product(p):
        return decay(p | {"size": p["u"] * p["v"]})

    space = {"u": (0.5, 4), "v": (0.5, 4), "rate": (0, 3), "idle": (0, 1)}
    for seed in SEEDS:
        text = fit_text(product, space, 0.05 * np.random.default_rng(seed).normal(size=60), seed)
        assert "The data do not determine idle." in text
        assert "The data determine u, v only together." in text
