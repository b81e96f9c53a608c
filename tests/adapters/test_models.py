"""Each adapter's model and recommendation speak in its framework's own terms."""

import nevergrad as ng
import numpy as np
import optuna
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Choice, Real
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pytest import approx

from pso_nba_nevergrad import ConfiguredPSONBA
from pso_nba_optuna import PSONBASampler
from pso_nba_pymoo import PSONBA


def test_optuna_recommends_for_a_given_value():
    def defects(trial):
        humidity, water = (trial.suggest_float(name, 0, 1) for name in ("humidity", "water"))
        return 5 * (water + humidity - 1) ** 2 + humidity

    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    study.optimize(defects, 30)
    said = PSONBASampler().recommend(study, fixed={"humidity": 0.8})
    assert said == approx({"humidity": 0.8, "water": 0.2}, abs=0.03)


def test_optunas_model_names_a_trial_by_its_number():
    def loss(trial):
        a = trial.suggest_float("a", 0, 1)
        return np.nan if trial.number in (2, 5) else (2 + a) * (10 if trial.number == 17 else 1)

    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    study.optimize(loss, 30)
    assert "Row 17:" in PSONBASampler().model(study).summary()


def test_nevergrads_model_takes_the_values_that_the_objective_saw():
    space = ng.p.Dict(rate=ng.p.Log(lower=1e-4, upper=1), size=ng.p.Scalar(lower=10, upper=50))
    space.random_state.seed(0)
    optimizer = ConfiguredPSONBA()(space, 30)
    answer = optimizer.minimize(
        lambda p: (np.log10(p["rate"]) + 2) ** 2 + (p["size"] - 20) ** 2 / 100
    )
    assert optimizer.model().predict(answer.value)["value"].mean == approx(0, abs=0.01)
    assert optimizer.model().predict({"rate": 0.01, "size": 30})["value"].mean == approx(1, abs=0.1)


def test_pymoos_model_takes_its_own_answer():
    class Mixed(ElementwiseProblem):
        def _evaluate(self, x, out):
            out["F"] = (x["width"] - 2) ** 2 + {"oak": 0, "pine": 1}[x["wood"]] + x["screws"] / 8

    kinds = {"width": Real(bounds=(0, 5)), "wood": Choice(options=["pine", "oak"])}
    mixed = Mixed(vars=kinds | {"screws": Choice(options=[8, 2, 4])}, n_obj=1)
    for problem in (mixed, get_problem("sphere", n_var=2), get_problem("zdt1", n_var=3)):
        result = minimize(problem, PSONBA(), ("n_eval", 30), seed=1)
        said = result.algorithm.model().predict(result.X)
        means = np.transpose([each.mean for each in said.values()])
        assert means.ravel() == approx(result.F.ravel(), abs=0.05)


def test_nevergrads_model_reads_a_choice_of_numbers():
    space = ng.p.Dict(size=ng.p.Choice([2, 0, "auto", 1]), rate=ng.p.Scalar(lower=0, upper=1))
    optimizer = ConfiguredPSONBA()(space, 20)
    optimizer.minimize(lambda p: p["rate"] + (5 if p["size"] == "auto" else p["size"]))
    said = optimizer.model().predict([{"size": it, "rate": 0.0} for it in (0, 2)])["value"].mean
    assert said == approx([0, 2], abs=0.7)
