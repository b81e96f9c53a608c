"""Edges that give no warning: runs that fail beyond them, and constraints that are only flags."""

import math

import numpy as np
import pytest

from pso_nba import Optimizer, minimize
from pso_nba.auto.moves.descent.line import next_length
from support import BOX, bowl, median_of

FIVE = [(-5, 5)] * 5


def tilted(x):
    """Its variables do not add up, so a descent leads."""
    return bowl(x) + x.sum() ** 2


@pytest.mark.parametrize("met", [[], [0.0]], ids=["omitted", "zero"])
def test_the_model_learns_where_a_flag_is_met(met):
    def run(seed):
        optimizer = Optimizer(FIVE, seed=seed)
        for _ in range(40):
            each = optimizer.ask()
            optimizer.tell(each, *((bowl(each.x), met) if each.x.sum() < 7 else (math.inf, [1.0])))
        levels = optimizer._state.search.moves["surrogate"].training.fit()[1].targets
        assert set(levels[1:].flat) <= {-1, 1}
        return optimizer.best.value

    assert median_of(run) < 0.01


@pytest.mark.parametrize("met", [[], [0.0]], ids=["omitted", "zero"])
def test_an_amount_of_violation_is_learnt_under_noise(met):
    def run(seed):
        rng, optimizer = np.random.default_rng(seed), Optimizer(BOX, seed=seed, noisy=True)
        for _ in range(50):
            excess = (each := optimizer.ask()).x.sum() - 2
            optimizer.tell(each, bowl(each.x) + 0.3 * rng.normal(), [excess] if excess > 0 else met)
        return bowl(optimizer.recommend().x) - 3 * (1.25 - 2 / 3) ** 2

    assert 0 <= median_of(run) < 0.3


def test_a_line_goes_on_towards_a_failure():
    samples = [(0.0, 0.0), (0.04, -0.04), (1.0, math.inf)]
    assert next_length(samples, -1.0) == pytest.approx(0.2)


@pytest.mark.parametrize(("is_flag", "most"), [(False, 90), (True, 40)], ids=["failure", "flag"])
def test_a_descent_does_not_creep_along_an_edge(is_flag, most):
    def spent(seed):
        optimizer = Optimizer(FIVE, seed=seed)
        for _ in range(200):
            x = (each := optimizer.ask()).x
            is_beyond = x[0] + 2 * x[1] > -2
            value = math.nan if is_beyond and not is_flag else tilted(x)
            optimizer.tell(each, value, [float(is_beyond)] * is_flag)
        return optimizer.allocation.moves["descent"]

    assert median_of(spent) < most


def test_a_constraint_does_not_bar_a_descent_on_many_variables():
    result = minimize(tilted, [(-5, 5)] * 101, 1000, seed=0, constraints=lambda x: [x[0] - 4])
    assert result.fun == pytest.approx(1.25**2 * 101**2 / 102)
