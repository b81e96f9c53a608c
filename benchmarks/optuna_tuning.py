"""The default sampler beside Optuna's own on real tuning tasks. Usage: python optuna_tuning.py"""

import itertools
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import optuna
from optuna.samplers import CmaEsSampler, RandomSampler, TPESampler
from scipy.stats import rankdata

from pso_nba_bench.report import Table
from pso_nba_optuna import PSONBASampler
from tuning_tasks import TASKS

SAMPLERS = {
    "PSO-NBA": PSONBASampler,
    "TPE": TPESampler,
    "CmaEs": CmaEsSampler,
    "Random": RandomSampler,
}
SEEDS = range(10)  # of the split and the sampler; auto was tuned on 100 to 107
TRIALS = 100


def best_loss(case: tuple[str, int, str]) -> float:
    task, seed, sampler = case
    warnings.simplefilter("ignore")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=SAMPLERS[sampler](seed=seed))
    study.optimize(lambda trial: TASKS[task](trial, seed), TRIALS, catch=ValueError)
    return study.best_value


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        losses = list(pool.map(best_loss, itertools.product(TASKS, SEEDS, SAMPLERS)))
    ranks = rankdata(np.reshape(losses, (len(TASKS), len(SEEDS), -1)), axis=2).mean(axis=1)
    named = zip([*TASKS, "mean"], [*ranks, ranks.mean(axis=0)], strict=True)
    print(
        Table(
            ["task", *SAMPLERS], [[name, *(f"{r:.2f}" for r in row)] for name, row in named]
        ).markdown()
    )
