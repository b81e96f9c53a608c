import numpy as np
import pytest

from pso_nba import Optimizer
from support import BOX, bowl, drive, median_of


def test_own_score():
    optimizer = Optimizer(
        [(0, 9)], "LB/NL/2", swarm_size=4, score=lambda values: values.max(axis=1)
    )
    for value in (1, 2, 3, 4):
        optimizer.add([value], value)
    assert optimizer.allocation.scores.tolist() == [4, 3, 4, 4]


def test_own_strategy_is_followed_and_passed_again_on_restoring():
    def strategy(scores, diversity, rng):
        return [2, 0]

    optimizer = Optimizer(BOX, "ASY", swarm_size=4, seed=0, strategy=strategy)
    drive(optimizer, bowl, 24)
    assert optimizer.allocation.evaluations.tolist() == [11, 1, 11, 1]
    with pytest.raises(ValueError, match="strategy must be passed"):
        Optimizer.from_dict(optimizer.to_dict())
    copy = Optimizer.from_dict(optimizer.to_dict(), strategy=strategy)
    assert np.array_equal(drive(copy, bowl, 9), drive(optimizer, bowl, 9))


def test_wrong_answers_of_own_functions_are_named():
    with pytest.raises(ValueError, match="one number per row"):
        Optimizer(BOX, "LB/NL/2", score=np.max)
    optimizer = Optimizer(BOX, "ASY", swarm_size=4, strategy=lambda *_: 4)
    with pytest.raises(ValueError, match="indices below 4"):
        drive(optimizer, bowl, 5)


def test_feasible_neighborhoods_come_first():
    optimizer = Optimizer([(0, 9)], "LB/NL/2", swarm_size=3, radius=0)
    optimizer.add([0], -100, [2.0])
    optimizer.add([1], 5, [0.0])
    optimizer.add([2], -200, [1.0, -7.0])
    assert optimizer.allocation.scores.tolist() == [7, 5, 6]


def test_budget_concentrates_on_negative_values_too():
    def share_and_best(seed):
        optimizer = Optimizer(BOX, "LB/NL/2", budget=900, seed=seed)
        drive(optimizer, lambda x: bowl(x) - 1000)
        return np.sort(optimizer.allocation.probabilities)[-3:].sum(), optimizer.best.value

    share, best = median_of(share_and_best, 15)
    assert share > 0.7
    assert best < -1000 + 1e-6
