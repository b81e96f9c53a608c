"""Penalties, wild values and losses that diverge must not distort what the other values say."""

import math
import sys

import numpy as np
import pytest

from pso_nba import Optimizer
from pso_nba.models.outliers import usual_rises
from support import BOX, bowl, drive, kind_of, median_of

PENALTIES = [1e5, 1e30, sys.float_info.max]


@pytest.mark.parametrize("penalty", PENALTIES)
@pytest.mark.parametrize("kind", ["noisy", "rounded"])
@pytest.mark.parametrize("seed", range(2))
def test_a_penalty_over_most_of_the_space_does_not_hide_the_error(kind, penalty, seed):
    rng, optimizer = np.random.default_rng(seed), Optimizer(BOX, seed=seed)

    def loss(x):
        if min(x[:2]) < 0:
            return penalty
        return bowl(x) + 0.1 * rng.normal() if kind == "noisy" else float(f"{10 + bowl(x):.4g}")

    assert len(np.unique(drive(optimizer, loss, 100), axis=0)) >= 96
    gauge = optimizer._state.search.moves["gauge"]
    assert (kind_of(optimizer), gauge.is_precise) == (kind.replace("noisy", "rough"), False)
    assert bowl(optimizer.recommend().x) < 0.3


def test_a_steep_pair_of_results_does_not_explain_a_penalty_that_several_share():
    points = np.array([[0.0], [0.1], [0.5], [0.7], [0.9]])
    assert usual_rises(points, np.array([36, 54, 1e5, 1e5, 1e5]), 2).tolist() == [0, 18]
    assert len(usual_rises(points, np.array([36, 54, 1e5, 2e5, 3e5]), 2)) == 5
    assert len(usual_rises(points, np.array([36, 54, 1e5, 1e5, 2e5]), 2)) == 5


def test_a_repeat_of_the_best_point_does_not_hide_a_penalty():
    points = np.array([[0.0], [0.0], [0.3], [0.5], [0.7], [0.9]])
    assert len(usual_rises(points, np.array([1, 1.1, 2, 3, 1e9, 2e9]), 5)) == 4


def test_a_lone_value_near_zero_does_not_make_the_others_penalties():
    points = np.array([[0.0], [0.1], [0.5], [0.7], [0.9]])
    assert len(usual_rises(points, 1e-12 + points[:, 0] ** 2, 4)) == 5
    assert usual_rises(points, np.array([2, 1e5, 2e5, 1e5, 1.5e5]), 4).tolist() == [0]


@pytest.mark.parametrize("distance", [1e-3, 1e-5, 0])
@pytest.mark.parametrize("lowest", [0, 1])
def test_a_warm_start_near_a_minimum_is_taken_to_its_last_digits(distance, lowest):
    rng, optimizer = np.random.default_rng(0), Optimizer(BOX, seed=0)
    for x in 1.25 + distance * rng.normal(size=(3, 3)):
        optimizer.add(x, lowest + bowl(x))
    drive(optimizer, lambda x: lowest + bowl(x), 150)
    assert not optimizer.noisy
    assert optimizer.best.value - lowest < 1e-13


@pytest.mark.parametrize("penalty", PENALTIES)
@pytest.mark.parametrize("varies", [False, True])
def test_the_recommendation_stays_on_the_good_side_of_a_penalty(penalty, varies):
    def errors(seed):
        rng, optimizer = np.random.default_rng(seed), Optimizer(BOX, seed=seed)

        def loss(x):
            if x[0] + x[1] > 2:
                return penalty / (1 + varies * rng.random())
            return bowl(x) + 0.5 * rng.normal()

        for count in (100, 200):
            drive(optimizer, loss, count)
            found = optimizer.recommend()
            assert found.x[0] + found.x[1] <= 2
            yield abs(found.value - bowl(found.x))

    assert median_of(lambda seed: [*errors(seed)], 5).max() < 0.5


@pytest.mark.parametrize("seed", range(2))
def test_wild_values_are_left_out_of_the_recommendation(seed):
    rng, optimizer = np.random.default_rng(seed), Optimizer(BOX, seed=seed)

    def loss(x):
        return bowl(x) + rng.normal() + (rng.random() < 0.05) * 1e3 * rng.exponential()

    points, found = drive(optimizer, loss, 400), optimizer.recommend()
    assert bowl(found.x) < 0.02
    assert not (points == found.x).all(axis=1).any()  # a failure nearby would forbid a new point


@pytest.mark.parametrize("height", [1, 1e9])
def test_the_recommendation_lies_where_runs_seldom_collapse(height):
    def risk(x):
        return 0.85 - 0.8 * math.exp(-bowl(x) / 16)

    risks = []
    for seed in range(7):
        rng, optimizer = np.random.default_rng(seed), Optimizer(BOX, seed=seed, noisy=True)
        drive(
            optimizer,
            lambda x, rng=rng: height * (rng.random() < risk(x)) + rng.normal() / 100,
            200,
        )
        risks.append(risk(optimizer.recommend().x))
    assert np.median(risks) < 0.3  # by the runs that succeeded alone, it is about 0.7


@pytest.mark.parametrize(("spikes", "wall", "digits"), [(0.08, 1, 8), (0, 100, 1)])
def test_a_spike_is_told_from_a_steep_wall(spikes, wall, digits):
    def error(seed):
        rng, optimizer = np.random.default_rng(seed), Optimizer(BOX, seed=seed)

        def true(x):
            return float(np.sum(((x - 1.25) * [1, 10, 100] * np.where(x > 1.25, wall, 1)) ** 2))

        def loss(x):
            return true(x) * math.exp(0.01 * rng.normal()) * (100 if rng.random() < spikes else 1)

        assert 600 - len(np.unique(drive(optimizer, loss, 600), axis=0)) <= 15
        return true(optimizer.best.x)

    assert median_of(error) < 10.0**-digits
