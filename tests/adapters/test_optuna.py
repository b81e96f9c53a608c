import json
import math
import pickle
from pathlib import Path

import numpy as np
import optuna
import pytest
from optuna.testing import pytest_samplers
from optuna.trial import TrialState

import optunahub
from pso_nba import Optimizer
from pso_nba_optuna import PSONBASampler
from support import BOX, bowl, median_of, ripples

optuna.logging.set_verbosity(optuna.logging.ERROR)
pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")


class TestConformance(
    pytest_samplers.BasicSamplerTestCase,
    pytest_samplers.RelativeSamplerTestCase,
):
    @pytest.fixture
    def sampler(self, variant):
        return lambda: PSONBASampler(variant, swarm_size=4)


class TestSeveralObjectives(pytest_samplers.MultiObjectiveSamplerTestCase):
    @pytest.fixture
    def sampler(self):
        return PSONBASampler


class TestOneObjectiveOnly(pytest_samplers.SingleOnlySamplerTestCase):
    @pytest.fixture
    def sampler(self):
        return lambda: PSONBASampler("LB/NL/2.0")


def point(trial):
    return [trial.suggest_float(name, -5, 5) for name in "xyz"]


def objective(trial):
    return bowl(point(trial))


def study_of(variant, direction="minimize", pruner=None, **options):
    sampler = PSONBASampler(variant, **{"seed": 1, **options})
    return optuna.create_study(sampler=sampler, direction=direction, pruner=pruner)


def params(study):
    return [trial.params for trial in study.trials]


def test_every_variant_is_the_cores(family):
    study = study_of(family, budget=60, swarm_size=8)
    study.optimize(objective, 60)
    points = [list(each.values()) for each in params(study)]
    core = Optimizer(BOX, family, budget=60, seed=1, swarm_size=8)
    core.add(points[0], bowl(points[0]))  # the first trial reveals the space
    for point in points[1:]:  # which is just inside an end at which the core's lies
        candidate = core.ask()
        assert candidate.x == pytest.approx(point, abs=1e-11)
        core.tell(candidate, bowl(point))


def mixed(trial):
    cost = (math.log10(trial.suggest_float("rate", 1e-6, 1, log=True)) + 4) ** 2
    cost += abs(trial.suggest_float("drop", 0, 0.9, step=0.1) - 0.3)
    cost += abs(trial.suggest_int("units", 8, 128, step=8) - 48) / 50
    if trial.suggest_categorical("kind", [None, "deep", 2.5]) == "deep":
        return cost + (trial.suggest_float("extra", -3, 3) - 1) ** 2
    return cost + 1 + trial.suggest_int("other", 1, 1000, log=True) / 1000


def test_mixed_conditional_space_is_searched_by_the_swarm(variant):
    study = study_of(variant, swarm_size=12)
    study.optimize(mixed, 500)
    best = study.best_params
    assert [best["rate"], best["drop"], best["units"]] == pytest.approx([1e-4, 0.3, 48], rel=0.25)
    assert best.get("extra", best.get("other")) == pytest.approx(1, rel=0.05)  # in either branch
    assert len({tuple(each.items()) for each in params(study)}) == 500
    seen = set(study.trials[0].params)
    for trial in study.trials[1:]:
        assert seen & set(trial.params) <= set(trial.system_attrs["pso_nba"]["x"])
        seen |= set(trial.params)


def test_unused_parameters_do_not_hide_a_repeat(variant):
    def branches(trial):
        branch = trial.suggest_categorical("branch", "ab")
        return trial.suggest_int(branch, 0, 9)

    study = study_of(variant)
    study.optimize(branches, 20)
    assert len({tuple(each.items()) for each in params(study)}) == 20


@pytest.mark.parametrize("options", [{"variant": "auto"}, {"variant": "LB/NL/2.0", "wall": "clip"}])
def test_ranges_that_change(options):
    def misses(seed):
        study = study_of(**options, swarm_size=8, seed=seed)
        for *ends, best in [(-5, 5, 1.25), (3, 4, 3), (-20, -10, -10)]:
            study.optimize(lambda t, ends=ends: bowl([t.suggest_float("x", *ends)]), 80)
            values = [each["x"] for each in params(study)[-80:]]
            assert ends[0] <= min(values) <= max(values) <= ends[1]
            yield min(abs(value - best) for value in values)

    assert median_of(lambda seed: [*misses(seed)], 5).max() < 0.02


def test_a_range_that_depends_on_another_parameter(variant):
    def nested(trial):
        top = trial.suggest_int("top", 1, 30)
        return abs(top - 20) + abs(trial.suggest_float("part", 0, top) - 17)

    study = study_of(variant)
    study.optimize(nested, 300)
    assert study.best_value < 0.2


def test_maximizing_mirrors_minimizing(variant):
    up, down = study_of(variant, "maximize"), study_of(variant)
    up.optimize(lambda trial: -objective(trial), 60)
    down.optimize(objective, 60)
    assert params(up) == params(down)


@pytest.mark.parametrize(
    "pruner", [optuna.pruners.MedianPruner, lambda: optuna.pruners.HyperbandPruner(1, 9)]
)
def test_pruners(variant, pruner):
    def train(trial):
        loss = objective(trial)
        for step in range(9):
            trial.report(loss + 8 - step, step)
            if trial.should_prune():
                raise optuna.TrialPruned
        return loss

    study = study_of(variant, pruner=pruner(), swarm_size=10)
    study.optimize(train, 250)
    assert TrialState.PRUNED in {trial.state for trial in study.trials}
    assert study.trials[-1].system_attrs["pso_nba"]["clock"] == 250  # no bracket was hidden
    assert study.best_value < 0.1


def test_failed_infinite_and_abandoned_trials(variant):
    def moody(trial):
        value = objective(trial)
        return [1 / (trial.number % 10 != 3) * value, math.nan, math.inf][
            max(trial.number % 10 - 7, 0)
        ]

    study = study_of(variant, swarm_size=10)
    for _ in range(8):
        objective(study.ask())
        study.optimize(moody, 50, catch=ZeroDivisionError)
    assert study.best_value < 0.05


def test_constraints(variant):
    options = {"swarm_size": 10, "constraints_func": lambda trial: [trial.params["x"]]}
    studies = [study_of(variant, **options, seed=seed) for seed in (3, 2, 1)]
    for study in studies:
        study.optimize(objective, 400)
        assert study.best_params["x"] <= 0
    assert np.median([each.best_value for each in studies]) == pytest.approx(1.25**2, abs=0.1)
    if hasattr(optuna.Trial, "set_constraint"):  # Optuna 5
        other = study_of(variant, swarm_size=10)
        other.optimize(lambda t: (objective(t), t.set_constraint("c", t.params["x"]))[0], 400)
        assert params(other) == params(studies[-1])


@pytest.mark.filterwarnings("ignore:Fixed parameter")
def test_enqueued_added_and_foreign_trials_are_learnt_from(variant):
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    study.optimize(lambda trial: ripples(point(trial)), 40)
    near, space = dict.fromkeys("xyz", 1.3), study.trials[0].distributions
    study.add_trial(optuna.create_trial(params=near, distributions=space, value=ripples([1.3] * 3)))
    study.enqueue_trial({"x": 9.0, "y": 0.0, "z": 0.0})
    study.enqueue_trial({"x": 4.0})
    study.sampler = PSONBASampler(variant, seed=0)
    study.optimize(lambda trial: ripples(point(trial)), 200)
    assert [each["x"] for each in params(study)[41:43]] == [9, 4]
    assert study.best_value < ripples([1.3] * 3)


def test_batches_and_threads(variant):
    study = study_of(variant, swarm_size=10)
    for _ in range(25):
        trials = [study.ask() for _ in range(8)]
        for trial, value in reversed([(trial, objective(trial)) for trial in trials]):
            study.tell(trial, value)
    study.optimize(objective, 150, n_jobs=4)
    assert len({tuple(each.values()) for each in params(study)}) == 350
    assert study.best_value < 0.05


def test_inside_another_sampler(variant):
    study = optuna.create_study(
        sampler=optuna.samplers.PartialFixedSampler(
            {"y": 0.25}, PSONBASampler(variant, seed=0, swarm_size=8)
        )
    )
    study.optimize(objective, 250)
    assert study.best_value == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("function", [objective, mixed])
def test_new_and_unpickled_samplers_carry_on_exactly(family, function):
    straight, broken = (study_of(family, budget=90, swarm_size=7) for _ in range(2))
    straight.optimize(function, 90)
    for _ in range(3):
        broken.optimize(function, 13)
        broken = pickle.loads(pickle.dumps(broken))
        broken.optimize(function, 17)
        broken.sampler = PSONBASampler(family, seed=1, budget=90, swarm_size=7)
    assert params(broken) == params(straight)


def test_one_sampler_serves_several_studies():
    sampler = PSONBASampler(seed=1)
    studies = [optuna.create_study(sampler=sampler, study_name="same") for _ in range(2)]
    for _ in range(30):
        for study in studies:
            study.optimize(objective, 1)
    assert params(studies[0]) == params(studies[1])


def test_a_note_copied_to_a_retry_is_not_taken_for_its_own():
    study = study_of("auto")
    study.optimize(objective, 30)
    last = study.trials[-1]
    study.add_trial(optuna.create_trial(state=TrialState.WAITING, system_attrs=last.system_attrs))
    study.optimize(objective, 1)
    assert study.trials[-1].system_attrs["pso_nba"]["number"] == 30
    assert study.trials[-1].params != last.params


def test_refusals():
    with pytest.raises(ValueError, match="pass a budget"):
        PSONBASampler("LW/LB/L/2")
    with pytest.raises(TypeError, match="Did you mean 'swarm_size'"):
        PSONBASampler(swarmsize=3)
    with pytest.raises(ValueError, match=r"one objective.*auto"):
        optuna.create_study(directions=["minimize"] * 2, sampler=PSONBASampler("PSO")).ask()
    study = study_of("auto")
    study.add_trial(optuna.create_trial(value=1, system_attrs={"pso_nba": {"version": 4}}))
    with pytest.raises(ValueError, match="newer pso-nba"):
        objective(study.ask())


def test_a_trial_stores_under_2_kb(family):
    study = study_of(family, budget=130)
    study.optimize(
        lambda t: bowl([t.suggest_float(f"parameter_{i}", -5, 5) for i in range(10)]), 130
    )
    assert max(len(json.dumps(t.system_attrs, allow_nan=False)) for t in study.trials) < 2000


def test_plots():
    from optuna.visualization import matplotlib as plots

    study = study_of("auto")
    study.optimize(mixed, 30)
    for plot in (
        plots.plot_optimization_history,
        plots.plot_slice,
        plots.plot_param_importances,
        plots.plot_timeline,
    ):
        assert np.ravel(plot(study))[0].has_data()


def test_optunahub_loads_the_package():
    root = Path(__file__).parents[2] / "adapters" / "optunahub"
    module = optunahub.load_local_module("samplers/pso_nba", registry_root=str(root))
    assert module.PSONBASampler is PSONBASampler


@pytest.mark.parametrize("options", [{}, {"variant": "LB/NL/2.0", "wall": "clip"}])
def test_a_float_stays_just_inside_its_range(options):
    def objective(trial):
        share, rate = trial.suggest_float("s", 0, 1), trial.suggest_float("r", 1e-9, 1, log=True)
        assert 0 < share < 1
        assert 1e-9 < rate < 1
        return share - rate + trial.suggest_float("g", 0, 1, step=0.5)

    study = optuna.create_study(sampler=PSONBASampler(seed=0, swarm_size=6, **options))
    study.optimize(objective, 60)
    assert study.best_value == pytest.approx(-1, abs=1e-10)
    if not options:  # a corner that was paid for is known to be
        assert sum(each.params == study.best_params for each in study.trials) <= 2
