"""What a comparison writes for a paper."""

import csv
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.stats import mannwhitneyu, quantile_test

from pso_nba_bench.cli import run
from pso_nba_bench.compare.exports import as_tex
from pso_nba_bench.report import Section, Table
from pso_nba_bench.statistics import median_interval, share_won

OBJECTIVE = """
import optuna

def objective(trial):
    x = trial.suggest_float("x", 0, 1)
    with open("pruners", "a") as file:
        print(type(trial.study.pruner).__name__, file=file)
    return (x - 0.3) ** 2
"""


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows(name):
    return list(csv.DictReader(Path("out", name).read_text().splitlines()))


def test_the_files_agree_with_the_runs(capsys):
    command = "compare --problem TP7,g4 --algorithms LB/NL/2.0,DE,GA --runs 6 --budget 150"
    assert run(f"{command} --workers 1 --out out".split()) == 0
    finals, last = {}, {}
    for row in rows("results.csv"):
        finals.setdefault((row["problem"], row["algorithm"]), []).append(float(row["best"]))
    pairs = sorted(rows("pairs.csv"), key=lambda row: float(row["p"]))
    for row in pairs:
        test = mannwhitneyu(*(finals[row["problem"], row[key]] for key in ("rival", "algorithm")))
        assert (float(row["share won"]), float(row["p"])) == approx(
            (test.statistic / 36, test.pvalue)
        )
    holm = np.maximum.accumulate([float(row["p"]) * (6 - k) for k, row in enumerate(pairs)])
    assert [float(row["corrected p"]) for row in pairs] == approx(holm.clip(max=1))
    for row in rows("iohanalyzer.csv"):
        last.setdefault((row["function"], row["algorithm"]), {})[row["run"]] = float(row["value"])
    assert {k: sorted(it.values()) for k, it in last.items()} == {
        k: sorted(it) for k, it in finals.items()
    }
    page, printed = Path("out/report.html").read_text(), capsys.readouterr().out
    for text in ("share of targets reached", "corrected p", "Best point of DE", "Settings of GA"):
        assert text in page
        assert text not in printed
    assert "own seconds" in printed
    assert len(printed.splitlines()) <= 32
    assert Path("out/table.tex").read_text().count(r"\begin{tabular}") == 4


def test_the_interval_of_a_share_covers_the_truth():
    rng = np.random.default_rng(0)
    found = [share_won(rng.normal(size=8), rng.normal(1.19, size=8)) for _ in range(300)]
    assert np.mean([low <= 0.8 <= high for _, low, high in found]) > 0.93
    assert 0.5 < share_won(range(8), range(10, 18))[1] < 0.9


@pytest.mark.parametrize("count", [6, 8, 9, 31])
def test_the_interval_of_a_median_is_scipys(count):
    values = np.random.default_rng(count).random(count)
    assert median_interval(values) == tuple(quantile_test(values).confidence_interval())


def test_names_stay_text_in_latex():
    text = as_tex(
        [Section("a_b & 5 %", table=Table(["x"], [["[\\input{$x} \N{GREEK SMALL LETTER ALPHA}"]]))]
    )
    assert r"\caption{a\_b \& 5 \%}" in text
    assert r"{[}\textbackslash{}input\{\$x\} U+03B1 \\" in text


@pytest.mark.parametrize(("option", "name"), [("median", "Median"), ("hyperband", "Hyperband")])
def test_the_pruner_is_chosen_and_named(option, name, capsys):
    Path("tune.py").write_text(OBJECTIVE)
    command = (
        "compare --problem tune.py:objective --algorithms auto,optuna:Random --runs 1 --budget 4"
    )
    assert run(f"{command} --pruner {option} --workers 1 --out out".split()) == 0
    assert Path("pruners").read_text().split().count(f"{name}Pruner") >= 8
    assert f"The pruner was {option}" in capsys.readouterr().out


PRICED = """
space, objectives, cost = {"a": (0, 1), "b": (0, 1)}, {"loss": "min"}, "dollars"

def loss(p):
    return {"loss": (p["a"] - 0.3) ** 2 + p["b"], "dollars": 0.25}

def objective(trial):
    trial.set_user_attr("dollars", 0.25)
    return trial.suggest_float("a", 0, 1)
"""


@pytest.mark.parametrize(("name", "rival"), [("loss", "DE"), ("objective", "optuna:TPE")])
def test_a_budget_in_the_problems_cost(name, rival, capsys):
    Path("priced.py").write_text(
        PRICED if name == "loss" else PRICED.replace('{"loss": "min"}', "0.0")
    )
    command = f"compare --problem priced.py:{name} --algorithms auto,LB/NL/2.0,{rival} --runs 2"
    assert run(f"{command} --cost-limit 3.1 --workers 1 --out out".split()) == 0
    assert "3.1 dollars" in capsys.readouterr().out
    assert {(it["evaluations"], it["status"]) for it in rows("results.csv")} == {("13", "finished")}
    curves = rows("curves.csv")
    assert max(float(row["cost"]) for row in curves) == 3.1
    assert all((row["best"] == "inf") == (float(row["cost"]) < 0.25) for row in curves)
    # The thirteenth evaluation ended beyond the limit.
    assert {float(it["cost"]) for it in rows("iohanalyzer.csv")} <= {3.1, *np.arange(13) / 4}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [('"dollars"\n', "None\n", "needs a cost"), ("0.25}", "-1}", "as a positive number")],
)
def test_a_cost_limit_without_a_cost_is_refused(old, new, message, capsys):
    Path("unpriced.py").write_text(PRICED.replace(old, new))
    name = Path("unpriced.py").rename(f"unpriced_{len(new)}.py")
    assert run(f"compare --problem {name}:loss --cost-limit 3 --workers 1 --out out".split())
    assert message in capsys.readouterr().err
