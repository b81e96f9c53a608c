"""The recommendation averages over noise, and over nothing else."""

import math

import numpy as np
import pytest

from pso_nba import Optimizer
from pso_nba.models.noise import bound_by_neighbors
from pso_nba.models.selection import squared_distances
from pso_nba_bench.problems import get_problem
from support import BOX, bowl, drive, ripples


def valley(x):
    z = x / 2 - 0.3
    return float(np.sum(100 * (z[1:] - z[:-1] ** 2) ** 2 + (1 - z[:-1]) ** 2))


def slope(x):
    return float(np.sum([1, 3, 10] * (5 - x)))


@pytest.mark.parametrize("objective", [ripples, valley, slope])
@pytest.mark.parametrize("seed", range(3))
def test_the_objectives_shape_is_not_taken_for_noise(objective, seed):
    rng, optimizer = np.random.default_rng(seed), Optimizer(BOX, seed=seed)
    for count in (100, 200):
        drive(optimizer, lambda x: objective(x) + 0.1 * rng.normal(), count)
        found = optimizer.recommend()
        assert objective(found.x) < objective(optimizer.best.x) + 0.5
        assert abs(found.value - objective(found.x)) < 1


@pytest.mark.parametrize("seed", range(3))
def test_a_leap_in_precision_does_not_make_the_earlier_results_mishaps(seed):
    rng, optimizer = np.random.default_rng(seed), Optimizer(BOX, seed=seed, noisy=True)
    distances = np.append(np.geomspace(1, 1e-4, 150), [1e-7] * 12)
    for x in 1.25 + distances[:, None] * rng.uniform(-1, 1, (162, 3)):
        optimizer.add(x, bowl(x) * math.exp(0.01 * rng.normal()))
    assert bowl(optimizer.recommend().x) < 1e-12


@pytest.mark.parametrize("seed", range(3))
def test_noise_that_shrinks_with_the_value_does_not_blur_the_recommendation(seed):
    rng, optimizer = np.random.default_rng(seed), Optimizer([(-5, 5)] * 5, seed=seed)
    drive(optimizer, lambda x: valley(x) * math.exp(0.01 * rng.normal()), 100)
    assert valley(optimizer.recommend().x) < 1.5 * valley(optimizer.best.x)


def test_the_recommendation_improves_after_results_are_forgotten(monkeypatch):
    """On given points, since a search's own differ between processors, and so does its luck."""
    monkeypatch.setattr("pso_nba.records.history._MOST_RESULTS", 4000)

    def errors(seed):
        rng, optimizer = np.random.default_rng(seed), Optimizer(BOX, "PSO", seed=seed, noisy=True)
        for count in (300, 4200):
            for x in rng.normal(1, 0.7, (count, 3)):
                optimizer.add(x, bowl(x) + rng.normal())
            yield bowl(optimizer.recommend().x)

    early, late = np.mean([list(errors(seed)) for seed in range(3)], axis=0)
    assert late < min(early / 2, 0.002)


def noise_in(points, values):
    return bound_by_neighbors(squared_distances(points, points), np.array(values, float))


def test_a_few_repeats_tell_noise_from_roughness():
    rng, bounds = np.random.default_rng(0), []
    for _ in range(50):
        points, heights = rng.uniform(-5, 5, (60, 3)), 100 * rng.random(60)
        rows = [*range(60), *range(8)]
        bounds.append(noise_in(points[rows], heights[rows] + rng.normal(size=68)).most)
    assert np.mean(np.array(bounds) > 1) > 0.75
    assert max(bounds) < 4


def test_counts_that_tie_by_chance_do_not_pass_for_exact():
    rng = np.random.default_rng(0)
    assert noise_in(rng.uniform(-5, 5, (100, 3)), rng.random(100) < 0.2).least > 0.4
    assert noise_in(rng.uniform(-5, 5, (10, 3)), np.ones(10)).most == math.inf


def test_a_chance_tie_of_two_neighbors_seldom_hides_the_noise():
    rng = np.random.default_rng(0)
    found = [noise_in(rng.random((100, 3)), rng.normal(size=100)) for _ in range(1000)]
    assert np.mean([noise.most < 0.8 for noise in found]) < 0.025
    assert np.mean([noise.least < 0.5 for noise in found]) < 0.08


def test_the_estimate_from_thirty_results_is_not_a_lucky_value():
    rng, errors = np.random.default_rng(0), []
    for _ in range(60):
        optimizer = Optimizer(BOX, seed=0, noisy=True)
        for x in np.vstack([rng.uniform(-5, 5, (8, 3)), rng.normal(1.25, 0.15, (22, 3))]):
            optimizer.add(x, bowl(x) + rng.normal())
        found = optimizer.recommend()
        errors.append(found.value - bowl(found.x))
    assert abs(np.mean(errors)) < 0.45  # the luckiest value is 2 too low
    assert np.mean(np.abs(errors) > 1) <= 0.1


def test_under_noise_that_grows_it_is_as_good_as_the_best_looking_point():
    """On rugged ground, and in narrow valleys, which a model takes for more noise."""

    def ratios(number):
        function = get_problem(f"bbob-f{number}-i20", 4).function
        rng, optimizer = np.random.default_rng(number), Optimizer([(-5, 5)] * 4, seed=number)
        for count in (100, 300):
            drive(optimizer, lambda x: function(x) * math.exp(0.3 * rng.normal()), count)
            yield (function(optimizer.recommend().x) + 1e-9) / (function(optimizer.best.x) + 1e-9)

    found = np.array([[*ratios(number)] for number in (4, 6, 7, 12, 16, 18, 19, 24)])
    assert (found > 2).sum() <= 1
    assert np.log(found).mean() < 0.1  # two standard errors


@pytest.mark.parametrize("seed", range(3))
def test_a_wide_gap_at_a_high_value_is_not_taken_for_the_noise_of_low_ones(seed):
    """The test for noise comes early, from a value that was lucky, and may find one far higher."""
    optimizer, values = Optimizer(BOX, seed=seed), []
    for _ in range(70):
        candidate = optimizer.ask()
        values.append(1 + bowl(candidate.x) + 100 * (candidate.origin["move"] == "gauge"))
        optimizer.tell(candidate, values[-1])
    noise = optimizer._state.noise.outputs[0]
    assert noise.gaps
    assert not noise.gaps_below(min(values) - 1e-9)
