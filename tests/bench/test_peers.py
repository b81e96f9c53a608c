"""Each peer is told of a problem, and of a failure, in the way that serves it best."""

import json
import math

import nevergrad as ng
import numpy as np
import optuna
import pytest

from pso_nba import Categorical, Integer, Real
from pso_nba_bench.algorithms import obstacle
from pso_nba_bench.cli import run
from pso_nba_bench.counter import Counter
from pso_nba_bench.peers import find_peer, with_nevergrad, with_optuna
from pso_nba_bench.peers.views import finite
from pso_nba_bench.problems import Problem, get_problem
from pso_nba_optuna import PSONBASampler


@pytest.mark.parametrize("values", [[1e9, 3e9], [-1001.0, -1000.0]])
def test_a_failure_is_worse_than_every_value_and_breaks_each_constraint(values):
    answers = iter([math.inf, *values, math.inf])
    evaluate = finite(
        lambda _: (value := next(answers), np.array([-abs(value) if value < math.inf else value]))
    )
    first, *_, last = [evaluate(None) for _ in range(4)]
    assert min(first[0], last[0]) > max(values)
    assert last[0] - max(values) <= np.ptp(values) + 0.01 * abs(max(values)) + 1e-6
    assert min(first[1], last[1]) > 0


def test_optunas_samplers_learn_where_runs_fail():
    problem = Problem("half", lambda x: math.nan if x[0] > 0.5 else -x[0], [(0, 1)])
    counter = Counter(problem, 80)
    find_peer("optuna:TPE").run(counter, 0)
    assert counter.failures < 40  # it ignores failed trials, and then has over 50


def test_nevergrads_optimizers_get_each_kind_of_variable():
    bounds, seen, spaces = [Integer(2, 8, step=3), Categorical(3), Real(0.1, 10, log=True)], [], []

    def family(parametrization, budget):
        spaces.append(parametrization)
        return ng.optimizers.RandomSearch(parametrization, budget)

    problem = Problem("mixed", lambda x: seen.append(x) or 0.0, bounds)
    with_nevergrad.drive(family, Counter(problem, 60), 0, {})
    assert [type(each) for each in spaces[0]] == [ng.p.Scalar, ng.p.Choice, ng.p.Log]
    assert [set(column) for column in np.transpose(seen)[:2]] == [{2, 5, 8}, {0, 1, 2}]


@pytest.mark.parametrize("kind", [PSONBASampler, optuna.samplers.TPESampler])
def test_a_ready_made_sampler_has_each_runs_seed(kind):
    def first(seed):
        study = optuna.create_study(sampler=with_optuna.reseeded(kind(seed=1), seed))
        return study.ask().suggest_float("x", 0, 1)

    assert first(5) == first(5) != first(6)


def test_pycma_leaves_no_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    counter = Counter(Problem("plane", sum, [(0, 1)] * 2, lambda x: 0.5 - x[:1], 1), 30)
    with pytest.raises(BaseException, match=r"^$"):
        find_peer("pycma").run(counter, 1)
    assert (counter.evaluations, list(tmp_path.iterdir())) == (30, [])


FIT = """
import numpy as np
from pso_nba import Match

times = np.linspace(0, 4, 30)
space = {"size": (0.1, 9), "rate": (0.1, 3)}
objectives = {"level": Match(4 * np.exp(-0.7 * times), error=0.1)}

def simulate(p):
    if p["rate"] > 2.7:
        raise RuntimeError("too stiff")
    return {"level": p["size"] * np.exp(-p["rate"] * times)}
"""


def test_compare_gives_the_residuals_of_a_fit_to_those_that_use_them(tmp_path, capsys):
    (tmp_path / "decay.py").write_text(FIT)
    command = f"compare --problem {tmp_path}/decay.py:simulate --budget 40 --runs 2 --workers 1"
    assert run([*command.split(), "--out", str(tmp_path / "out")]) == 0
    runs = [*map(json.loads, (tmp_path / "out" / "runs.jsonl").read_text().splitlines())]
    for name in ("auto", "least_squares"):
        own = [each for each in runs if each["algorithm"] == name]
        assert [each["evaluations"] for each in own] == [40, 40]
        assert max(each["best"] for each in own) < 1e-6
    assert min(each["best"] for each in runs if each["algorithm"] == "DE") > 1e-3
    assert "Match" in obstacle("least_squares", Problem("plain", sum, [(0, 1)]))


CHANGES_ITS_POINT = """
from pso_nba import Match

space, objectives, limits = [(0, 9)], {"level": Match(0)}, {"size": (None, 3)}
calls = []

def simulate(x):
    calls.append(1)
    x *= 2
    return {"level": x[0] * len(calls), "size": x[0]}
"""


def test_a_function_that_changes_its_point_is_called_once(tmp_path):
    (tmp_path / "doubling.py").write_text(CHANGES_ITS_POINT)
    problem, x = get_problem(f"{tmp_path}/doubling.py:simulate"), np.array([1.0])
    value, constraints = Counter(problem, 1)(x)
    assert (value, constraints.tolist(), np.abs(problem.residuals(x)).tolist()) == (4, [-1], [2])
