"""Constraints that the search has to learn, and those that it is told beforehand."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, NonlinearConstraint

from pso_nba import Categorical, Integer, Optimizer, Real, minimize
from support import BOX, bowl, drive, median_of, restored

MIXTURE = LinearConstraint(np.ones(4), 1, 1)
RECIPE = np.array([0.45, 0.3, 0.2, 0.05])


def tube(x):
    return [x.sum() + 1, x[0] ** 2 - x[1] - 3]


def way_to_a_tiny_region(objective, dimension, flight, seed):
    """The evaluations until one is feasible."""
    optimizer = Optimizer([(-5, 5)] * dimension, seed=seed)
    for count in range(flight, 20 * dimension, flight):
        for each in optimizer.ask_batch(flight):
            optimizer.tell(each, objective(each.x), [bowl(each.x) - 0.25])
        if optimizer.best.feasible:
            return count
    return math.inf


def test_a_design_on_its_boundary_is_found_in_thirty_evaluations():
    best = 3 * (1.25 + 1 / 3) ** 2
    assert median_of(lambda s: minimize(bowl, BOX, 30, seed=s, constraints=tube).fun) < 1.001 * best


def test_a_long_run_has_the_last_digits():
    found = minimize(bowl, BOX, 200, seed=0, constraints=tube).fun
    assert found == pytest.approx(3 * (1.25 + 1 / 3) ** 2, rel=1e-9)


@pytest.mark.parametrize("flight", [1, 8])
@pytest.mark.parametrize("objective", [np.sum, lambda x: -bowl(x)], ids=["slope", "summit"])
def test_a_tiny_feasible_region_is_found_though_its_values_are_high(objective, flight):
    most = 24 if flight == 1 else 32
    assert median_of(lambda seed: way_to_a_tiny_region(objective, 5, flight, seed), 5) <= most


def test_idle_workers_shorten_the_way_to_a_tiny_region_among_many_variables():
    # It takes about 1,150 evaluations without the descent's side lengths.
    assert median_of(lambda seed: way_to_a_tiny_region(np.sum, 45, 8, seed)) < 900


def test_a_choice_with_a_constraint_of_its_own_is_taken_if_it_is_better():
    space = {"kind": Categorical(["plain", "ribbed"]), "x": (-4, 4), "y": (-4, 4)}

    def run(seed):
        return minimize(
            lambda p: p["x"] ** 2 + p["y"] ** 2 + 4 * (p["kind"] == "plain"),
            space,
            50,
            seed=seed,
            constraints=lambda p: [1 - p["x"], 1 - p["y"] if p["kind"] == "ribbed" else -math.inf],
        ).fun

    assert median_of(run) < 2.1


def test_a_thousand_constraints_of_which_few_bind():
    rows = np.random.default_rng(0).normal(size=(1000, 4))
    found = minimize(bowl, [(-5, 5)] * 4, 150, seed=0, constraints=lambda x: rows @ x - 3)
    known = LinearConstraint(rows, ub=3)
    assert found.fun < 1.001 * minimize(bowl, [(-5, 5)] * 4, 150, seed=0, constraints=known).fun


def test_constraints_that_never_bind_do_not_hide_an_equality():
    limits = [NonlinearConstraint(np.sum, 1, 1), lambda x: x @ x - 99 - np.arange(120)]
    assert minimize(bowl, BOX, 200, seed=0, constraints=limits).success


def test_a_region_where_runs_fail_is_learnt():
    def run(seed):
        result = minimize(lambda x: bowl(x) if x.sum() < 2 else math.nan, BOX, 60, seed=seed)
        return result.fun

    assert median_of(run) < 1.5 * 3 * (1.25 - 2 / 3) ** 2


def test_a_noisy_constraint_is_not_met_by_luck():
    def run(seed):
        rng = np.random.default_rng(seed)
        limit = lambda x: 5 - x.sum() + 0.3 * rng.normal()  # noqa: E731
        return 5 - minimize(np.sum, [(0, 10)] * 2, 80, seed=seed, constraints=limit).x.sum()

    assert median_of(run) < 0.1


def test_a_mixture_sums_to_one_at_every_point(family):
    optimizer = Optimizer([(0, 1)] * 4, family, budget=90, seed=0, linear_constraints=MIXTURE)
    points = drive(optimizer, lambda x: float(np.square(x - RECIPE).sum()), 45)
    twin = restored(optimizer)
    points = np.vstack([points, drive(twin, lambda x: float(np.square(x - RECIPE).sum()), 45)])
    assert points.sum(axis=1) == pytest.approx(1, abs=1e-12)
    assert points.min() >= 0
    assert twin.best.value < (1e-8 if family == "auto" else 0.05)


def test_the_recommendation_of_a_noisy_mixture_sums_to_one():
    rng = np.random.default_rng(0)
    noisy = lambda x: np.square(x - RECIPE).sum() + 0.002 * rng.normal()  # noqa: E731
    result = minimize(noisy, [(0, 1)] * 4, 60, seed=0, constraints=MIXTURE)
    assert result.x.sum() == pytest.approx(1, abs=1e-12)
    assert result.x == pytest.approx(RECIPE, abs=0.1)


def test_34_units_are_shared_among_six():
    wishes, total = np.array([3, 11, 6, 2, 9, 9]), LinearConstraint(np.ones(6), 34, 34)
    optimizer = Optimizer([Integer(0, 20)] * 6, seed=0, linear_constraints=total)
    points = drive(optimizer, lambda x: float(np.square(x - wishes).sum()), 70)
    assert (points.sum(axis=1) == 34).all()
    repeats = optimizer.allocation.moves["repeat"]  # a test for noise
    assert len(np.unique(points, axis=0)) == 70 - repeats >= 66
    assert optimizer.best.value <= 8  # the least is 6


@given(seed=st.integers(0, 9999), variant=st.sampled_from(["auto", "LB/NL/2.0"]))
@settings(max_examples=25)
def test_any_linear_constraints_hold_on_any_variables(seed, variant):
    rng = np.random.default_rng(seed)
    bounds = [Real(0, 4), Integer(0, 4), Real(0, 4, step=0.5), Real(0.5, 4, log=True), Real(0, 4)]
    rows = rng.integers(-2, 3, (3, 5))
    levels = rows @ rng.integers(1, 4, 5)
    lows = np.where(rng.random(3) < 0.3, levels, -np.inf)
    limit = LinearConstraint(rows, lows, levels)
    optimizer = Optimizer(bounds, variant, budget=99, seed=seed, linear_constraints=limit)
    sums = drive(optimizer, bowl, 16) @ rows.T
    assert (lows - 1e-9 <= sums).all() and (sums <= levels + 1e-9).all()


@pytest.mark.parametrize(("variable", "total"), [((0, 1), 3), (Integer(0, 5), 2.5)])
def test_an_empty_region_is_refused_at_once(variable, total):
    with pytest.raises(ValueError, match="leave no point"):
        Optimizer([variable] * 2, linear_constraints=LinearConstraint([1, 1], total, total))


@pytest.mark.parametrize("kind", ["linear", "nonlinear"])
def test_keep_feasible_holds_wherever_the_objective_is_called(kind):
    limit = LinearConstraint([1, -1, 0], 1, np.inf, keep_feasible=True)
    if kind == "nonlinear":
        limit = NonlinearConstraint(lambda x: x[0] - x[1], 1, np.inf, keep_feasible=True)
    seen = []
    result = minimize(lambda x: seen.append(x) or bowl(x), BOX, 60, seed=0, constraints=limit)
    assert len(seen) == 60
    assert min(x[0] - x[1] for x in seen) >= 1 - 1e-12
    assert result.fun < 0.8  # the least is 0.5
