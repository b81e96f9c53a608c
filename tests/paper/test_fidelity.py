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


def final_values(problem, variant, runs):
    problem = get_problem(problem, 10)
    optimizers = [Optimizer(problem.bounds, variant, budget=10_000, seed=s) for s in range(runs)]
    for optimizer in optimizers:
        drive(optimizer, problem.function)
    return [optimizer.best.value for optimizer in optimizers]


@pytest.mark.parametrize(
    ("problem", "variant"),
    [("TP0", name) for name in ("PSO", "ASY", "SB/L/2.0", "LW/LB/L/2.0", "DW/SB/L/2.0", "PF/LB/2")]
    + [
        ("TP2", name)
        for name in ("PSO", "ASY", "LB/NL/2.0", "LW/LB/NL/2.0", "DW/SB/L/2.0", "PF/LB/2")
    ],
)
def test_mean_is_within_a_factor_of_two(problem, variant):
    cell = paper_cell(problem, variant)
    mean, sd = float(cell["mean"]), float(cell["sd"])
    runs = max(5, math.ceil((8 * sd / mean) ** 2))  # half the mean is then 4 standard errors
    assert 0.5 <= np.mean(final_values(problem, variant, runs)) / mean <= 2


def test_no_accuracy_is_lost_near_zero():
    cell = paper_cell("TP0", "LB/NL/2.0")
    assert (
        float(cell["min"]) <= np.median(final_values("TP0", "LB/NL/2.0", 3)) <= float(cell["max"])
    )
