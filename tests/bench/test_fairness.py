"""Rivals get all that they can use, and a verdict says no more than the runs show."""

import csv
import subprocess
import sys
from pathlib import Path

import pytest

from pso_nba_bench.cli import run

OWN = """
import math, random
from data import SHIFT

space = {"x": (-5, 5), "y": (-5, 5)}

def bowl(p):
    return (p["x"] - SHIFT) ** 2 + p["y"] ** 2

def noisy(p):
    return bowl(p) + random.gauss(0, 1)

def fragile(p):
    if p["y"] > 3:
        raise OSError("diverged")
    return math.nan if p["x"] < -2 else bowl(p)

def limited(trial):
    x = trial.suggest_float("x", -5, 5)
    trial.set_constraint("floor", 2 - x)
    return x

def middle(fun, bounds):
    while True:
        fun([0.0] * len(bounds))
"""
NAMED = """
space = {"x": (0, 4)}
objectives, limits = {"gain": "max"}, {"heat": (None, 9)}

def simulate(p):
    return {"gain": p["x"], "heat": p["x"] ** 2, "note": "ok"}
"""


@pytest.fixture(autouse=True)
def beside_the_users_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delitem(sys.modules, "data", raising=False)
    for name, text in {"mine": OWN, "named": NAMED, "data": "SHIFT = 1"}.items():
        Path(f"{name}.py").write_text(text)


def compared(options):
    assert run(f"compare --workers 1 --out out {options}".split()) == 0
    return list(csv.DictReader(Path("out/results.csv").read_text().splitlines()))


def test_rivals_take_settings_and_may_be_the_users_own(capsys):
    rivals = "DE:pop_size=12,pymoo:SRES,mine.py:middle"
    rows = compared(f"--problem mine.py:bowl --algorithms {rivals} --runs 1 --budget 50")
    assert [row["evaluations"] for row in rows] == ["50"] * 3
    assert float(rows[2]["best"]) == 1
    assert "pop_size=12" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["pycma", "COBYQA", "scipy:DE", "optuna:TPE"])
def test_a_rival_is_given_the_constraints(name):
    (row,) = compared(f"--problem g24 --algorithms {name} --runs 1 --budget 200")
    assert -5.5081 < float(row["best"]) < -4.3


def test_a_nan_or_an_error_is_a_failed_evaluation_for_every_rival():
    rivals = "CMA-ES,DE,GA,pycma,lq-CMA-ES,COBYQA,scipy:DE,scipy:dual_annealing,nevergrad:CMA"
    rows = compared(f"--problem mine.py:fragile --algorithms {rivals} --runs 1 --budget 120")
    assert len(rows) == 9
    assert all(float(row["best"]) < 2 for row in rows)


def test_a_noisy_problem_is_scored_by_fresh_values():
    rows = compared("--problem mine.py:noisy --algorithms auto,DE --runs 2 --budget 100")
    assert min(float(row["best"]) for row in rows) > -1  # the luckiest draws are near -2


def test_an_optuna_objectives_own_constraint_counts():
    rows = compared("--problem mine.py:limited --algorithms auto,optuna:TPE --runs 1 --budget 20")
    assert min(float(row["best"]) for row in rows) >= 2


def test_named_outputs_are_taken_as_they_are():
    (row,) = compared("--problem named.py:simulate --algorithms auto --runs 1 --budget 20")
    assert float(row["best"]) == pytest.approx(3, abs=0.01)


def test_two_that_both_solve_the_problem_draw(capsys):
    compared("--problem mine.py:bowl --algorithms auto,COBYQA --budget 90 --target 1e-6")
    assert "won" not in capsys.readouterr().out
    assert Path("out/curves.csv").read_text().count("evaluation") == 1
    assert list(Path("out/figures").glob("*.pdf"))


def test_fronts_are_scored_by_one_reference():
    rows = compared("--problem bnh --algorithms auto,NSGA-II,SMS-EMOA --runs 1 --budget 30")
    assert max(rows, key=lambda row: float(row["best"]))["algorithm"] == "auto"
    assert Path("out/fronts.csv").exists()


def test_runs_on_other_data_are_not_pooled(capsys):
    command = "compare --workers 2 --out out --problem mine.py:bowl --algorithms DE --budget 20"
    assert run(f"{command} --runs 1".split()) == 0
    before = Path("out/runs.jsonl").read_bytes()
    Path("data.py").write_text("SHIFT = 3.5")
    again = [sys.executable, "-B", "-m", "pso_nba_bench", *f"{command} --runs 2".split()]
    assert "changed" in subprocess.run(again, capture_output=True, text=True).stderr
    assert Path("out/runs.jsonl").read_bytes() == before
