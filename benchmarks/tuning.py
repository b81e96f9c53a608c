"""The default sampler against Optuna's TPE: the share of pairs of seeds that it wins, task by task.

Usage: python tuning.py FOLDER [--yahpo YAHPO_DATA] [--seeds 3] [--trials 100] [--flight 1]
Without --yahpo, the tasks are scikit-learn's. Runs are saved in FOLDER, and the command resumes.
"""

import argparse
import itertools
import os
from pathlib import Path

import numpy as np

from pso_nba_bench.counter import curve_counts
from pso_nba_bench.experiment import run_all
from pso_nba_bench.problems import yahpo
from pso_nba_bench.report import Table
from pso_nba_bench.runs import Task
from pso_nba_bench.store import Store
from tuning_tasks import TASKS

SAMPLERS = ("auto", "optuna:TPE")
YAHPO_TASKS = range(1, 7)  # auto was tuned on the 7th to the 20th
SOURCE = Path(__file__).with_name("tuning_tasks.py").resolve()


def task_of(sampler: str, kind: str, number: int, run: int, trials: int, flight: int) -> Task:
    name = f"{kind}-{number}"
    return Task(
        *(name, 0, sampler, trials, run),
        batch=flight,
        source=f"{SOURCE}:{name}",
        values="accuracy" if kind == "noisy" else "exact",
        sign=-1 if kind in yahpo.KINDS else 1,
    )


def share_won(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """By kind, from arrays by kind, task and seed. Ties count as halves."""
    return (0.5 + 0.5 * np.sign(theirs[:, :, None] - ours[..., None])).mean(axis=(1, 2, 3))


def table(options: argparse.Namespace) -> Table:
    kinds, numbers, runs, last = yahpo.KINDS, YAHPO_TASKS, range(options.seeds), options.trials
    if options.yahpo:
        os.environ["YAHPO_DATA"] = str(options.yahpo.resolve())
    else:  # each seed has its own split of the data, which is a task
        kinds, numbers, runs = list(TASKS), runs, [0]
    grid = itertools.product(SAMPLERS, kinds, numbers, runs)
    tasks = [task_of(*each, last, options.flight) for each in grid]
    records = run_all(tasks, Store(options.folder, {"command": "tuning"}))
    ours, theirs = np.reshape(
        [it.curve for it in records], (2, len(kinds), len(numbers), len(runs), -1)
    )
    rows, place = [], curve_counts(last).index
    for mine, other in ((last // 4,) * 2, (last // 2,) * 2, (last, last), (last // 2, last)):
        shares = share_won(ours[..., place(mine)], theirs[..., place(other)])
        rows.append([f"{mine} against {other}", *(f"{x:.2f}" for x in (shares.mean(), *shares))])
    seconds = np.reshape([it.seconds for it in records], (2, len(kinds), -1)).mean(axis=2)
    for name, row in zip(SAMPLERS, 1000 * seconds / last, strict=True):
        rows.append([f"ms a trial, {name}", *(f"{x:.1f}" for x in (row.mean(), *row))])
    return Table(["trials", "all", *kinds], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--yahpo", type=Path)
    for option, default in (("--seeds", 3), ("--trials", 100), ("--flight", 1)):
        parser.add_argument(option, type=int, default=default)
    print(table(parser.parse_args()).markdown())
