"""Four processes share one study through its storage. Run it again, and it carries on.

Usage: python optuna_workers.py [TRIALS PER WORKER] [DATABASE URL]
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import optuna

from pso_nba_optuna import PSONBASampler

TRIALS = int(sys.argv[1]) if sys.argv[1:] else 50
STORAGE = sys.argv[2] if sys.argv[2:] else "sqlite:///shared-study.db"


def objective(trial: optuna.Trial) -> float:
    x, y = (trial.suggest_float(name, -5, 5) for name in "xy")
    return (x * x + y - 11) ** 2 + (x + y * y - 7) ** 2


def work(_: int) -> None:
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.load_study(study_name="shared", storage=STORAGE, sampler=PSONBASampler(seed=1))
    study.optimize(objective, n_trials=TRIALS)


if __name__ == "__main__":
    optuna.create_study(study_name="shared", storage=STORAGE, load_if_exists=True)
    with ProcessPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    study = optuna.load_study(study_name="shared", storage=STORAGE)
    print(f"best of {len(study.trials)} trials: {study.best_value:.3g} at {study.best_params}")
