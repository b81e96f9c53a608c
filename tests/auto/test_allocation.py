"""The moves compete for the budget as the paper's neighborhoods do."""

import numpy as np
import pytest
from pytest import approx

from pso_nba import Optimizer, minimize
from pso_nba.auto.allocation import Hope, Neighborhoods, scores_of, selection_by
from support import BOX, bowl, drive

HOPE = Hope(0.0, 0.01, 20)


def rates(gains):
    """After the moves have taken turns with these gains."""
    moves = Neighborhoods([*gains], 3)
    for clock in range(40):
        name = [*gains][clock % len(gains)]
        moves.record(name, HOPE, clock, gains[name])
    return [moves.rate(name, HOPE, 40) for name in gains]


def test_a_gain_in_the_sixth_digit_holds_no_lead():
    large, slight, none = rates({"large": 1.0, "slight": 1e-6, "none": 0.0})
    assert large > 10 * slight
    assert slight == approx(none, rel=0.1)


def test_the_unit_of_the_gains_does_not_matter():
    assert rates({"a": 3e9, "b": 1e9}) == approx(rates({"a": 3e-9, "b": 1e-9}))


def test_moves_with_one_rate_get_one_share_of_the_evaluations_however_long_their_steps():
    chances = selection_by(scores_of([0.1, 0.1], [1, 11])).probabilities()
    assert chances[0] == approx(11 * chances[1])


def test_the_allocation_shows_the_chances_of_the_next_draw():
    drive(optimizer := Optimizer(BOX, seed=0), bowl, 30)
    assert optimizer.allocation.probabilities.sum() == approx(1)
    assert optimizer.allocation.evaluations.sum() == 30


@pytest.mark.parametrize("seed", range(6))
def test_a_convex_design_with_one_limit_is_solved(seed):
    loads = np.random.default_rng(seed).permutation(np.geomspace(1, 30, 6))
    result = minimize(
        lambda x: {"sag": (loads / x).sum(), "mass": x.sum()},
        [(0.2, 3)] * 6,
        100,
        objectives={"sag": "min"},
        limits={"mass": (None, 6)},
        seed=seed,
    )
    assert result.fun < 1.02 * np.sqrt(loads).sum() ** 2 / 6
