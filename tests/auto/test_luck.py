"""Noise is found in whichever output has it, and a lucky value is no answer."""

import numpy as np
import pytest

from pso_nba import Integer, Optimizer, minimize
from support import BOX, bowl, median_of


@pytest.mark.parametrize("order", [("size", "error"), ("error", "size")])
def test_noise_is_found_beside_an_exact_objective(order):
    def error(x):
        return 2 / x[0] + (x[1] - 0.6) ** 2

    def optimism(seed):
        rng = np.random.default_rng(seed)
        front = minimize(
            lambda x: {"size": x[0], "error": error(x) + 0.1 * rng.normal()},
            [(1, 9), (0, 1)],
            80,
            objectives=dict.fromkeys(order, "min"),
            seed=seed,
        ).front
        assert [it.outputs["size"] for it in front] == [it.x[0] for it in front]
        return np.mean([error(it.x) - it.outputs["error"] for it in front])

    assert abs(median_of(optimism)) < 0.05  # as told, the front is a whole deviation too good


def test_a_noisy_limit_on_integers_truly_holds():
    def load(seed):
        rng = np.random.default_rng(seed)
        return minimize(
            lambda x: {"gain": x.sum() + 0.01 * x[0], "load": x.sum() + 2 * rng.normal()},
            [Integer(0, 20)] * 3,
            80,
            objectives={"gain": "max"},
            limits={"load": (None, 25.5)},
            seed=seed,
        ).x.sum()

    assert 23 <= median_of(load, 5) <= 25


def test_a_fluke_from_a_noisier_region_is_not_recommended():
    def true_loss(seed):
        rng = np.random.default_rng(seed)

        def loss(x):
            return bowl(x) / 20 + rng.normal() * (2.0 if x[0] > 3 else 0.02)

        return bowl(minimize(loss, BOX, 100, seed=seed).x) / 20

    assert sum(true_loss(seed) > 0.1 for seed in range(7)) <= 2


@pytest.mark.parametrize(("target", "is_reached"), [(-0.2, False), (1.5, True)])
def test_a_target_is_reached_only_if_fresh_values_meet_it(target, is_reached):
    def stops(seed):
        rng = np.random.default_rng(seed)
        result = minimize(
            lambda x: bowl(x) + 0.3 * rng.normal(), BOX[:2], 60, target=target, seed=seed
        )
        return "target" in result.message

    assert [*map(stops, range(6))] == [is_reached] * 6


@pytest.mark.parametrize("seed", range(3))
def test_a_value_far_lower_than_luck_explains_is_not_smoothed_away(seed):
    rng, optimizer = np.random.default_rng(seed), Optimizer(BOX, seed=0)
    points = rng.uniform(-5, 5, (400, 3))
    heights = rng.normal(size=400)  # rugged ground, which repeats itself to within the noise
    heights[0] = -3.5
    for row in [*range(400), 5, 6, 7]:
        optimizer.add(points[row], bowl(points[row]) / 100 + heights[row] + 0.01 * rng.normal())
    assert (optimizer.recommend().x == optimizer.best.x).all()
