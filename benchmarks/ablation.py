"""`auto` without each of its ingredients. Usage: python ablation.py [bbob | tuning | long]"""

import contextlib
import sys
from concurrent.futures import Executor, ProcessPoolExecutor
from itertools import product, repeat
from unittest.mock import patch

import numpy as np

import optuna_tuning
from pso_nba.auto import covariance, credit, search, swarm
from pso_nba_bench import bbob
from pso_nba_bench.report import Table
from pso_nba_bench.runs import Record, Task, execute

INSTANCES = range(11, 16)
REMOVALS = {
    "nothing": contextlib.nullcontext,
    **{
        name: lambda name=name: patch.dict(
            search.MOVES, {k: v for k, v in search.MOVES.items() if k != name}, clear=True
        )
        for name in search.MOVES
    },
    "neighborhood allocation": lambda: patch.object(
        swarm.Swarm, "probabilities", lambda self: np.full(self.size, 1 / self.size)
    ),
    "credit": lambda: patch.object(credit.Credit, "boost", lambda self, name: 1.0),
    "growth at restarts": lambda: patch.object(covariance, "_MOST_GROWTHS", 0),
}


def run(removed: str, task: Task) -> Record:
    with REMOVALS[removed]():
        return execute(task)


def tune(removed: str, case: tuple[str, int, str]) -> float:
    with REMOVALS[removed]():
        return optuna_tuning.best_loss(case)


def bbob_table(pool: Executor) -> Table:
    continuous = bbob.tasks_for("auto", 10, INSTANCES)
    mixed = [
        Task(f"bbob-mixed-f{f}-i{i}", 6, "auto", 1500, 0, target=1e-8)
        for f in range(1, 25)
        for i in INSTANCES
    ]
    rows = []
    for removed in REMOVALS:
        smooth, rough = (
            list(pool.map(run, repeat(removed), tasks)) for tasks in (continuous, mixed)
        )
        scores = [bbob.score(bbob.errors_after(rough, count)) for count in (150, 1500)]
        rows.append([removed, *bbob.score_row(smooth)[:3], *(f"{each:.3f}" for each in scores)])
    return Table(["without", "20 n", "100 n", "1000 n", "mixed, 25 n", "mixed, 250 n"], rows)


def tuning_table(pool: Executor) -> Table:
    """The ingredients that BBOB does not vouch for, on the real tuning tasks."""
    cases = list(product(optuna_tuning.TASKS, optuna_tuning.SEEDS, ["PSO-NBA"]))
    whole, rows = np.array(list(pool.map(tune, repeat("nothing"), cases))), []
    for removed in ("surrogate", "neighborhood allocation"):
        losses = np.array(list(pool.map(tune, repeat(removed), cases)))
        rows.append([removed, sum(losses < whole), sum(losses == whole), sum(losses > whole)])
    return Table(["without", "better", "equal", "worse"], rows)


def long_table(pool: Executor) -> Table:
    """Restarts are few within 1000 n, so their growth shows only in longer runs."""
    tasks = [
        Task(f"bbob-f{f}-i{i}", 5, "auto", 25_000, 0, target=1e-8)
        for f in range(15, 20)
        for i in INSTANCES
    ]
    rows = [
        [removed, bbob.score(each.best for each in pool.map(run, repeat(removed), tasks))]
        for removed in ("nothing", "growth at restarts")
    ]
    return Table(["without", "f15-19, n = 5, 5000 n"], rows)


if __name__ == "__main__":
    table = {"bbob": bbob_table, "tuning": tuning_table, "long": long_table}
    with ProcessPoolExecutor() as processes:
        print(table[sys.argv[1] if sys.argv[1:] else "bbob"](processes).markdown())
