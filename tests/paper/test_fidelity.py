"""Seeded runs against the paper's tables, for one variant of each family."""

import math

import numpy as np
import pytest

from pso_nba import Optimizer
from pso_nba_bench.problems import get_problem
from pso_nba_bench.reproduce.cells import published
from support import drive


def paper_cell(problem, variant):
    rows = published("results")
    return next(
        r
        for r in rows
        if (r["problem"], r["dimension"], r["algorithm"]) == (problem, "10", variant)
    )


def final_value(problem, variant, seed):
    problem = get_problem(problem, 10)
    optimizer = Optimizer(problem.bounds, variant, budget=10_000, seed=seed)
    drive(optimizer, problem.function)
    return optimizer.best.value


@pytest.mark.parametrize(
    ("problem", "variant"),
    [("TP0", name) for name in ("PSO", "ASY", "SB/L/2.0", "LW/LB/L/2.0", "DW/SB/L/2.0", "PF/LB/2")]
    + [("TP2", name) for name in ("PSO", "ASY", "LB/NL/2.0", "LW/LB/NL/2.0")]
    + [("TP2", name) for name in ("DW/SB/L/2.0", "PF/LB/2")],
)
def test_mean_is_within_a_factor_of_two(problem, variant):
    cell = paper_cell(problem, variant)
    mean, sd = float(cell["mean"]), float(cell["sd"])
    most_runs = max(5, math.ceil((8 * sd / mean) ** 2))  # half the mean is then 4 standard errors
    ratios = []
    for seed in range(most_runs):
        ratios.append(final_value(problem, variant, seed) / mean)
        doubt = 3 * sd / mean / math.sqrt(len(ratios))  # 3 standard errors of the logarithm
        if len(ratios) >= 5 and abs(math.log(np.mean(ratios))) + doubt < math.log(2):
            break
    assert 0.5 <= np.mean(ratios) <= 2


def test_no_accuracy_is_lost_near_zero():
    cell = paper_cell("TP0", "LB/NL/2.0")
    values = [final_value("TP0", "LB/NL/2.0", seed) for seed in range(3)]
    assert float(cell["min"]) <= np.median(values) <= float(cell["max"])
