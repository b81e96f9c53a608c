"""What a framework tells the search: which points are one, which are luck, and which are hints."""

import nevergrad as ng
import numpy as np
import optuna
import pytest
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.repair import Repair
from pymoo.optimize import minimize

import pso_nba_nevergrad  # noqa: F401
from pso_nba_optuna import PSONBASampler
from pso_nba_pymoo import PSONBA
from support import bowl

pytestmark = pytest.mark.filterwarnings("ignore::nevergrad.common.errors.NevergradWarning")


def nevergrad(space, budget, workers=1):
    space.random_state.seed(0)
    return ng.optimizers.registry["PSONBA"](space, budget, workers)


class Recorded(ElementwiseProblem):
    def __init__(self, function=bowl, reach=5, **options):
        super().__init__(n_var=2, n_obj=1, xl=-reach, xu=reach, **options)
        self.function, self.seen = function, []

    def _evaluate(self, x, out):
        self.seen.append(tuple(x.tolist()))
        out["F"] = self.function(x)


def test_the_branches_of_a_nevergrad_choice():
    branches = [ng.p.Dict(kind=kind, size=ng.p.TransitionChoice(range(4))) for kind in "abc"]
    seen = []
    nevergrad(ng.p.Choice(branches), 12).minimize(lambda p: seen.append(str(p)) or p["size"])
    assert len(set(seen)) == 12


def test_a_nevergrad_suggestion_that_is_still_out():
    optimizer = nevergrad(ng.p.Scalar(lower=0, upper=5).set_integer_casting(), 6, 6)
    optimizer.suggest(4)
    assert len({optimizer.ask().value for _ in range(6)}) == 6


def test_nevergrads_initial_value_and_sigma_are_a_hint():
    space = ng.p.Array(init=np.zeros(3)).set_mutation(sigma=1).set_bounds(-1e20, 1e20)
    seen = []
    found = nevergrad(space, 60).minimize(lambda x: seen.append(x) or bowl(x))
    assert not seen[0].any()
    assert bowl(found.value) < 1e-3


def test_nevergrads_flag_for_noise_is_heard():
    space = ng.p.Scalar(lower=0, upper=3).set_integer_casting()
    space.function.deterministic = False
    rng, seen = np.random.default_rng(0), []
    found = nevergrad(space, 80).minimize(lambda x: seen.append(x) or x + rng.normal())
    assert found.value == 0 and seen.count(0) > 25


def test_a_pymoo_repair_that_maps_many_points_to_one():
    class Round(Repair):
        def _do(self, problem, points, **options):
            return np.round(points)

    minimize(problem := Recorded(), PSONBA(repair=Round()), ("n_eval", 40), seed=1)
    assert len(set(problem.seen)) == len(problem.seen)


def test_pymoos_starts_are_paid_for_once_and_are_a_hint():
    algorithm = PSONBA(sampling=[[1.0, 2.0]] * 3)
    result = minimize(problem := Recorded(reach=1e6), algorithm, ("n_eval", 70), seed=1)
    assert problem.seen.count((1, 2)) == 1
    assert result.F.item() < 1e-3


def test_a_numpy_integer_as_pymoos_type():
    result = minimize(Recorded(vtype=np.int32), PSONBA(), ("n_eval", 20), seed=1)
    assert result.X.tolist() == [1, 1]


def test_a_noisy_pymoo_result_is_an_estimate():
    rng = np.random.default_rng(0)
    problem = Recorded(lambda x: bowl(x) + rng.normal())
    result = minimize(problem, PSONBA(), ("n_eval", 100), seed=1)
    assert abs(result.F.item() - bowl(result.X)) < 0.7  # the luckiest draw is off by about 2


def test_the_first_batch_of_a_study_and_an_enqueued_trial_that_still_runs():
    study = optuna.create_study(sampler=PSONBASampler(seed=0))
    study.enqueue_trial({"k": 3})
    assert len({study.ask().suggest_int("k", 0, 7) for _ in range(8)}) == 8


def test_an_enqueued_trial_is_a_hint():
    study = optuna.create_study(sampler=PSONBASampler(seed=0))
    study.enqueue_trial({"x": 0, "y": 3})
    study.optimize(lambda it: bowl([it.suggest_float(name, -1e6, 1e6) for name in "xy"]), 70)
    assert study.best_value < 1e-3


def test_a_study_without_a_feasible_trial_has_no_recommendation():
    study = optuna.create_study(sampler=PSONBASampler(seed=0, constraints_func=lambda _: [1.0]))
    study.optimize(lambda it: it.suggest_float("x", 0, 1), 4)
    with pytest.raises(ValueError, match="feasible"):
        study.sampler.recommend(study)


def test_a_constraint_that_is_added_to_a_resumed_study():
    study = optuna.create_study(sampler=PSONBASampler(seed=0))

    def objective(trial):
        return bowl([trial.suggest_float(name, -5, 5) for name in "xy"])

    study.optimize(objective, 20)
    study.sampler = PSONBASampler(seed=0, constraints_func=lambda it: [sum(it.params.values())])
    study.optimize(objective, 25)
    assert [*study.sampler.recommend(study).values()] == pytest.approx([0, 0], abs=0.05)
