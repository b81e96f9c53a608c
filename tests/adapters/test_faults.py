"""What the frameworks allow their users to do."""

import sqlite3
import time

import nevergrad as ng
import numpy as np
import optuna
import pytest
from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.repair import Repair
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling, PermutationRandomSampling
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.functional import FunctionalProblem
from pymoo.problems.single.traveling_salesman import create_random_tsp_problem
from pymoo.termination.max_time import TimeBasedTermination

from pso_nba_bench.problems.pymoo_bridge import adopt
from pso_nba_nevergrad import ConfiguredPSONBA
from pso_nba_optuna import PSONBASampler, feed
from pso_nba_pymoo import PSONBA
from support import bowl, median_of

optuna.logging.set_verbosity(optuna.logging.ERROR)
pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")


def study_of(variant="auto", **options):
    return optuna.create_study(sampler=PSONBASampler(variant, **{"seed": 0, **options}))


def distinct(trials):
    return len({tuple(f"{value:.9f}" for value in trial.params.values()) for trial in trials})


def replica_of(study):
    (replica,) = study.sampler._replicas[study._storage].values()
    return replica


def test_dependent_ranges_seldom_repeat(variant):
    def triangle(trial):  # 78 pairs
        first = trial.suggest_int("first", 1, 12)
        return abs(first - 7) + abs(trial.suggest_int("second", 1, first) - 3)

    study = study_of(variant)
    study.optimize(triangle, 50)
    assert distinct(study.trials) >= 46  # the values tie often, so four test for noise


def test_enqueued_decimals_are_not_run_again(variant):
    study = study_of(variant)
    for value in (0.3, 0.7):
        study.enqueue_trial({"a": value})
    study.optimize(lambda trial: trial.suggest_float("a", 0.1, 0.9, step=0.1), 9)
    assert distinct(study.trials) == 9


def test_failures_in_a_branch_are_not_run_again(variant):
    def objective(trial):
        if trial.suggest_int("large", 0, 1):
            return 1 / (trial.suggest_int("size", 0, 3) % 2)
        return 2 + trial.suggest_float("x", 0, 1)

    study = study_of(variant)
    study.optimize(objective, 60, catch=ZeroDivisionError)
    assert distinct(study.get_trials(states=[optuna.trial.TrialState.FAIL])) == 2
    assert len(study.get_trials(states=[optuna.trial.TrialState.FAIL])) == 2


@pytest.mark.parametrize("rival_has_finished", [False, True])
def test_a_race_is_lost_to_a_twin_that_differs_in_an_unused_parameter(rival_has_finished):
    def objective(trial):
        name = trial.suggest_categorical("branch", "ab")
        return bowl([trial.suggest_int(name, 0, 99) / 10])

    class Racing(optuna.storages.InMemoryStorage):
        """Another worker takes the same experiment just as a trial claims it."""

        rival = None

        def set_trial_system_attr(self, trial_id, key, note):
            super().set_trial_system_attr(trial_id, key, note)
            if trial_id == 20 and not self.rival:
                used, unused = "ba" if note["x"]["branch"] else "ab"
                self.rival = {"branch": used, used: int(note["x"][used])}
                x = note["x"] | {unused: (note["x"][unused] + 1) % 100}
                trial = other.ask()
                super().set_trial_system_attr(trial._trial_id, key, note | {"number": 21, "x": x})
                if rival_has_finished:
                    other.tell(trial, objective(trial))

    study = optuna.create_study(storage=Racing(), sampler=PSONBASampler(seed=0))
    other = optuna.load_study(study_name=None, storage=study._storage, sampler=PSONBASampler())
    study.optimize(objective, 21)
    assert study._storage.rival not in (None, study.trials[20].params)


def test_held_parameters_make_no_repeat_and_are_searched_once_free():
    def objective(trial):
        return bowl([trial.suggest_int(name, 0, 5) for name in "abc"])

    sampler = PSONBASampler(seed=0)
    study = optuna.create_study(sampler=optuna.samplers.PartialFixedSampler({"c": 4}, sampler))
    study.optimize(objective, 30)
    assert distinct(study.trials) == 30
    study.sampler = sampler
    study.optimize(objective, 30)
    assert distinct(study.trials) == 60
    assert study.best_params["c"] in (1, 2)


def test_trials_added_from_a_study_with_other_distributions(variant):
    old = study_of(variant)
    old.optimize(lambda t: t.suggest_categorical("c", [3, 2]) + t.suggest_float("k", 1, 9), 9)
    new = study_of(variant)
    new.add_trials(old.trials)
    new.optimize(lambda t: t.suggest_categorical("c", [1, 2, 3]) + t.suggest_int("k", 1, 9), 27)
    assert new.best_value == 2


def test_a_range_that_keeps_widening_seldom_restarts_the_search():
    study = study_of()
    study.optimize(lambda t: abs(t.suggest_float("x", 0, 1 + t.number) - 30.3), 200)
    assert len({trial.system_attrs["pso_nba"]["space"] for trial in study.trials}) < 20
    assert study.best_value < 0.01


@pytest.mark.parametrize("options", [{}, {"variant": "LB/NL/2.0", "swarm_size": 8, "wall": "clip"}])
def test_a_64_bit_integer_stays_in_range(options):
    studies = [study_of(**options, seed=seed) for seed in range(3)]
    for study in studies:
        study.optimize(lambda trial: -trial.suggest_int("k", 0, 2**63 - 1), 60)
    _, middle, highest = sorted(study.best_params["k"] for study in studies)
    assert 2**63 - 2**50 < middle <= highest < 2**63


@pytest.mark.parametrize("per_query", [1, 500])
def test_a_deleted_trial(tmp_path, monkeypatch, per_query):
    monkeypatch.setattr(feed, "_TRIALS_PER_QUERY", per_query)
    where = {"storage": f"sqlite:///{tmp_path}/study.db", "study_name": "study"}
    study = optuna.create_study(sampler=PSONBASampler(seed=0), **where)
    study.optimize(lambda trial: trial.suggest_float("x", 0, 1), 6)
    with sqlite3.connect(tmp_path / "study.db") as database:
        for table in ("trial_params", "trial_values", "trial_system_attributes", "trials"):
            database.execute(f"delete from {table} where trial_id = 2")
    study = optuna.load_study(sampler=PSONBASampler(seed=0), **where)
    study.optimize(lambda trial: trial.suggest_float("x", 0, 1), 4)
    assert study.sampler.recommend(study) == min(study.trials, key=lambda it: it.value).params
    absorbed = [result.trial._trial_id for result in replica_of(study)._order.results]
    assert len(absorbed) == len(set(absorbed))
    assert set(absorbed) >= {trial._trial_id for trial in study.trials}


def test_every_adapter_recommends_under_noise():
    def errors(seed):
        rng = np.random.default_rng(seed)

        def noisy(x):
            return bowl(x) + 0.3 * rng.normal()

        study = study_of(noisy=True, seed=seed)
        with pytest.raises(ValueError, match="no complete trial"):
            study.sampler.recommend(study)
        study.optimize(lambda t: noisy([t.suggest_float(name, -5, 5) for name in "ab"]), 300)
        yield bowl(list(study.sampler.recommend(study).values()))
        space = ng.p.Array(shape=(2,), lower=-5, upper=5)
        space.random_state.seed(seed)
        yield bowl(ConfiguredPSONBA(noisy=True)(space, 300).minimize(noisy).value)
        problem = FunctionalProblem(2, noisy, xl=-5, xu=5)
        result = minimize(problem, PSONBA(noisy=True), ("n_eval", 300), seed=seed)
        assert result.F[0] == result.opt[0].F[0] == pytest.approx(bowl(result.X), abs=0.15)
        yield bowl(result.X)

    assert median_of(lambda seed: [*errors(seed)]).max() < 0.02


@pytest.mark.parametrize("leaf", [ng.p.Scalar(init=1e30), ng.p.Scalar().set_mutation(sigma=0)])
def test_a_nevergrad_parameter_that_cannot_move(leaf):
    with pytest.raises(ValueError, match="set_mutation"):
        ConfiguredPSONBA()(leaf)


def test_pymoo_refuses_permutations_and_adaptive_constraints():
    for problem, sampling in [
        (create_random_tsp_problem(6), None),
        (get_problem("sphere"), PermutationRandomSampling()),
    ]:
        with pytest.raises(ValueError, match=r"permutations.*argsort"):
            minimize(problem, PSONBA(sampling=sampling), ("n_eval", 9))
    with pytest.raises(ValueError, match="handles constraints itself"):
        minimize(get_problem("g1"), AdaptiveEpsilonConstraintHandling(PSONBA()), ("n_gen", 2))


class IntoAnOrder(Repair):
    def _do(self, problem, rows, **_):
        return np.argsort(np.argsort(rows, kind="stable"))


def test_a_repair_must_make_an_order_of_the_items_themselves():
    class FromOne(IntoAnOrder):
        def _do(self, problem, rows, **_):
            return super()._do(problem, rows) + 1

    problem = FunctionalProblem(4, np.sum, xl=0, xu=9, vtype=int)
    algorithm = PSONBA(sampling=PermutationRandomSampling(), repair=FromOne())
    with pytest.raises(ValueError, match="cannot search permutations"):
        minimize(problem, algorithm, ("n_eval", 9))


@pytest.mark.parametrize("vtype", [int, np.int32])
def test_pymoo_is_told_whether_integers_that_look_like_an_order_may_repeat(vtype):
    problem = FunctionalProblem(4, lambda x: float(np.sum(x)), xl=0, xu=3, vtype=vtype)

    def lowest(**operators):
        return minimize(problem, PSONBA(**operators), ("n_eval", 24), seed=0).F[0]

    for silent in ({}, {"sampling": [[0, 1, 2, 3]]}, {"repair": Repair()}):
        with pytest.raises(ValueError, match=r"RoundingRepair.*argsort"):
            lowest(**silent)
    assert lowest(repair=RoundingRepair()) < 6
    assert lowest(sampling=IntegerRandomSampling()) < 6
    assert lowest(repair=IntoAnOrder()) == 6
    with pytest.raises(ValueError, match="permutations"):
        adopt("tour", problem)


def test_pymoo_keeps_what_is_told_before_an_ask_and_shows_whole_generations():
    problem, sizes = get_problem("sphere", n_var=2), []
    algorithm = PSONBA(callback=lambda it: sizes.append(len(it.off)))
    algorithm.setup(problem, termination=("n_eval", 120), seed=0)
    algorithm.tell(Evaluator().eval(problem, Population.new(X=[[0.5, 0.5], [0.1, 0.1]])))
    assert (algorithm.optimizer.evaluations, algorithm.opt[0].F[0]) == (2, 0)
    algorithm.run()
    assert sizes == [50, 50, 20]


def test_pymoos_time_limit_ends_a_generation():
    problem = FunctionalProblem(2, lambda x: time.sleep(0.05) or 0, xl=0, xu=1)
    result = minimize(problem, PSONBA(), TimeBasedTermination(0.04))
    assert result.algorithm.evaluator.n_eval == 1
