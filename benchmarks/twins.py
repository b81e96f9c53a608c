"""Evaluations that are wasted on a twin, among the first 100 on rounded or noisy BBOB.

A twin lies within 0.1 % of an earlier point on every axis. It is wasted if the two true values
differ by less than the noise or the rounding.

Usage: python twins.py
"""

import itertools
import math
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from pso_nba import Optimizer
from pso_nba_bench.problems import get_problem
from pso_nba_bench.report import Table
from pso_nba_bench.values import KINDS

DIMENSION, FUNCTIONS, INSTANCES = 5, range(1, 25), range(16, 21)
FIRST, CLOSE, FEW = 100, 1e-3, 3
ERRORS = {  # of a value
    "rounded": lambda value: 10.0 ** (math.floor(math.log10(value + 1e-300)) - 3),
    "steps": lambda value: 0.1,
    "additive": lambda value: 0.1,
    "noise1": lambda value: 0.01 * value,
    "noise30": lambda value: 0.3 * value,
}


def wasted(case: tuple[str, int, int]) -> int:
    values, function, instance = case
    problem = get_problem(f"bbob-f{function}-i{instance}", DIMENSION)
    optimizer = Optimizer(problem.bounds, seed=100 * instance + function)
    rng, reach = np.random.default_rng([function, instance]), CLOSE * np.ptp(problem.bounds, axis=1)
    seen, count = [], 0
    for _ in range(FIRST):
        candidate = optimizer.ask()
        x, value = candidate.x, problem.function(candidate.x)
        optimizer.tell(candidate, KINDS[values](problem.function, x, value, rng))
        gaps = [abs(value - earlier) for point, earlier in seen if (abs(x - point) < reach).all()]
        count += min(gaps, default=math.inf) < ERRORS[values](value)
        seen.append((x, value))
    return count


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        runs = list(pool.map(wasted, itertools.product(ERRORS, FUNCTIONS, INSTANCES)))
    rows = [
        [name, f"{counts.mean():.1f}", int((counts > FEW).sum()), int(counts.max())]
        for name, counts in zip(ERRORS, np.reshape(runs, (len(ERRORS), -1)), strict=True)
    ]
    print(Table(["values", "mean", f"runs with over {FEW}", "most"], rows).markdown())
