import math

import numpy as np
import pytest

from pso_nba import Categorical, Integer, Optimizer, Real
from support import bowl, drive


def test_starts_are_uniform_on_each_kind_of_scale():
    bounds = [Integer(0, 2), Categorical(4), Real(1e-6, 1, log=True), Real(0, 1, step=0.3)]
    optimizer = Optimizer(bounds, seed=0)
    points = np.array([optimizer.ask().x for _ in range(3000)])
    assert np.bincount(points[:, 0].astype(int)) / 3000 == pytest.approx([1 / 3] * 3, abs=0.03)
    assert np.bincount(points[:, 1].astype(int)) / 3000 == pytest.approx([1 / 4] * 4, abs=0.03)
    assert np.mean(points[:, 2] < 1e-3) == pytest.approx(0.5, abs=0.03)
    assert np.unique(points[:, 3]) == pytest.approx([0, 0.3, 0.6, 0.9])


@pytest.mark.parametrize("batch", [1, 7])
def test_no_point_is_paid_for_twice_while_others_are_left(family, batch):
    bounds = [Integer(-2, 4), Categorical(3), Real(0, 0.3, step=0.1), Integer(1, 2, log=True)]
    points = drive(Optimizer(bounds, family, budget=189, seed=0), bowl, batch=batch)
    assert len(np.unique(points[:168], axis=0)) == 168


def test_mixed_problem_is_solved(variant):
    def cost(x):
        return (x[0] - 17) ** 2 / 50 + (3, 1, 4, 0, 2)[int(x[1])] + (math.log10(x[2]) + 4) ** 2

    optimizer = Optimizer(
        [Integer(0, 99), Categorical(5), Real(1e-7, 1, log=True)], variant, budget=900, seed=0
    )
    drive(optimizer, cost)
    assert optimizer.best.x == pytest.approx([17, 3, 1e-4], rel=1e-2)


def test_missing_walls(variant):
    bounds = [Real(-math.inf, math.inf, start=(-1, 1)), Integer(0, math.inf, start=(0, 5))]
    optimizer = Optimizer(bounds, variant, budget=1500, seed=0)
    drive(optimizer, lambda x: (x[0] + 70) ** 2 + (x[1] - 300) ** 2)
    assert optimizer.best.x == pytest.approx([-70, 300], abs=1e-2)


def test_an_unbounded_objective_stays_finite(family):
    optimizer = Optimizer([Real(-math.inf, 0, start=(-1, 0))] * 2, family, budget=1500, seed=0)
    assert np.isfinite(drive(optimizer, np.sum)).all()


def test_accept_steers_round_points():
    optimizer = Optimizer([Integer(0, 9)], seed=0)
    assert {optimizer.ask(accept=lambda x: x[0] % 2).x[0] for _ in range(5)} == {1, 3, 5, 7, 9}
