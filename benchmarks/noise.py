"""The true error of the recommended point on a shifted sphere with additive noise.

Usage: python noise.py [Nevergrad's optimizers, such as TBPSA NGOpt]
"""

import itertools
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import nevergrad as ng
import numpy as np

import pso_nba_nevergrad  # noqa: F401
from pso_nba_bench.report import Table

DIMENSION, NOISE, SEEDS = 5, 1.0, range(5)
BUDGETS = (20, 100, 1000)  # per variable


def errors(case: tuple[str, int, int]) -> tuple[float, float]:
    """Of the recommendation, and of the point that looked best."""
    name, budget, seed = case
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(seed)
    optimum = rng.uniform(-4, 4, DIMENSION)
    space = ng.p.Array(shape=(DIMENSION,), lower=-5, upper=5)
    space.random_state.seed(seed)
    space.function.deterministic = False  # NGOpt chooses by it. We find out for ourselves
    optimizer, seen = ng.optimizers.registry[name](space, budget * DIMENSION), []
    for _ in range(budget * DIMENSION):
        candidate = optimizer.ask()
        error = np.sum((candidate.value - optimum) ** 2)
        seen.append((error + NOISE * rng.normal(), error))
        optimizer.tell(candidate, seen[-1][0])
    return np.sum((optimizer.recommend().value - optimum) ** 2), min(seen)[1]


if __name__ == "__main__":
    names = ["PSONBA", *sys.argv[1:]]
    with ProcessPoolExecutor() as pool:
        found = list(pool.map(errors, itertools.product(names, BUDGETS, SEEDS)))
    medians = np.median(np.reshape(found, (len(names), len(BUDGETS), -1, 2)), axis=2)
    rows = [[name, *row[:, 0]] for name, row in zip(names, medians, strict=True)]
    rows.insert(1, ["PSONBA's best-looking point", *medians[0, :, 1]])
    print(Table(["recommendation of", *(f"{k} n" for k in BUDGETS)], rows).markdown())
