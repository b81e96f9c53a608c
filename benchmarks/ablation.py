"""`auto` without each of the ingredients that it uses on one kind of problem.

Usage: python ablation.py [exact | rounded | noise1 | wide | mixed | sklearn | rivals | YAHPO_DATA]
"""

import contextlib
import os
import sys
from collections.abc import Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import replace
from itertools import product, repeat
from pathlib import Path
from unittest.mock import patch

import numpy as np

import tuning
from against_the_paper import system_tasks
from pso_nba.auto import covariance, neighborhoods, schedule, search
from pso_nba_bench import bbob
from pso_nba_bench.problems import yahpo
from pso_nba_bench.report import Table
from pso_nba_bench.runs import Record, Task, execute
from pso_nba_bench.values import KINDS
from tuning_tasks import TASKS

INSTANCES = range(16, 21)
RIVAL_INSTANCES = range(31, 71)
SYSTEM_RUNS = 20
REMOVALS = {
    "nothing": contextlib.nullcontext,
    **{
        name: lambda name=name: patch.dict(
            search.MOVES, {k: v for k, v in search.MOVES.items() if k != name}, clear=True
        )
        for name in search.MOVES
        if name != "repeat"  # which only a declared noise in a finite space calls on
    },
    "quadratic model": lambda: patch.object(covariance, "_LARGEST_SCREENED", 0),
    "credit": lambda: patch.object(schedule, "_CREDIT", 0.0),
    "allocation": lambda: patch.object(neighborhoods, "_POWER", 0.0),
}
_IF_EXACT = ("coordinate", "descent", "covariance", "scout", "credit")
_IF_NOISY = ("surrogate", "coordinate", "covariance", "quadratic model", "credit")
_IF_ROUNDED = (*_IF_NOISY, "trust")
_IF_TUNING = ("surrogate", "coordinate", "covariance", "pull")


def run(removed: str, task: Task) -> Record:
    with REMOVALS[removed]():
        return execute(task)


def bbob_table(pool: Executor, tasks: list[Task], counts: list[int], used: Sequence[str]) -> Table:
    rows = []
    for removed in ("nothing", *used):
        records = list(pool.map(run, repeat(removed), tasks))
        rows.append([removed, *(f"{score:.3f}" for score in bbob.scores_after(records, counts))])
    return Table(["without", *(f"after {count}" for count in counts)], rows)


def rival_scores(pool: Executor, removed: str) -> np.ndarray:
    """By group (f10-14, f15-19 or f20-24) and run, at n = 10 after 1000 n."""
    groups = [range(first, last + 1) for first, last in bbob.GROUPS[2:]]
    tasks = [it for each in groups for it in bbob.suite("auto", 10, 10_000, RIVAL_INSTANCES, each)]
    records = pool.map(run, repeat(removed), tasks)
    return np.reshape([bbob.score([each.best]) for each in records], (3, -1))


def system_digits(pool: Executor, removed: str) -> np.ndarray:
    """Decimal places of zeros in the error on the paper's six systems, after 1000 n."""
    records = pool.map(run, repeat(removed), system_tasks(SYSTEM_RUNS))
    return -np.log10([max(each.best, 1e-16) for each in records])


def interval(gaps: np.ndarray) -> str:
    return f"{gaps.mean():+.3f} ± {1.96 * gaps.std(ddof=1) / np.sqrt(gaps.size):.3f}"


def rivals_table(pool: Executor) -> Table:
    """Allocation against equal shares and against a single search, with 95 % intervals."""
    whole, digits = rival_scores(pool, "nothing"), system_digits(pool, "nothing")
    rows = [["nothing", *(f"{each.mean():.3f}" for each in (*whole, whole, digits))]]
    for removed in ("allocation", "scout"):
        gaps = rival_scores(pool, removed) - whole  # of runs with the same seed
        rows.append([removed, *map(interval, (*gaps, gaps, system_digits(pool, removed) - digits))])
    return Table(["without", "f10-14", "f15-19", "f20-24", "all three", "digits on TP5-10"], rows)


def studies(kinds: Sequence[str], numbers: range) -> list[Task]:
    return [tuning.task_of("auto", *each, 100, 1) for each in product(kinds, numbers, range(2))]


def tuning_table(pool: Executor, columns: dict[str, list[Task]]) -> Table:
    """The share of pairs won against the whole."""
    shares = []
    for tasks in columns.values():
        whole, *others = (
            np.reshape([it.best for it in pool.map(run, repeat(removed), tasks)], (1, -1, 2))
            for removed in ("nothing", *_IF_TUNING)
        )
        shares.append([f"{tuning.share_won(each, whole).item():.2f}" for each in others])
    return Table(["without", *columns], [*map(list, zip(_IF_TUNING, *shares, strict=True))])


def table(pool: Executor, choice: str) -> Table:
    if choice in KINDS:
        tasks = bbob.tasks_for("auto", 10, INSTANCES, values=choice)
        counts = [10 * budget for budget in bbob.budgets_for(choice)]
        used = {"exact": _IF_EXACT, "rounded": _IF_ROUNDED}.get(choice, _IF_NOISY)
        return bbob_table(pool, tasks, counts, used)
    if choice == "wide":
        tasks = bbob.suite("auto", 20, 400, INSTANCES, values="rounded")
        return bbob_table(pool, tasks, [200, 400], ["trust"])
    if choice == "mixed":
        tasks = bbob.suite("auto", 6, 1500, INSTANCES, family="bbob-mixed")
        return bbob_table(pool, tasks, [150, 1500], (*_IF_TUNING, "descent"))
    if choice == "rivals":
        return rivals_table(pool)
    if choice == "sklearn":
        return tuning_table(pool, {"scikit-learn": studies(list(TASKS), range(3))})
    os.environ["YAHPO_DATA"] = str(Path(choice).resolve())
    mixed = studies(yahpo.KINDS, tuning.YAHPO_TASKS[:4])
    floats = [replace(it, values="rounded") for it in studies(["noisy"], tuning.YAHPO_TASKS)]
    return tuning_table(pool, {"YAHPO": mixed, "four floats, rounded": floats})


if __name__ == "__main__":
    with ProcessPoolExecutor() as processes:
        print(table(processes, sys.argv[1] if sys.argv[1:] else "exact").markdown())
