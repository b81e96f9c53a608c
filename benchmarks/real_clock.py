"""LightGBM against the real clock, each tuner's own time included. It needs lightgbm and flaml.

It prints the share of pairs that `auto` wins against each rival, after each number of seconds.
"""

import argparse
import functools
import itertools
import logging
import math
import time
from concurrent.futures import ProcessPoolExecutor

import lightgbm
import numpy as np
import optuna
from flaml import tune
from sklearn import datasets, metrics
from sklearn.model_selection import train_test_split

from pso_nba_optuna import PSONBASampler
from scorecard.pairs import pairs_won

MARKS = (1.5, 3, 6, 12)
RANGES = {  # all on a logarithmic scale. Whole ends make whole numbers
    "n_estimators": (4, 2048),
    "num_leaves": (4, 256),
    "min_child_samples": (2, 128),
    "learning_rate": (0.001, 1.0),
    "colsample_bytree": (0.1, 1.0),
    "reg_lambda": (0.001, 1000.0),
}
DATA = {
    "digits": lambda: datasets.load_digits(return_X_y=True),
    "clusters": lambda: datasets.make_classification(8000, 30, n_informative=15, random_state=0),
    "friedman": lambda: datasets.make_friedman1(8000, 20, noise=1, random_state=0),
}
RIVALS = ("auto without a cost", "TPE", "FLAML's CFO", "FLAML's BlendSearch")


def loss_of(name: str, parts: list, params: dict) -> float:
    features, unseen, labels, truth = parts
    kind = lightgbm.LGBMRegressor if name == "friedman" else lightgbm.LGBMClassifier
    model = kind(**params, n_jobs=1, verbose=-1).fit(features, labels)
    if name == "friedman":
        return metrics.mean_squared_error(truth, model.predict(unseen))
    return metrics.log_loss(truth, model.predict_proba(unseen))


def run(solver: str, name: str, seed: int) -> list[float]:
    loss = functools.partial(loss_of, name, train_test_split(*DATA[name](), random_state=0))
    found, started = [(0.0, math.inf)], time.perf_counter()

    def timed(params: dict) -> float:
        value = loss(params)
        found.append((time.perf_counter() - started, value))
        return value

    (with_flaml if "FLAML" in solver else with_optuna)(solver, timed, seed)
    return [min(value for at, value in found if at <= mark) for mark in MARKS]


def with_optuna(solver: str, timed, seed: int) -> None:
    def suggest(trial: optuna.Trial, name: str, low: float, high: float) -> float:
        return (trial.suggest_int if type(low) is int else trial.suggest_float)(
            name, low, high, log=True
        )

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = PSONBASampler(seed=seed, cost="duration" if solver == "auto" else None)
    study = optuna.create_study(
        sampler=optuna.samplers.TPESampler(seed=seed) if solver == "TPE" else sampler
    )
    study.optimize(
        lambda trial: timed({k: suggest(trial, k, *ends) for k, ends in RANGES.items()}),
        timeout=MARKS[-1],
    )


def with_flaml(solver: str, timed, seed: int) -> None:
    """It is told which settings are cheap."""
    import flaml

    logging.disable(logging.WARNING)
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    space = {
        name: tune.lograndint(low, high + 1) if type(low) is int else tune.loguniform(low, high)
        for name, (low, high) in RANGES.items()
    }
    goal = {"metric": "loss", "mode": "min"}
    search = getattr(flaml, solver.split()[-1])(
        space=space,
        low_cost_partial_config={"n_estimators": 4, "num_leaves": 4},
        time_budget_s=MARKS[-1],
        seed=seed,
        **goal,
    )
    tune.run(
        lambda params: {"loss": timed(params)},
        search_alg=search,
        time_budget_s=MARKS[-1],
        num_samples=-1,
        verbose=0,
        **goal,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--workers", type=int, default=2, help="one for each idle core")
    options, solvers = parser.parse_args(), ("auto", *RIVALS)
    cases = [*itertools.product(solvers, DATA, range(options.seeds))]
    with ProcessPoolExecutor(options.workers) as pool:
        losses = np.array([*pool.map(run, *zip(*cases, strict=True))])
    ours, *others = losses.reshape(len(solvers), len(DATA), options.seeds, len(MARKS))
    print("seconds:", *MARKS)
    for rival, theirs in zip(RIVALS, others, strict=True):
        won = np.array([pairs_won(*each, 0.0) for each in zip(ours, theirs, strict=True)])
        by_data = dict(zip(DATA, won.mean(axis=1).round(2).tolist(), strict=True))
        print(f"against {rival}:", *won.mean(axis=0).round(2), by_data)


if __name__ == "__main__":
    main()
