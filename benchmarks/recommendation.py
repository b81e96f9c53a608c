"""How often `recommend()` is better or worse than the best-looking point, on noisy BBOB.

Usage: python recommendation.py
"""

import itertools
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from pso_nba import Optimizer
from pso_nba_bench.problems import get_problem
from pso_nba_bench.report import Table
from pso_nba_bench.values import KINDS

DIMENSION, FUNCTIONS, INSTANCES = 5, range(1, 25), range(16, 21)
VALUES = ("accuracy", "noise1", "noise30")
BUDGETS = (20, 100, 500)  # per variable. By the last, results have been forgotten
SOLVED = 1e-8  # smaller errors count as this
CLEARLY = 2.0  # a ratio of errors


def ratios(case: tuple[str, int, int]) -> list[float]:
    """Of the recommendation's true error to the best-looking point's, after each budget."""
    values, function, instance = case
    problem = get_problem(f"bbob-f{function}-i{instance}", DIMENSION)
    optimizer = Optimizer(problem.bounds, seed=100 * instance + function)
    rng, found = np.random.default_rng([function, instance]), []
    for budget in BUDGETS:
        while optimizer.evaluations < budget * DIMENSION:
            candidate = optimizer.ask()
            error = problem.function(candidate.x)
            optimizer.tell(candidate, KINDS[values](problem.function, candidate.x, error, rng))
        believed, seen = (problem.function(it.x) for it in (optimizer.recommend(), optimizer.best))
        found.append(max(believed, SOLVED) / max(seen, SOLVED))
    return found


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        runs = list(pool.map(ratios, itertools.product(VALUES, FUNCTIONS, INSTANCES)))
    by_values = np.reshape(runs, (len(VALUES), -1, len(BUDGETS))).transpose(0, 2, 1)
    rows = [
        [name, *(f"{np.mean(it < 1 / CLEARLY):.0%} / {np.mean(it > CLEARLY):.0%}" for it in row)]
        for name, row in zip(VALUES, by_values, strict=True)
    ]
    print(Table(["better / worse", *(f"{k} n" for k in BUDGETS)], rows).markdown())
