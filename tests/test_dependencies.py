"""A quick use of every dependency. `.ci/run` repeats it on the oldest versions that we allow."""

import contextlib
import os

import nevergrad as ng
import numpy as np
import optuna
import pandas
import psutil
import pytest
from pymoo.optimize import minimize as pymoo_minimize
from pymoo.problems import get_problem

from pso_nba import Categorical, Match, Optimizer, minimize
from pso_nba_bench.cli import run
from pso_nba_bench.counter import BudgetSpent, Counter
from pso_nba_bench.peers import find_peer
from pso_nba_bench.problems import Problem
from pso_nba_nevergrad import ConfiguredPSONBA
from pso_nba_optuna import PSONBASampler
from pso_nba_pymoo import PSONBA
from support import BOX, bowl, drive, start_script


def test_the_adapters():
    study = optuna.create_study(sampler=PSONBASampler(seed=1))
    study.optimize(lambda trial: bowl([trial.suggest_float("a", -5, 5)]), 20)
    assert study.best_value < 0.01
    optimizer = ConfiguredPSONBA()(ng.p.Array(shape=(2,)), budget=40)
    assert bowl(optimizer.minimize(bowl).value) < 0.01
    assert pymoo_minimize(get_problem("g6"), PSONBA(), ("n_eval", 40), seed=1).F < -6000


def test_a_workbook_a_fit_and_its_picture(tmp_path):
    space = {"slope": (0, 5), "kind": Categorical(["plain", "shifted"])}
    goal = {"y": Match(pandas.Series([2.0, 4.0, 6.0]), error=0.1)}
    first = Optimizer(space, objectives=goal, seed=1)
    drive(first, lambda x: {"y": x[0] * np.arange(1, 4) + x[1]}, 20)
    first.to_frame().to_excel(tmp_path / "book.xlsx")
    model = Optimizer(
        space, objectives=goal, results=pandas.read_excel(tmp_path / "book.xlsx")
    ).model()
    assert model.standard_errors["slope"] == pytest.approx(0.1 / 14**0.5, rel=0.1)
    model.plot().savefig(tmp_path / "model.png")


def test_workers_a_progress_bar_and_a_cluster(cluster):
    from distributed import Client

    assert minimize(bowl, BOX, 6, workers=2, evaluation_timeout=100, progress=True).success
    with Client(cluster) as client:
        assert minimize(bowl, BOX, 6, workers=2, executor=client.get_executor()).success


@pytest.mark.parametrize(
    "name", ["optuna:CmaEs", "pycma", "CMA-ES", "COBYQA", "scipy:DE", "nevergrad:OnePlusOne"]
)
def test_a_peer_on_one_variable(name):
    counter = Counter(Problem("line", bowl, [(-5, 5)]), 25)
    with contextlib.suppress(BudgetSpent):
        find_peer(name).run(counter, 1)
    assert counter.evaluations == 25


def test_the_command_on_bbob_and_on_many_objectives(tmp_path, capsys):
    assert run(["compare", "--help"]) == 0
    assert "--problem" in capsys.readouterr().out
    (tmp_path / "many.py").write_text(
        "space, objectives = [(0, 1)], 7\n"
        "def loss(x): return [(x[0] - k / 7) ** 2 for k in range(7)]\n"
        "def limit(x): return [abs(x[0] - 0.3) - 0.05]\n"
    )
    common = "compare --runs 2 --budget 12 --workers 1 --algorithms auto,optuna:Random --problem"
    for k, problem in enumerate(["bbob-f1", f"{tmp_path}/many.py:loss --constraints limit"]):
        assert run(f"{common} {problem} --out {tmp_path}/{k}".split()) == 0
        assert (tmp_path / str(k) / "report.html").exists()


@pytest.mark.skipif(os.name != "posix", reason="it forks")
def test_a_killed_run_resumes_while_a_child_that_it_forked_lives(tmp_path):
    source = """
        import os, time
        from pso_nba import minimize

        def forks(x):
            if not os.fork():
                print(os.getpid(), flush=True)
            time.sleep(200)

        minimize(forks, [(0, 1)], 2, seed=1, checkpoint="run")
    """
    with start_script(tmp_path, source) as process:
        child = psutil.Process(int(process.stdout.readline()))
        process.kill()
        process.wait()
        try:
            assert minimize(sum, [(0, 1)], 2, seed=1, checkpoint=tmp_path / "run").success
        finally:
            child.kill()
