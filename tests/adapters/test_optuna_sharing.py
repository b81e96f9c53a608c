"""Workers that share a study through its storage alone."""

import os
import signal
import uuid

import numpy as np
import optuna
import pytest
from optuna.storages.journal import JournalFileBackend
from optuna.trial import TrialState

from pso_nba_optuna import PSONBASampler
from pso_nba_optuna.costs import Costs
from pso_nba_optuna.outcomes import Outcomes
from pso_nba_optuna.replica import Replica
from support import bowl, output_of, start_script

WORKER = """
import os, signal, sys, optuna, support
from optuna.storages.journal import JournalFileBackend
from pso_nba_optuna import PSONBASampler
address, name, variant, is_doomed = sys.argv[1:]
optuna.logging.set_verbosity(optuna.logging.ERROR)
journal = lambda: optuna.storages.JournalStorage(JournalFileBackend(address))
storage = address if "://" in address else journal()
sampler = PSONBASampler(variant, seed=1, swarm_size=8)
study = optuna.load_study(study_name=name, storage=storage, sampler=sampler)
for count in range(40):
    trial = study.ask()
    value = support.bowl([trial.suggest_float(name, -5, 5) for name in "xy"])
    if count == 9 and is_doomed == "True":
        os.kill(os.getpid(), signal.SIGKILL)
    study.tell(trial, value)
"""


@pytest.fixture(params=["sqlite", "journal", "postgresql"])
def address(request, tmp_path):
    if request.param == "postgresql":
        if "PSO_NBA_TEST_POSTGRESQL" not in os.environ:
            pytest.skip(
                "PostgreSQL was not tested: set PSO_NBA_TEST_POSTGRESQL to a database's URL"
            )
        return os.environ["PSO_NBA_TEST_POSTGRESQL"]
    return (
        f"sqlite:///{tmp_path}/db?timeout=60"
        if request.param == "sqlite"
        else f"{tmp_path}/journal"
    )


def test_four_processes_with_one_seed_of_which_one_is_killed(address, variant, tmp_path):
    storage = (
        address if "://" in address else optuna.storages.JournalStorage(JournalFileBackend(address))
    )
    study = optuna.create_study(storage=storage, study_name=uuid.uuid4().hex)
    workers = []
    for index in range(4):
        (folder := tmp_path / str(index)).mkdir()
        workers.append(start_script(folder, WORKER, address, study.study_name, variant, index == 0))
    for index, worker in enumerate(workers):
        output_of(worker, -signal.SIGKILL if index == 0 else 0)
    assert len(study.get_trials(states=[TrialState.COMPLETE])) == 129
    assert len({tuple(trial.params.values()) for trial in study.trials}) == 130
    late = [trial.value for trial in study.get_trials(states=[TrialState.COMPLETE])[-40:]]
    assert np.quantile(late, 0.25) < 3  # in any order of the workers. By chance it would be 8
    assert study.best_value < (0.1 if variant == "auto" else 0.5)
    study.sampler = PSONBASampler(variant, seed=1, swarm_size=8)
    study.ask(study.trials[0].distributions)
    assert state_of(study).evaluations == 129


def state_of(study):
    (replica,) = study.sampler._replicas[study._storage].values()
    replica.update(study._storage)
    return replica._catch_up()


def test_replicas_agree_even_when_trials_end_at_the_same_moment(variant):
    storage, rng = optuna.storages.InMemoryStorage(), np.random.default_rng(0)
    optuna.create_study(storage=storage, study_name="shared")
    studies = [
        optuna.load_study(
            study_name="shared", storage=storage, sampler=PSONBASampler(variant, seed=1)
        )
        for _ in range(3)
    ]
    running, ending = {}, {}
    for index in rng.integers(3, size=900):
        if index in running:  # as `tell` does it, in two steps between which others can act
            trial, value = ending[index] = running.pop(index)
            studies[index].sampler.after_trial(
                studies[index], storage.get_trial(trial._trial_id), TrialState.COMPLETE, [value]
            )
        elif index in ending:
            trial, value = ending.pop(index)
            storage.set_trial_state_values(trial._trial_id, TrialState.COMPLETE, [value])
        else:
            trial = studies[index].ask()
            running[index] = trial, bowl([trial.suggest_float(name, -5, 5) for name in "xyz"])
    states = [state_of(study).to_dict()["cache"] for study in studies]
    assert states[0] == states[1] == states[2]


@pytest.mark.parametrize("count", [1, 40])
@pytest.mark.parametrize("state", [TrialState.COMPLETE, TrialState.FAIL])
def test_a_result_that_is_stored_late_does_not_change_the_past(count, state):
    def objective(trial):
        return bowl([trial.suggest_float(name, -5, 5) for name in "xyz"])

    study = optuna.create_study(sampler=PSONBASampler(seed=1))
    study.optimize(objective, 10)
    late = [(trial := study.ask(), objective(trial)) for _ in range(count)]
    study.optimize(objective, 50)
    for trial, value in late:  # as after a long wait for a lock, or when a heartbeat has stopped
        values = [value] if state == TrialState.COMPLETE else None
        study._storage.set_trial_state_values(trial._trial_id, state, values)
    replica = Replica(study._study_id, Outcomes([1], None, True), Costs(), study.sampler._make)
    replica.update(study._storage)
    numbers = [result.trial.number for result in replica._order.results]
    assert set(numbers[-count - 2 :]) >= {trial.number for trial, _ in late}
    assert replica._catch_up().to_dict()["cache"] == state_of(study).to_dict()["cache"]
    assert max(len(each.system_attrs["pso_nba"]["overtaken"]) for each in study.trials) <= 16


@pytest.mark.parametrize("rival_finishes", [False, True])
def test_a_point_taken_while_it_was_being_claimed_is_given_up(variant, rival_finishes):
    class Racing(optuna.storages.InMemoryStorage):
        def set_trial_system_attr(self, trial_id, key, value):
            if rivals:  # another worker gets in first, with the same point
                rival = rivals.pop()
                number = rival.number
                super().set_trial_system_attr(rival._trial_id, key, {**value, "number": number})
                objective(rival)
                if rival_finishes:
                    study.tell(rival, 1.0)
            super().set_trial_system_attr(trial_id, key, value)

    def objective(trial):
        return bowl([trial.suggest_float(name, -5, 5) for name in "xy"])

    rivals = []
    study = optuna.create_study(storage=Racing(), sampler=PSONBASampler(variant, seed=1))
    study.optimize(objective, 30)
    rivals.append(study.ask())
    study.optimize(objective, 1)
    assert len({tuple(trial.params.values()) for trial in study.trials}) == 32


def test_a_long_study_is_read_trial_by_trial():
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler())
    study.optimize(lambda trial: trial.suggest_float("x", 0, 1), 1100)
    replica, late = (
        Replica(study._study_id, Outcomes([1], None, True), Costs(), PSONBASampler()._make),
        study.ask(),
    )
    late.suggest_float("x", 0, 1)
    replica.update(study._storage)
    study.tell(late, -1)
    study.optimize(lambda trial: trial.suggest_float("x", 0, 1), 3)
    replica.update(study._storage, study.trials[-1])
    assert (replica._catch_up().evaluations, replica._catch_up().best.value) == (1104, -1)
