"""A start that the user gives tells the place, and the scale."""

import math

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

from pso_nba import Categorical, Integer, Optimizer, minimize
from support import BOX, bowl, drive, median_of, restored


def valley(x):
    return float(10 * (x[1] - x[0] ** 2) ** 2 + (x[0] - 1) ** 2)


@pytest.mark.parametrize("bounds", [(-1e6, 1e6), (0, 1e6), (-1e20, 1e20)])
def test_a_good_guess_is_improved_inside_huge_bounds(bounds):
    runs = [minimize(valley, [bounds] * 2, 200, x0=[0.3, 0.6], seed=seed) for seed in range(3)]
    assert np.median([run.fun for run in runs]) < 1e-4


def test_so_it_is_with_other_kinds_of_variable_and_known_constraints():
    bounds = [(-1e6, 1e6), Integer(0, 10**6), Categorical(2), (0, 2)]
    limit = LinearConstraint([1, 0, 0, 1], ub=3)
    options = {"x0": [0, 4, 0, 0.5], "constraints": limit}
    assert median_of(lambda seed: minimize(bowl, bounds, 90, seed=seed, **options).fun) < 0.5


def test_the_only_point_that_works_is_improved():
    def fragile(x):
        return bowl(x) if bowl(x) < 0.01 else math.nan

    runs = [minimize(fragile, BOX, 80, x0=[1.3] * 3, seed=seed) for seed in range(3)]
    assert max(run.fun for run in runs) < 1e-4


def test_a_bad_guess_costs_only_itself():
    optimizer = Optimizer(BOX, seed=0)
    optimizer.add([-5, -5, -5], bowl([-5, -5, -5]))
    drive(optimizer, bowl, 40)
    assert optimizer.allocation.moves["hint"] == 0


def test_a_guess_in_the_wrong_dip_does_not_hold_the_search():
    def two_dips(x):
        return min(0.5 + 1e4 * bowl(x + 4), 0.3 * bowl(x))

    assert minimize(two_dips, BOX, 300, x0=[-2.7501] * 3, seed=0).fun < 1e-3


def test_a_search_close_to_a_guess_is_saved_and_accounted_for():
    optimizer = Optimizer([(-1e6, 1e6)] * 2, seed=0)
    optimizer.add([0, 0], valley([0, 0]))
    drive(optimizer, valley, 40)
    twin = restored(optimizer)
    assert np.array_equal(drive(optimizer, valley, 20), drive(twin, valley, 20))
    allocation = twin.allocation
    assert allocation.evaluations.sum() == sum(allocation.moves.values()) == 61
