"""A variable that is given, and not chosen."""

import numpy as np
import optuna
import pytest
from scipy.optimize import LinearConstraint

from pso_nba import Categorical, Integer, NoPointFound, Optimizer, OutOfBounds
from pso_nba_optuna import PSONBASampler
from support import median_of

SPACE = dict.fromkeys(["humidity", "a", "b"], (0, 1))


def miss(humidity, a, b):
    """Random settings miss by 1/3, and the middle by 1/6."""
    return (a - humidity) ** 2 + (b - 1 + humidity) ** 2


@pytest.mark.parametrize("batch", [1, 4])
@pytest.mark.parametrize("objectives", [1, 2])
def test_the_others_suit_a_condition_that_keeps_changing(batch, objectives):
    def late_misses(seed):
        optimizer, misses = Optimizer(SPACE, seed=seed, objectives=objectives), []
        for humidity in np.random.default_rng(seed).random(40 // batch):
            for each in optimizer.ask_batch(batch, fixed={"humidity": humidity}):
                assert each.params["humidity"] == humidity
                misses.append(miss(*each.x))
                optimizer.tell(
                    each, [misses[-1] + 2 * humidity, misses[-1] - humidity][:objectives]
                )
        return np.mean(misses[20:])

    assert median_of(late_misses) < 0.04


def test_a_partly_enqueued_trial_is_such_a_condition():
    def objective(trial):
        values = [trial.suggest_float(name, 0, 1) for name in SPACE]
        return miss(*values) + 2 * values[0]

    def late_misses(seed):
        study = optuna.create_study(sampler=PSONBASampler(seed=seed))
        for humidity in np.random.default_rng(seed).random(35):
            study.enqueue_trial({"humidity": humidity})
            study.optimize(objective, 1)
        return np.mean([miss(**each.params) for each in study.trials[20:]])

    assert median_of(late_misses) < 0.04


def test_it_holds_within_linear_constraints_under_every_variant(family):
    space = {"a": Integer(0, 9), "b": Integer(0, 9), "c": (0, 9), "lot": Categorical(["p", "q"])}
    whole = LinearConstraint([1, 1, 1, 0], 9, 9)
    optimizer = Optimizer(space, family, seed=0, budget=99, swarm_size=5, linear_constraints=whole)
    for turn in range(15):
        fixed = {"a": turn % 7, "lot": "pq"[turn % 2]}
        for each in optimizer.ask_batch(2, fixed=fixed):
            assert fixed.items() <= each.params.items()
            assert each.x[:3].sum() == pytest.approx(9)
            optimizer.tell(each, each.x[1])


def test_no_point_is_asked_twice_while_the_condition_has_others(variant):
    optimizer = Optimizer({"a": Integer(0, 3), "b": Integer(0, 4)}, variant, seed=0)
    assert {it.params["b"] for it in optimizer.ask_batch(5, fixed={"a": 2})} == set(range(5))


@pytest.mark.parametrize(
    ("fixed", "error", "message"),
    [
        ({"humidty": 0.5}, ValueError, "Did you mean 'humidity'"),
        ({"humidity": 2}, OutOfBounds, "outside its bounds"),
        ([0.5], TypeError, "dict"),
        ({"humidity": 0.9, "a": 0.9}, NoPointFound, "linear constraints"),
        ({"humidity": 0.9, "a": 0.9, "b": 0}, NoPointFound, "linear constraints"),
    ],
)
def test_mistakes_are_refused_and_change_nothing(fixed, error, message):
    optimizer = Optimizer(SPACE, linear_constraints=LinearConstraint([1, 1, 1], 0, 1))
    before = optimizer.to_dict()
    with pytest.raises(error, match=message):
        optimizer.ask(fixed=fixed)
    assert optimizer.to_dict() == before
