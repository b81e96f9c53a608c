"""Several objectives in each framework, with the inputs that their users report."""

import math

import nevergrad as ng
import numpy as np
import optuna
import pytest
from pymoo.optimize import minimize
from pymoo.problems import get_problem

import pso_nba_nevergrad  # noqa: F401
from pso_nba import Integer, Optimizer
from pso_nba_optuna import PSONBASampler
from pso_nba_pymoo import PSONBA
from support import drive


def pair(x, y):
    """The front is y = 0.3, from x = 0 to x = 1."""
    return x * x + (y - 0.3) ** 2, (x - 1) ** 2 + (y - 0.3) ** 2


def spans_the_front(points):
    xs, ys = np.array(points).T
    return xs.min() < 0.15 and xs.max() > 0.85 and np.median(np.abs(ys - 0.3)) < 0.05


def test_optuna_with_mixed_directions_and_sizes_shared_through_a_storage(tmp_path):
    def objective(trial):
        near, far = pair(*(trial.suggest_float(name, -2, 2) for name in "xy"))
        if trial.number % 9 == 4:
            raise optuna.TrialPruned
        return 1e-6 * near, 5 - 1e9 * far

    options = {"storage": f"sqlite:///{tmp_path}/db", "study_name": "s", "load_if_exists": True}
    for seed in range(2):
        sampler = PSONBASampler(seed=seed)
        study = optuna.create_study(sampler=sampler, directions=["minimize", "maximize"], **options)
        study.optimize(objective, 22)
    assert spans_the_front([[*each.params.values()] for each in study.best_trials])
    assert {(it["x"], it["y"]) for it in sampler.recommend(study)} == {
        (it.params["x"], it.params["y"]) for it in study.best_trials
    }


@pytest.mark.filterwarnings("ignore::nevergrad.common.errors.NevergradWarning")
@pytest.mark.parametrize("has_reference", [False, True])
def test_nevergrad(has_reference):
    space = ng.p.Array(shape=(2,), lower=-2, upper=2)
    space.random_state.seed(0)
    optimizer = ng.optimizers.registry["PSONBA"](space, budget=45)
    if has_reference:
        optimizer.tell(ng.p.MultiobjectiveReference(), [1.1, 1.1])
    optimizer.minimize(lambda x: list(pair(*x)))
    assert spans_the_front([each.value for each in optimizer.pareto_front()])


def test_pymoo(capsys):
    problem = get_problem("bnh")
    result = minimize(problem, PSONBA(), ("n_eval", 60), seed=1, verbose=True)
    assert "igd" in capsys.readouterr().out
    values, limits = problem.evaluate(result.X, return_values_of=["F", "G"])
    assert len(values) > 20 and np.array_equal(values, result.F) and limits.max() <= 0


def test_pymoos_default_termination_does_not_end_a_front_early():
    result = minimize(get_problem("zdt1", n_var=3), PSONBA(), seed=1)
    assert len(result.F) > 100
    assert np.median(result.F[:, 1] - 1 + np.sqrt(result.F[:, 0])) < 1e-3


@pytest.mark.parametrize("odd", [math.inf, math.nan])
def test_values_that_are_not_finite_in_places(odd):
    optimizer = Optimizer([(-2, 2)] * 2, objectives=2, seed=0)
    drive(optimizer, lambda x: (odd, 9.0) if x[1] < -0.5 else pair(*x), 50)
    assert spans_the_front([each.x for each in optimizer.front])


@pytest.mark.parametrize("second", [lambda v: 2 * v, lambda v: 7.0], ids=["agrees", "constant"])
def test_objectives_without_conflict_give_one_point(second):
    optimizer = Optimizer([(-2, 2)] * 2, objectives=2, seed=0)
    drive(optimizer, lambda x: (pair(*x)[0], second(pair(*x)[0])), 140)
    (only,) = optimizer.front
    assert only.values[0] < 1e-3


def test_a_small_space_is_not_paid_for_twice():
    optimizer = Optimizer([Integer(0, 4)] * 2, objectives=2, seed=0)
    assert len(np.unique(drive(optimizer, lambda x: pair(*x / 4), 25), axis=0)) == 25
    assert len(optimizer.front) == 5
