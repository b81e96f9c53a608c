"""The Optuna sampler."""

import functools
import math
import threading
import warnings
import weakref
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler
from optuna.storages import BaseStorage
from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial, TrialState

from pso_nba import Optimizer

from .note import KEY, Note, read_note
from .parameters import fitted, is_comparable, uniform
from .replica import CONSTRAINTS_KEY, Replica

_MOST_COLLISIONS = 8


class PSONBASampler(BaseSampler):
    """Searches every parameter of a study with PSO-NBA. The study's storage is its only state.

    Args:
        variant: "auto", or a name from the paper such as "LB/NL/2.0".
        seed: Makes a serial study repeatable. Workers may share one.
        budget: The number of trials planned. Only LW variants need it.
        noisy: Whether the same parameters can give different values. With None, `auto` finds out.
        constraints_func: Maps a finished trial to values that are <= 0 if it is feasible.
            On Optuna 5, `trial.set_constraint` works too.
        **settings: `swarm_size`, and the other settings of `pso_nba.Optimizer`.
    """

    def __init__(
        self,
        variant: str = "auto",
        *,
        seed: int | None = None,
        budget: int | None = None,
        noisy: bool | None = None,
        constraints_func: Callable[[FrozenTrial], Sequence[float]] | None = None,
        **settings: Any,
    ) -> None:
        if not (constraints_func is None or callable(constraints_func)):
            raise TypeError(f"constraints_func must be a function, got {constraints_func!r}")
        arguments: dict[str, Any] = {"variant": variant, "budget": budget, **settings}
        arguments["noisy"] = noisy
        self._seed = Optimizer([(0, 1)], seed=seed, **arguments).seed  # refuses bad ones at once
        self._make = functools.partial(Optimizer, seed=self._seed, **arguments)
        self._constraints_func = constraints_func
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._lock = threading.RLock()
        self._replicas: weakref.WeakKeyDictionary[BaseStorage, dict[tuple[int, str], Replica]]
        self._replicas = weakref.WeakKeyDictionary()

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("_lock", "_replicas")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._start_afresh()

    def recommend(self, study: Study) -> dict[str, Any]:
        """The parameters believed best. With noise, the best trial was partly luck."""
        with self._lock:
            params = self._replica(study, None).recommend()
        if params is None:
            raise ValueError("study has no complete trial to recommend from: run some first")
        return params

    def before_trial(self, study: Study, trial: FrozenTrial) -> None:
        _refuse_several_objectives(study)

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        with self._lock:
            replica = self._replica(study, trial)
            known, asked = replica.distributions, dict(replica.asked)
        # Optuna fails a trial that asks for other choices than we name, as it may after add_trials.
        return {
            name: each
            for name, each in known.items()
            if name in asked and is_comparable(each, asked[name]) and not each.single()
        }

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        x = self._proposal(study, trial)
        return {
            name: distribution.to_external_repr(fitted(x[name], distribution))
            for name, distribution in search_space.items()
            if name in x
        }

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        """Serves a parameter whose range has changed, or which this process meets first."""
        with self._lock:
            value = self._proposal(study, trial).get(param_name)
            replica = self._replicas[study._storage][study._study_id, study.study_name]
            replica.asked[param_name] = param_distribution
            known = replica.distributions.get(param_name, param_distribution)
        if value is None or not is_comparable(known, param_distribution):
            value = uniform(param_distribution, self._seed, trial.number, param_name)
        return param_distribution.to_external_repr(fitted(value, param_distribution))

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        note = read_note(trial)
        with self._lock:
            fresh = self._replica(study, trial).note(note.number, note.space, note.x, note.origin)
        if fresh.clock != note.clock:  # other trials ended meanwhile
            _write(study, trial, fresh)
        if self._constraints_func is not None and state != TrialState.FAIL:
            answers = list(self._constraints_func(trial))
            if any(isinstance(each, bool | np.bool_) for each in answers):
                warnings.warn(
                    "constraints_func gave True or False, and True counts as violated: "
                    "give a number that is <= 0 where the trial is feasible",
                    stacklevel=2,
                )
            constraints = [float(value) for value in answers]
            if any(map(math.isnan, constraints)):
                raise ValueError("constraints_func returned NaN: return inf for 'infeasible'")
            study._storage.set_trial_system_attr(trial._trial_id, CONSTRAINTS_KEY, constraints)

    def _replica(self, study: Study, trial: FrozenTrial | None) -> Replica:
        """The study's replica, brought up to date."""
        _refuse_several_objectives(study)
        replicas = self._replicas.setdefault(study._storage, {})
        key = (study._study_id, study.study_name)
        # A study can be deleted and made again, with the same name and id.
        if key not in replicas or (trial and replicas[key].has_result(trial)):
            sign = -1 if study.direction == StudyDirection.MAXIMIZE else 1
            replicas[key] = Replica(study._study_id, sign, self._make)
        replicas[key].update(study._storage, trial)
        return replicas[key]

    def _proposal(self, study: Study, trial: FrozenTrial) -> dict[str, float]:
        """The swarm's values for the trial. They are proposed once, and then read back."""
        with self._lock:
            replica = self._replica(study, trial)
            if (claimed := replica.claim_of(trial)) is not None:
                return claimed
            for collisions in range(_MOST_COLLISIONS):
                # Two that both give way would otherwise meet again at the next point.
                note = replica.propose(trial, skip=trial.number % (collisions + 1))
                x = note.x or {}
                is_repeat = bool(x) and not replica.is_free(x, trial)
                _write(study, trial, note)
                # Of two processes that claim one point at once, at least one sees the other's
                # trial, still running or already finished.
                replica.update(study._storage, trial)
                if not x or replica.is_free(x, trial, may_repeat=is_repeat):
                    break
            return x


def _write(study: Study, trial: FrozenTrial, note: Note) -> None:
    study._storage.set_trial_system_attr(trial._trial_id, KEY, note.as_attribute())


def _refuse_several_objectives(study: Study) -> None:
    if len(study.directions) > 1:
        raise ValueError(
            "PSONBASampler optimizes one objective: combine yours into one, "
            "or use a multi-objective sampler such as NSGAIISampler"
        )
