"""Evaluations that are wasted on a twin, among the first 100 on rounded or noisy BBOB.

A twin lies within 0.1 % of an earlier point on every axis. It is wasted if the two true values
differ by less than the noise or the rounding.

Usage: python twins.py
"""

import math

import numpy as np

from pso_nba_bench.report import Table
from spoiled_runs import Run, measure_all

FIRST, CLOSE, FEW = 100, 1e-3, 3
ERRORS = {  # of a value
    "rounded": lambda value: 10.0 ** (math.floor(math.log10(value + 1e-300)) - 3),
    "steps": lambda value: 0.1,
    "additive": lambda value: 0.1,
    "noise1": lambda value: 0.01 * value,
    "noise30": lambda value: 0.3 * value,
}


def wasted(run: Run) -> int:
    reach, seen, count = CLOSE * np.ptp(run.problem.bounds, axis=1), [], 0
    for _ in range(FIRST):
        x, value = run.step()
        gaps = [abs(value - earlier) for point, earlier in seen if (abs(x - point) < reach).all()]
        count += min(gaps, default=math.inf) < ERRORS[run.values](value)
        seen.append((x, value))
    return count


if __name__ == "__main__":
    rows = [
        [name, f"{counts.mean():.1f}", int((counts > FEW).sum()), int(counts.max())]
        for name, counts in zip(ERRORS, measure_all(wasted, ERRORS), strict=True)
    ]
    print(Table(["values", "mean", f"runs with over {FEW}", "most"], rows).markdown())
