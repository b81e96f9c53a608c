"""How often `recommend()` is better or worse than the best-looking point, on noisy BBOB.

Usage: python recommendation.py
"""

import numpy as np

from pso_nba_bench.report import Table
from spoiled_runs import DIMENSION, Run, measure_all

VALUES = ("accuracy", "noise1", "noise30")
BUDGETS = (20, 100, 500)  # per variable. By the last, results have been forgotten
SOLVED = 1e-8  # smaller errors count as this
CLEARLY = 2.0  # a ratio of errors


def ratios(run: Run) -> list[float]:
    """Of the recommendation's true error to the best-looking point's, after each budget."""
    problem, optimizer, found = run.problem, run.optimizer, []
    for budget in BUDGETS:
        while optimizer.evaluations < budget * DIMENSION:
            run.step()
        believed, seen = (problem.function(it.x) for it in (optimizer.recommend(), optimizer.best))
        found.append(max(believed, SOLVED) / max(seen, SOLVED))
    return found


if __name__ == "__main__":
    by_values = measure_all(ratios, VALUES).transpose(0, 2, 1)
    rows = [
        [name, *(f"{np.mean(it < 1 / CLEARLY):.0%} / {np.mean(it > CLEARLY):.0%}" for it in row)]
        for name, row in zip(VALUES, by_values, strict=True)
    ]
    print(Table(["better / worse", *(f"{k} n" for k in BUDGETS)], rows).markdown())
