"""Equalities of any size, constraints that must be kept, and linear ones on whole numbers."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, NonlinearConstraint

from pso_nba import Integer, NoPointFound, Optimizer, Real, minimize
from pso_nba.problem.integer_points import IntegerPoints
from support import median_of


@pytest.mark.parametrize("unit", [1e-9, 1, 1e12])
@pytest.mark.parametrize("form", ["limit", "limit at 0", "function", "function at 0", "kept"])
def test_an_equality_holds_to_the_size_of_its_quantity(unit, form, tmp_path):
    def outputs(x):
        return {"cost": x[0] + (x[1] - 0.3) ** 2, "c": unit * x[0], "gap": unit * (x[0] - 47)}

    options = {
        "limit": {"limits": {"c": (47 * unit, 47 * unit)}},
        "limit at 0": {"limits": {"gap": (0, 0)}},
        "function": {
            "constraints": NonlinearConstraint(lambda x: unit * x[0], 47 * unit, 47 * unit)
        },
        "function at 0": {"constraints": {"type": "eq", "fun": lambda x: unit * (x[0] - 47)}},
        "kept": {
            "constraints": NonlinearConstraint(
                lambda x: unit * (x[0] - 47), 0, 0, keep_feasible=True
            )
        },
    }[form] | {"objectives": {"cost": "min"}, "seed": 0, "checkpoint": tmp_path / "run"}
    for budget in (12, 60):
        result = minimize(outputs, [(1, 100), (0, 1)], budget, **options)
        assert not result.success or result.x[0] == pytest.approx(47, rel=1e-5)
    assert result.success


def test_a_start_on_an_equality_stays_feasible_once_the_size_is_known():
    limit = {"type": "eq", "fun": lambda x: x[0] + x[1] - 0.3}
    result = minimize(lambda x: abs(x[0] - 0.1), [(0, 1)] * 2, 5, x0=[0.1, 0.2], constraints=limit)
    assert (result.success, result.fun) == (True, 0)


def with_few_ingredients(most, budget, **options):
    calls = []

    def count(x):
        calls.append(0)
        return float((x > 0).sum())

    limits = [
        LinearConstraint(np.ones(8), 1, 1),
        NonlinearConstraint(count, 0, most, keep_feasible=True),
    ]
    recipe = np.array([0.4, 0.02, 0.3, 0.02, 0.02, 0.2, 0.02, 0.02])
    try:
        return minimize(
            lambda x: np.square(x - recipe).sum(),
            [(0, 1)] * 8,
            budget,
            constraints=limits,
            **options,
        )
    finally:
        assert len(calls) < 25_000 * budget


def test_at_most_three_ingredients_are_searched():
    def lowest(seed):
        table = with_few_ingredients(3, 30, seed=seed).to_frame()
        assert (len(table), (table.filter(regex="^x") > 0).sum(axis=1).max()) == (30, 3)
        return table["value"].min()

    assert median_of(lowest) < 0.08  # the best is 0.005, and a random recipe's 0.6


def test_a_kept_constraint_that_no_point_meets_is_refused_by_name(variant):
    with pytest.raises(NoPointFound, match="keep_feasible"):
        with_few_ingredients(0.5, 1, variant=variant, seed=0)


@given(st.integers(0, 10**6))
def test_the_search_finds_each_whole_point_once(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(-4, 9, (rng.integers(1, 3), 4)) * rng.choice([1, 0.1, 0.25])
    tops, low = rng.integers(0, 5, 4), rng.integers(-3, 12, len(matrix)) * 0.5
    high = low + rng.choice([0, 1, np.inf], len(matrix))
    grid = np.array([*itertools.product(*(range(top + 1) for top in tops))])
    sums = (grid @ matrix.T).round(9)
    wanted = grid[((low <= sums) & (sums <= high)).all(axis=1)].tolist()
    found = IntegerPoints(matrix, low, high, tops.astype(float)).near(rng.random(4) * tops, 10**5)
    assert sorted(each.tolist() for each in found) == wanted


@pytest.mark.parametrize("other", [Integer(0, 0), Real(0, 0.4)])
def test_an_impossible_equality_on_integers_is_refused_without_a_search(other, monkeypatch):
    monkeypatch.setattr("pso_nba.problem.lattice.Lattice.search", pytest.fail)
    with pytest.raises(ValueError, match="no point"):
        Optimizer(
            [Integer(0, 10)] * 30 + [other], linear_constraints=LinearConstraint([2] * 31, 51, 51)
        )


@pytest.mark.parametrize(
    ("top", "limit", "count"),
    [
        (100, LinearConstraint([1, 1, 1], -np.inf, 5), 56),
        (40, LinearConstraint([7, 11, 13], 200, 200), 24),
    ],
)
def test_all_points_are_said_to_be_tried_when_they_were(top, limit, count, variant):
    options = {"linear_constraints": limit, "variant": variant, "seed": 1}
    result = minimize(lambda x: x[0] - x[1], [Integer(0, top)] * 3, 200, **options)
    assert (result.nfev, result.message[:4]) == (count, "All ")
