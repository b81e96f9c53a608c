"""The adapters believe their frameworks, and hide none of the core's errors."""

import logging

import nevergrad as ng
import numpy as np
import optuna
import pytest
from pymoo.core.population import Population
from pymoo.optimize import minimize
from pymoo.problems.functional import FunctionalProblem

from pso_nba import Optimizer
from pso_nba_nevergrad import ConfiguredPSONBA
from pso_nba_optuna import PSONBASampler
from pso_nba_pymoo import PSONBA
from support import bowl


def test_a_complete_trial_with_fewer_epochs_is_complete():
    def objective(trial):
        epochs = {"slow": 9, "quick": 4}[trial.suggest_categorical("kind", ["slow", "quick"])]
        for epoch in range(epochs):
            trial.report(loss := trial.suggest_float("x", 0, 1) + epochs - epoch / 2, epoch)
        return loss

    study = optuna.create_study(sampler=PSONBASampler(seed=0), pruner=optuna.pruners.NopPruner())
    study.optimize(objective, 15)
    assert study.sampler.recommend(study) == study.best_params
    assert study.best_params["kind"] == "quick"


@pytest.mark.skipif(not hasattr(optuna.Trial, "set_constraint"), reason="needs Optuna 5")
def test_constraint_0_is_one_constraint_however_it_was_given():
    def objective(trial):
        trial.set_constraint("0", 0.3 - trial.suggest_float("x", 0, 1))
        return trial.params["x"]

    sampler = PSONBASampler(seed=1, constraints_func=lambda trial: [0.3 - trial.params["x"]])
    study = optuna.create_study(sampler=sampler)
    study.optimize(lambda trial: trial.suggest_float("x", 0, 1), 12)
    study.sampler = PSONBASampler(seed=1)
    study.enqueue_trial({"x": 0.9})
    study.optimize(objective, 1)
    assert study.sampler.recommend(study)["x"] == pytest.approx(0.3, abs=0.05)


def nevergrads(budget):
    space = ng.p.Array(shape=(2,), lower=-5, upper=5)
    space.random_state.seed(1)
    return ConfiguredPSONBA()(space, budget)


@pytest.mark.parametrize("count", [1, 2])
def test_nevergrads_callbacks_work_before_anything_is_feasible(count, caplog):
    optimizer, told = nevergrads(20), []
    optimizer.register_callback("tell", ng.callbacks.OptimizationPrinter())
    optimizer.register_callback("tell", ng.callbacks.OptimizationLogger())
    optimizer.register_callback("ask", ng.callbacks.EarlyStopping.no_improvement_stopper(3))
    with caplog.at_level(logging.INFO), pytest.raises(ng.errors.NevergradEarlyStopping):
        for turn in range(20):
            told.append(optimizer.ask())
            optimizer.tell(told[-1], [turn] * 2 if count > 1 else turn, [7.5 - turn])
    assert 8 < optimizer.num_tell < 15
    assert [each.uid for each in optimizer.pareto_front()] == [told[8].uid]
    assert count == 1 or "[8.0, 8.0]" in caplog.text


def test_a_pymoo_start_that_lacks_its_constraints_is_evaluated():
    problem = FunctionalProblem(2, lambda x: x[0], constr_ieq=[lambda x: 0.5 - x[0]], xl=0, xu=1)
    starts = Population.new("X", np.array([[0.1, 0.0]]), "F", np.array([[0.1]]))
    assert minimize(problem, PSONBA(sampling=starts), ("n_eval", 12), seed=1).X[0] >= 0.5
    algorithm = PSONBA().setup(problem, termination=("n_eval", 9))
    with pytest.raises(ValueError, match="a G"):
        algorithm.tell(starts)


@pytest.mark.parametrize("method", ["ask", "tell", "add"])
def test_an_error_in_the_core_is_not_swallowed(method, monkeypatch):
    real, study, optimizer = (
        getattr(Optimizer, method),
        optuna.create_study(sampler=PSONBASampler()),
        nevergrads(9),
    )
    study.optimize(lambda trial: trial.suggest_float("x", 0, 1), 2)

    def fail_once(*_, **__):
        monkeypatch.setattr(Optimizer, method, real)
        raise np.linalg.LinAlgError

    runs = {
        "add": [lambda: study.optimize(lambda trial: trial.suggest_float("x", 0, 1), 2)],
        "tell": [lambda: optimizer.minimize(bowl)],
    }
    for run in runs.get(method) or runs["add"] + runs["tell"]:
        monkeypatch.setattr(Optimizer, method, fail_once)
        with pytest.raises(np.linalg.LinAlgError):
            run()
