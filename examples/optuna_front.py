"""Accuracy against the size of a decision tree.

Usage: python optuna_front.py [TRIALS]
"""

import sys

import optuna
from sklearn.datasets import load_digits
from sklearn.model_selection import train_test_split
from sklearn.tree import DecisionTreeClassifier

from pso_nba_optuna import PSONBASampler

train, test, train_labels, test_labels = train_test_split(
    *load_digits(return_X_y=True), random_state=0
)


def objective(trial: optuna.Trial) -> tuple[float, float]:
    tree = DecisionTreeClassifier(
        criterion=trial.suggest_categorical("criterion", ["gini", "entropy"]),
        max_depth=trial.suggest_int("depth", 2, 16),
        ccp_alpha=trial.suggest_float("pruning", 1e-4, 0.1, log=True),
        random_state=0,
    ).fit(train, train_labels)
    return tree.score(test, test_labels), tree.get_n_leaves()


optuna.logging.set_verbosity(optuna.logging.WARNING)
study = optuna.create_study(directions=["maximize", "minimize"], sampler=PSONBASampler(seed=1))
study.optimize(objective, n_trials=int(sys.argv[1]) if sys.argv[1:] else 60)
for trial in sorted(study.best_trials, key=lambda each: each.values):
    print(f"accuracy {trial.values[0]:.3f} with {trial.values[1]:.0f} leaves: {trial.params}")
