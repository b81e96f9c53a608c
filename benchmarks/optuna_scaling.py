"""The sampler's time per trial, and four processes against one.

Usage: python optuna_scaling.py [first | time | growth | sharing]
"""

import json
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from unittest.mock import patch

import numpy as np
import optuna
from optuna.storages.journal import JournalFileBackend

from pso_nba_bench import bbob
from pso_nba_bench.problems import get_problem, rastrigin
from pso_nba_bench.report import Table
from pso_nba_bench.values import KINDS
from pso_nba_optuna import PSONBASampler

optuna.logging.set_verbosity(optuna.logging.ERROR)
VARIANTS = ("auto", "LB/NL/2.0")


def point(trial: optuna.Trial, n: int) -> np.ndarray:
    return np.array([trial.suggest_float(f"x{i}", -5, 5) for i in range(n)])


def microseconds(study: optuna.Study, trials: int = 3000) -> float:
    started = time.process_time()
    study.optimize(lambda trial: rastrigin(point(trial, 10) - 1), trials)
    return 1e6 * (time.process_time() - started) / trials


def own_microseconds(study: optuna.Study, trials: int = 3000) -> float:
    """The time inside the sampler's hooks alone."""
    total = 0.0

    def timed(hook):
        def wrapper(*arguments):
            nonlocal total
            started = time.thread_time()
            answer = hook(*arguments)
            total += time.thread_time() - started
            return answer

        return wrapper

    hooks = ("infer_relative_search_space", "sample_relative", "sample_independent", "after_trial")
    with patch.multiple(
        study.sampler, **{name: timed(getattr(study.sampler, name)) for name in hooks}
    ):
        microseconds(study, trials)
    return 1e6 * total / trials


def time_table() -> Table:
    rows = []
    for variant in VARIANTS:
        samplers = [lambda v=variant: PSONBASampler(v, seed=1), optuna.samplers.RandomSampler]
        rounds = [
            [microseconds(optuna.create_study(sampler=make())) for make in samplers]
            for _ in range(3)
        ]
        ours, random = np.min(rounds, axis=0)
        study = optuna.create_study(sampler=samplers[0]())
        own = [own_microseconds(study) for _ in range(10)]
        stored = max(len(json.dumps(trial.system_attrs)) for trial in study.get_trials(False))
        rows.append(
            [
                variant,
                round(ours),
                round(random),
                f"{ours / random:.2f}",
                round(own[0]),
                round(own[-1]),
                stored,
            ]
        )
    header = [
        "variant",
        "trial",
        "with Random",
        "ratio",
        "ours, first 3,000",
        "ours, last 3,000",
        "bytes",
    ]
    return Table(header, rows)


def noisy_floats(trial: optuna.Trial) -> float:
    return rastrigin(point(trial, 10) - 1) + np.random.default_rng(trial.number).normal()


def noisy_mixture(trial: optuna.Trial) -> float:
    extra = trial.suggest_int("count", 0, 20) + trial.suggest_categorical("choice", range(4))
    return noisy_floats(trial) + extra


def first_table() -> Table:
    """Milliseconds a trial over the first 300, where the Gaussian process is at work."""
    rows = []
    for objective in (noisy_floats, noisy_mixture):
        rows.append([objective.__name__])
        for sampler in (PSONBASampler(seed=1), optuna.samplers.TPESampler(seed=1)):
            started = time.process_time()
            optuna.create_study(sampler=sampler).optimize(objective, 300)
            rows[-1].append(f"{1e3 * (time.process_time() - started) / 300:.1f}")
    return Table(["objective", "auto", "TPE"], rows)


def widening(trial: optuna.Trial) -> float:
    top = 1 + trial.number / 100
    return (trial.suggest_float("a", 0, 1) - 0.3) ** 2 + trial.suggest_float("b", 0, top)


def branches(trial: optuna.Trial) -> float:
    branch = trial.suggest_categorical("branch", range(40))
    return branch / 40 + sum((trial.suggest_float(f"{k}{branch}", 0, 1) - 0.3) ** 2 for k in "abc")


def growth_table() -> Table:
    """Seconds for ever more trials in a space that keeps changing, and for a sampler to join."""
    rows, counts = [], (100, 300, 1000, 3000)
    for objective in (widening, branches):
        study, seconds = optuna.create_study(sampler=PSONBASampler(seed=1)), []
        started = time.process_time()
        for count in counts:
            study.optimize(objective, count - len(study.get_trials(False)))
            seconds.append(time.process_time() - started)
        other = optuna.create_study(sampler=PSONBASampler(seed=1))
        other.add_trials(study.trials[:1000])
        started = time.process_time()
        other.optimize(objective, 1)
        seconds.append(time.process_time() - started)
        rows.append([objective.__name__, *(f"{each:.1f}" for each in seconds), study.best_value])
    return Table(["space", *(f"{count} trials" for count in counts), "joining 1000", "best"], rows)


def run(study: optuna.Study, values: str, trials: int, seconds: float) -> None:
    function = get_problem(study.study_name, 10).function

    def objective(trial: optuna.Trial) -> float:
        x = point(trial, 10)
        time.sleep(seconds)
        return KINDS[values](function, x, function(x), np.random.default_rng(trial.number))

    study.optimize(objective, trials)


def work(path: str, name: str, values: str, trials: int) -> None:
    storage = optuna.storages.JournalStorage(JournalFileBackend(path))
    study = optuna.load_study(study_name=name, storage=storage, sampler=PSONBASampler(seed=1))
    run(study, values, trials, seconds=0.003)  # so that trials overlap


def true_error(study: optuna.Study) -> float:
    return get_problem(study.study_name, 10).function(point(study.best_trial, 10))


def serial_error(name: str, values: str) -> float:
    study = optuna.create_study(study_name=name, sampler=PSONBASampler(seed=1))
    run(study, values, 1000, seconds=0)
    return true_error(study)


def shared_error(name: str, values: str, workers: int = 4) -> float:
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(workers) as pool:
        path = f"{folder}/journal"
        storage = optuna.storages.JournalStorage(JournalFileBackend(path))
        study = optuna.create_study(study_name=name, storage=storage)
        jobs = [pool.submit(work, path, name, values, 1000 // workers) for _ in range(workers)]
        for job in jobs:
            job.result()
        return true_error(study)


def sharing_table() -> Table:
    names, rows = [f"bbob-f{f}-i{i}" for f in range(1, 25) for i in (11, 12)], []
    for values in ("exact", "noise1"):
        one = bbob.score(serial_error(name, values) for name in names)
        four = bbob.score(shared_error(name, values) for name in names)
        rows.append([values, f"{one:.3f}", f"{four:.3f}", f"{four / one:.0%}"])
    return Table(["values", "1 process", "4 processes", "kept"], rows)


if __name__ == "__main__":
    tables = {
        "first": first_table,
        "time": time_table,
        "growth": growth_table,
        "sharing": sharing_table,
    }
    print(tables[sys.argv[1] if sys.argv[1:] else "time"]().markdown())
