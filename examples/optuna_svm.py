"""Optuna tunes an SVM on the digits data. Usage: python optuna_svm.py [TRIALS]"""

import sys

import optuna
from sklearn.datasets import load_digits
from sklearn.model_selection import cross_val_score
from sklearn.svm import SVC

from pso_nba_optuna import PSONBASampler

images, digits = load_digits(return_X_y=True)


def accuracy(trial: optuna.Trial) -> float:
    kernel = trial.suggest_categorical("kernel", ["rbf", "poly"])
    model = SVC(
        kernel=kernel,
        C=trial.suggest_float("C", 1e-2, 1e3, log=True),
        gamma=trial.suggest_float("gamma", 1e-5, 1e-1, log=True),
        degree=trial.suggest_int("degree", 2, 5) if kernel == "poly" else 3,
    )
    return cross_val_score(model, images, digits, cv=3).mean()


study = optuna.create_study(direction="maximize", sampler=PSONBASampler(seed=1))
study.optimize(accuracy, n_trials=int(sys.argv[1]) if sys.argv[1:] else 50)
print(f"best accuracy {study.best_value:.4f} with {study.best_params}")
