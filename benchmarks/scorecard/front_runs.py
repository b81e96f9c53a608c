"""One run for each kind of row with several objectives."""

import math

import moocore
import numpy as np
import optuna
from problems import fronts, yahpo
from solvers import own_seed, run_problem, run_study, split

from pso_nba_bench.problems import Problem
from pso_nba_bench.problems.pymoo_bridge import adopt

_RANDOM_TRIALS = 300
_LONGEST = {"GP": 100, "TPE": 250}  # runs of the peers that are too slow for more


def front(solver: str, task: str, seed: int, counts: tuple[int, ...], flight: int = 1) -> list:
    """The share of the best known hypervolume that all feasible results have, after each count."""
    whole, seen = adopt(task, fronts.design(task)), []

    def function(x: np.ndarray) -> np.ndarray:
        values, limits = whole.evaluate(x)
        seen.append(values if limits is None or limits.max() <= 0 else np.add(values, math.inf))
        return values

    shape = whole.bounds, whole.constraints, whole.constraint_count
    problem = Problem(task, function, *shape, objectives=whole.objectives)
    budget = _LONGEST.get(solver, counts[-1])
    run_problem(solver, problem, budget, own_seed(task, seed), flight)
    return [
        fronts.share_of_best(task, np.array(seen[:count])) if count <= budget else math.nan
        for count in counts
    ]


def biobj(solver: str, task: str, seed: int, counts: tuple[int, ...]) -> list[float]:
    """The share of COCO's targets that are reached, after each count."""
    (name, instance), log, budget = split(task), [], _LONGEST.get(solver, counts[-1])
    with fronts.observed(int(name[1:]), instance, 5, log) as function:
        problem = Problem(task, function, [(-5, 5)] * 5, objectives=2)
        run_problem(solver, problem, budget, own_seed(task, seed))
    return [fronts.share_of_targets(log, it) if it <= budget else math.nan for it in counts]


def tradeoff(solver: str, task: str, seed: int) -> list[float]:
    """Minus the hypervolume of loss and log time, below the medians of random trials."""

    def objective(trial: optuna.Trial) -> tuple[float, float]:
        loss, seconds = yahpo.train(trial, *split(task))
        return loss, math.log(max(seconds, 1e-3))

    def values(name: str, count: int, seed: int) -> np.ndarray:
        study = run_study(name, objective, count, seed, directions=["minimize"] * 2)
        return np.array([trial.values for trial in study.trials])

    reference = np.median(values("Random", _RANDOM_TRIALS, 0), axis=0)
    found = values(solver, 100, own_seed(task, seed))
    return [-moocore.hypervolume(found[:count], ref=reference) for count in (25, 50, 100)]
