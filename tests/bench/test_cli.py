import csv
import dataclasses
import shutil
from pathlib import Path

import pytest

import pso_nba
from pso_nba_bench.cli import run
from pso_nba_bench.compare.plan import OPTUNA_RIVALS
from pso_nba_bench.reproduce import summary
from pso_nba_bench.reproduce.cells import cells, published
from pso_nba_bench.reproduce.protocol import Protocol
from pso_nba_bench.runs import Task, execute
from support import SAMPLES

SMALL = "compare --problem TP7 --algorithms auto,DE --runs 1 --budget 40 --workers 1 --out out"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


@pytest.mark.same_points
def test_compare_gives_the_same_results_anywhere(cluster, capsys):
    command = "compare --problem TP7 --algorithms auto,CMA-ES,DE --runs 6 --budget 130"
    for out, place in enumerate(
        ["--workers 1", "--workers 2", f"--scheduler {cluster.scheduler_address}"]
    ):
        assert run(f"{command} --out {out} {place}".split()) == 0
    assert rows("0/results.csv") == rows("1/results.csv") == rows("2/results.csv")
    assert {row["evaluations"] for row in rows("0/results.csv")} == {"130"}
    assert len({row["seed"] for row in rows("0/results.csv")}) == 18
    page = Path("0/report.html").read_text()
    assert (page.count('src="data:image/png'), page.count("src="), page.count("href=")) == (3, 3, 0)
    assert all(text in page for text in ("<th>wins</th>", command, "pymoo 0."))
    assert "| CMA-ES" in capsys.readouterr().out


def test_an_interrupted_experiment_resumes(capsys):
    run(SMALL.split())
    assert "Too few runs" in capsys.readouterr().out
    before = contents("out")
    Path("out/runs.jsonl").write_bytes(before["runs.jsonl"][:-50])
    assert run(SMALL.split()) == 0
    after = contents("out")
    assert after["results.csv"] == before["results.csv"]
    assert (
        after["runs.jsonl"].splitlines()[0] == before["runs.jsonl"].splitlines()[0]
    )  # with its timing


@pytest.mark.parametrize("end", [b"\n", b"\r\n", b"\r"])
@pytest.mark.parametrize("release", ["7ef7c87", "6b920fe"])
def test_each_version_opens_whole_with_any_line_ends(release, end):
    shutil.copytree(SAMPLES / release / "experiment", "out")
    runs = Path("out/runs.jsonl")
    runs.write_bytes(runs.read_bytes().replace(b"\n", end))
    before = contents("out")
    assert run(SMALL.split()) == 0
    assert {name: contents("out")[name] for name in before} == before


def test_own_function_whose_name_stays_text():
    Path("<b>$x^.py").write_text("def f(x):\n    return -x.sum()\n")
    assert run([*SMALL.replace("TP7", "<b>$x^.py:f").split(), "--bounds=-1:2,0:1"]) == 0
    assert -3 <= float(rows("out/results.csv")[0]["best"]) < -2
    page = Path("out/report.html").read_text()
    assert "&lt;b&gt;" in page
    assert "<b>" not in page


def test_the_report_says_which_shifts_were_used():
    Path("shifts.json").write_text('{"F1": [1, 2, 3, 4]}')
    for out, option, text in (
        ("a", "", "seeded ones"),
        ("b", "--shifts shifts.json", "from shifts.json"),
    ):
        run(f"{SMALL.replace('TP7', 'SC-TP0')} --dimension 4 --out {out} {option}".split())
        assert text in Path(out, "report.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("compare --problem TP77", "unknown problem"),
        ("compare --problem zdt1 --algorithms pycma", "objective"),
        ("compare --problem TP7 --dimension 9", "has 5 variables"),
        ("compare --algorithms CMAES", "Did you mean 'CMA-ES'"),
        ("compare --algorithms nevergrad:NGOp", "Did you mean 'nevergrad:NGOpt'"),
        ("compare --algorithms DE:pop_sise=20", "pop_size"),
        ("compare --problem own.py:f", "needs bounds"),
        ("compare --problem own.py:f --bounds 2:1", "reversed"),
        ("compare --problem own.py:f --bounds 1,2", "cannot read the bounds"),
        ("compare --problem own.py:g --bounds 1:2", "no attribute 'g'"),
        ("compare --problem own.py:f --bounds 1:2 --workers 2", "failed: OSError: no licence left"),
        ("compare --problem own:f --bounds 1:2 --workers 1 --algorithms DE", "failed: OSError"),
        ("compare --problem own.py", "as in own.py:loss"),
        ("compare --runs 0", "--runs"),
        ("compare --out .", "holds other files"),
        ("compare --out own.py", "own.py"),
        ("reproduce --tables 12", "--tables takes"),
        ("reproduce --runs 1,2", "one number or five"),
    ],
)
def test_mistakes_get_one_line(arguments, message, capsys):
    Path("own.py").write_text("def f(x):\n    raise OSError('no licence\\nleft')\n")
    assert run(arguments.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


@pytest.mark.parametrize(
    ("option", "file", "old", "new", "message"),
    [
        ("--seed 1", "runs.jsonl", "", "", "different experiment (other seed)"),
        ("", "experiment.json", '"version": 1', '"version": 4', "newer format"),
        ("", "runs.jsonl", '"curve"', '"carve"', "line 1"),
    ],
)
def test_other_folders_are_left_alone(option, file, old, new, message, capsys):
    shutil.copytree(SAMPLES / "7ef7c87" / "experiment", "out")
    Path("out", file).write_text(Path("out", file).read_text().replace(old, new))
    before = contents("out")
    assert run(f"{SMALL} {option}".split()) == 2
    assert message in capsys.readouterr().err
    assert contents("out") == before


def test_reproduce_sets_the_papers_value_beside_ours(reproduction):
    folder, printed = reproduction
    assert "24 runs with 236,000 evaluations to make: an estimated" in printed
    found = rows(folder / "cells.csv")
    assert (len(found), found[0]["algorithm"], found[0]["paper mean"]) == (24, "PSO", "0.06921")
    assert found[0]["our mean"] == f"{float(rows(folder / 'results.csv')[0]['best']):.4g}"


def test_summaries_of_runs_that_mirror_the_paper():
    template = execute(Task("TP7", 5, "ASY", 9, 0))
    wins = {row["algorithm"]: int(row["wins"]) for row in published("wins")}
    records = [
        dataclasses.replace(
            template,
            problem=t.problem,
            dimension=t.dimension,
            algorithm=t.algorithm,
            budget=t.budget,
            best=1000 - wins[t.algorithm.partition(":")[0]] + t.run / 10,
        )
        for t in Protocol(tables=(9, 14), runs=(5,) * 5).tasks()
        if t.problem in ("TP7", "SC-TP3")
    ]
    assert "Table 9: 1.000" in summary.ranking(records).notes[0]
    table_14, _ = summary.table_sections(cells(records, (14,)), records)
    assert (len(table_14.table.rows), len(table_14.figures)) == (16, 2)


def test_bbob(capsys):
    assert (
        run(
            [
                "bbob",
                "--algorithms",
                "auto",
                "--dimensions",
                "2",
                "--instances",
                "1",
                "--workers",
                "1",
            ]
        )
        == 0
    )
    scores = [float(cell) for cell in capsys.readouterr().out.splitlines()[-1].split("|")[3:6]]
    assert 0 < scores[0] < scores[1] < scores[2] <= 1


OWN = """
import optuna
from pso_nba import Categorical, Integer
from pymoo.core import problem, variable

space = {"=k": Integer(1, 4), "way": Categorical(["-up", "down"]), "x": (0, 2)}

def profit(p):
    print("noise" * 9)
    return p["=k"] + (p["way"] == "-up") - 1 / (p["x"] < 1.5) * p["x"]

def limit(p):
    return p["=k"] - 3

def tuned(trial):
    if trial.suggest_categorical("way", ["a", "b"]) == "a":
        raise optuna.TrialPruned
    return trial.suggest_int("k", 1, 3)

class Mixed(problem.ElementwiseProblem):
    def __init__(self):
        kinds = {"k": variable.Integer(bounds=(1, 4)), "c": variable.Choice(options=["p", "q"])}
        super().__init__(vars=kinds, n_ieq_constr=1)

    def _evaluate(self, x, out):
        out["F"], out["G"] = x["k"] + (x["c"] == "p"), 2 - x["k"]
"""


def compared(name, options):
    Path("a,b.py").write_text(OWN)
    assert run(f"compare --problem a,b.py:{name} --workers 1 --out out {options}".split()) == 0
    return rows("out/results.csv")


def test_a_named_space_with_constraints_failures_and_more_runs(capfd):
    options = "--maximize --constraints limit --budget 80 --algorithms auto,DE,pycma"
    first = compared("profit", f"{options} --runs 1")
    assert [first[0][key] for key in ("'=k", "way")] == ["3", "'-up"]
    assert float(first[0]["best"]) == pytest.approx(4, abs=0.05)
    shown = capfd.readouterr().out
    assert "noise" not in shown
    for text in (
        "auto led",
        "Higher is",
        "(a,b.py, line 10) at {'=k'",
    ):
        assert text in shown
    assert "way = -up" in Path("out/report.html").read_text()
    more = compared("profit", f"{options},LB/NL/2.0:wall=reflect --runs 2")
    assert (more[:2], len(Path("out/runs.jsonl").read_text().splitlines())) == (first[:2], 8)


def test_an_optuna_objective_meets_optunas_samplers():
    found = compared("tuned", "--runs 1 --budget 15")
    assert [row["algorithm"] for row in found] == OPTUNA_RIVALS.split(",")
    assert {(row["evaluations"], row.get("failures")) for row in found} == {("15", None)}
    assert (found[0]["way"], found[0]["k"]) == ("b", "1")


def test_a_mixed_pymoo_problem():
    found = compared("Mixed", "--runs 1 --budget 120 --algorithms auto,GA")
    assert {(row["best"], row["k"], row["c"]) for row in found} == {("2.0", "2", "q")}


def test_version(capsys):
    assert run(["--version"]) == 0
    assert capsys.readouterr().out == f"pso-nba {pso_nba.__version__}\n"
