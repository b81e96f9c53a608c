"""The default sampler against Optuna's TPE: the share of pairs of seeds that it wins, task by task.

Usage: python tuning.py FOLDER [--yahpo YAHPO_DATA] [--seeds 5] [--trials 100] [--flight 1]
Without --yahpo, the tasks are scikit-learn's. Studies are saved in FOLDER, and a run resumes.
"""

import argparse
import collections
import functools
import itertools
import json
import math
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import optuna

from pso_nba_bench.problems import yahpo
from pso_nba_bench.report import Table
from pso_nba_optuna import PSONBASampler
from tuning_tasks import TASKS

SAMPLERS = {"auto": PSONBASampler, "TPE": optuna.samplers.TPESampler}
YAHPO_TASKS = range(1, 7)  # auto was tuned on the 7th to the 20th


class Case(NamedTuple):
    sampler: str
    kind: str
    task: int  # for scikit-learn, the seed of the split
    seed: int
    trials: int
    flight: int


def losses(case: Case, data: Path | None) -> list[float]:
    """After each trial, the true loss of the one that looked best. Trials end in their order."""
    warnings.simplefilter("ignore")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    accuracy = data and yahpo.objective(data, case.kind, case.task)
    seed = 1000 * case.task + case.seed
    study = optuna.create_study(sampler=SAMPLERS[case.sampler](seed=seed))
    rng, flying, best, curve = np.random.default_rng(seed), collections.deque(), (math.inf,) * 2, []
    for ended in range(case.trials):
        while len(flying) < min(case.flight, case.trials - ended):
            trial = study.ask()
            try:
                loss = -accuracy(trial) if accuracy else TASKS[case.kind](trial, case.task)
            except ValueError:
                loss = math.nan
            flying.append((trial, loss))
        trial, loss = flying.popleft()
        seen = loss + (case.kind == "noisy") * yahpo.NOISE * rng.normal()
        study.tell(trial, seen)
        best = (seen, loss) if seen < best[0] else best
        curve.append(best[1])
    return curve


def saved(folder: Path, data: Path | None, case: Case) -> dict:
    path = folder / ("-".join(map(str, case)) + ".json")
    if not path.exists():
        started = time.process_time()
        run = {"losses": losses(case, data), "seconds": time.process_time() - started}
        path.write_text(json.dumps(run))
    return json.loads(path.read_text())


def share_won(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """By kind, from arrays by kind, task and seed. Ties count as halves."""
    return (0.5 + 0.5 * np.sign(theirs[:, :, None] - ours[..., None])).mean(axis=(1, 2, 3))


def table(options: argparse.Namespace) -> Table:
    kinds, tasks, seeds = yahpo.KINDS, YAHPO_TASKS, range(options.seeds)
    if not options.yahpo:  # each split is a task
        kinds, tasks, seeds = list(TASKS), seeds, [0]
    grid = itertools.product(SAMPLERS, kinds, tasks, seeds)
    cases = [Case(*each, options.trials, options.flight) for each in grid]
    options.folder.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor() as pool:
        runs = list(pool.map(functools.partial(saved, options.folder, options.yahpo), cases))
    shape = (2, len(kinds), len(tasks), len(seeds), -1)
    ours, theirs = np.reshape([run["losses"] for run in runs], shape)
    rows, last = [], options.trials
    for mine, other in ((last // 4,) * 2, (last // 2,) * 2, (last, last), (last // 2, last)):
        shares = share_won(ours[..., mine - 1], theirs[..., other - 1])
        rows.append([f"{mine} against {other}", *(f"{x:.2f}" for x in (shares.mean(), *shares))])
    seconds = np.reshape([run["seconds"] for run in runs], (2, len(kinds), -1)).mean(axis=2)
    for name, row in zip(SAMPLERS, 1000 * seconds / last, strict=True):
        rows.append([f"ms a trial, {name}", *(f"{x:.1f}" for x in (row.mean(), *row))])
    return Table(["trials", "all", *kinds], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--yahpo", type=Path)
    for option, default in (("--seeds", 5), ("--trials", 100), ("--flight", 1)):
        parser.add_argument(option, type=int, default=default)
    print(table(parser.parse_args()).markdown())
