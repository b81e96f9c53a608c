"""The Optuna sampler."""

import functools
import threading
import weakref
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from optuna.distributions import BaseDistribution
from optuna.pruners import WilcoxonPruner
from optuna.samplers import BaseSampler
from optuna.storages import BaseStorage
from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial, TrialState

from pso_nba import Model, NoPointFound, Optimizer

from .costs import Costs
from .note import KEY, VERSION, Note, read_note
from .outcomes import CONSTRAINTS_KEY, Outcomes, constraints_by
from .parameters import fitted, is_comparable, uniform
from .replica import Replica

_MOST_COLLISIONS = 8
_OPTUNAS_OWN = {
    "objectives": "the study's directions",
    "limits": "constraints_func, or trial.set_constraint",
    "linear_constraints": "constraints_func, or trial.set_constraint",
    "results": "study.add_trials",
    "x0": "study.enqueue_trial",
}


class PSONBASampler(BaseSampler):
    """Searches every parameter of a study with PSO-NBA. The study's storage is its only state.

    Args:
        variant: "auto", or a name from the paper such as "LB/NL/2.0".
        seed: Makes a serial study repeatable. Workers may share one.
        budget: The number of trials planned. Only LW variants need it.
        noisy: Whether the same parameters can give different values. With None, `auto` finds out.
        constraints_func: Maps a finished trial to values that are <= 0 if it is feasible.
            On Optuna 5, `trial.set_constraint` works too.
        cost: "duration", or the name of a user attribute that says what a trial cost. The search
            then spares that, and not the count of trials.
        fidelity: A parameter that trades truth for cost, such as the epochs. Take the answer from
            `recommend`: `study.best_trial` may be a cheap trial.
        **settings: `swarm_size`, and the other settings of `pso_nba.Optimizer`.

    Example:
        >>> import optuna
        >>> study = optuna.create_study(sampler=PSONBASampler("LB/NL/2.0", seed=1))
    """

    _costs = Costs()

    def __init__(
        self,
        variant: str = "auto",
        *,
        seed: int | None = None,
        budget: int | None = None,
        noisy: bool | None = None,
        constraints_func: Callable[[FrozenTrial], Sequence[float]] | None = None,
        cost: str | None = None,
        fidelity: str | None = None,
        **settings: Any,
    ) -> None:
        if not (constraints_func is None or callable(constraints_func)):
            raise TypeError(f"constraints_func must be a function, got {constraints_func!r}")
        for name in settings.keys() & _OPTUNAS_OWN.keys():
            raise TypeError(f"PSONBASampler takes no {name}: use {_OPTUNAS_OWN[name]}")
        arguments: dict[str, Any] = {"variant": variant, "budget": budget, **settings}
        arguments["noisy"] = noisy
        if not isinstance(fidelity, str | None):
            raise TypeError(f"fidelity must be the name of a parameter, got {fidelity!r:.80}")
        self._costs = Costs(cost, fidelity)
        self._seed = Optimizer(  # which refuses bad ones at once
            {fidelity or "x": (0, 1)},
            seed=seed,
            objectives={"value": "min"},
            **self._costs._asdict(),
            **arguments,
        ).seed
        self._make: Any = functools.partial(Optimizer, seed=self._seed, **arguments)
        self._constraints_func = constraints_func
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._lock = threading.RLock()
        self._replicas: weakref.WeakKeyDictionary[BaseStorage, dict[tuple[int, str], Replica]]
        self._replicas = weakref.WeakKeyDictionary()

    def __getstate__(self) -> dict[str, Any]:
        kept = {k: v for k, v in vars(self).items() if k not in ("_lock", "_replicas")}
        return kept | {"version": VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if (
            vars(self).pop("version", 2) <= 2
            and self._make.keywords["variant"].strip().lower() != "auto"
        ):
            self._make.keywords.setdefault("wall", "clip")  # which was the default
        self._start_afresh()

    def model(self, study: Study) -> Model:
        """Fit a model to a study's complete trials, whichever sampler made them.

        Args:
            study: The study. Asking changes nothing in it.

        Returns:
            A `pso_nba.Model` of its values, its constraints and its numeric user attributes. The
            values go by the study's metric names, or by "value", or "value0" and so on.

        Example:
            >>> import optuna
            >>> study = optuna.create_study(sampler=PSONBASampler(seed=1))
            >>> study.optimize(lambda trial: 2 * trial.suggest_float("a", 0, 1), 12)
            >>> study.sampler.model(study).predict({"a": 0.5})["value"].mean.round(2)
            array([1.])
        """
        count = len(study.directions)
        names = study.metric_names or [f"value{k if count > 1 else ''}" for k in range(count)]
        with self._lock:
            return self._replica(study, None).model(names, self._make.keywords.get("noisy"))

    def recommend(
        self, study: Study, *, fixed: Mapping[str, Any] | None = None
    ) -> dict[str, Any] | list[dict[str, Any]]:
        """The parameters believed best. With noise, the best trial was partly luck.

        Args:
            study: The study.
            fixed: Values of parameters that are given and not chosen. The answer is then the best
                that the model expects with them, which may never have been tried.

        Returns:
            A dict of parameters; with several objectives, a list for the whole front.

        Raises:
            NoPointFound: No trial is complete and feasible.

        Example:
            >>> import optuna
            >>> study = optuna.create_study(sampler=PSONBASampler(seed=1))
            >>> study.optimize(lambda trial: abs(trial.suggest_int("k", 0, 5) - 2), 6)
            >>> study.sampler.recommend(study)
            {'k': 2}
        """
        with self._lock:
            found = self._replica(study, None).recommend(dict(fixed or {}))
        if not found:
            kind = "complete trial at full fidelity" if self._costs.fidelity else "complete trial"
            raise NoPointFound(f"study has no {kind} that is feasible to recommend: run more")
        return found if len(study.directions) > 1 else found[0]

    def before_trial(self, study: Study, trial: FrozenTrial) -> None:
        if len(study.directions) > 1:
            with self._lock:
                self._replica(study, trial)  # so that a refusal comes before the objective runs
        if trial.params or "fixed_params" in trial.system_attrs:  # it may never ask for a value
            old = read_note(trial, is_retry=bool(trial.params))
            with self._lock:
                fresh = self._replica(study, trial).note(trial.number, old.space, old.x, old.origin)
            _write(study, trial, fresh)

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
            name: distribution.to_external_repr(
                fitted(x[name], distribution, name == self._costs.fidelity)
            )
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
            value = uniform(param_distribution, self._seed, trial.number, param_name, self._costs)
        is_fidelity = param_name == self._costs.fidelity
        return param_distribution.to_external_repr(fitted(value, param_distribution, is_fidelity))

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        note = read_note(trial)
        with self._lock:
            replica = self._replica(study, trial)
            fresh = replica.note(note.number, note.space, note.x, note.origin)
        # A failure is marked as seen, and a success only if other trials have ended meanwhile.
        if state == TrialState.FAIL or fresh.clock != note.clock:
            _write(study, trial, fresh._replace(is_open=False))
        if self._constraints_func is not None and state != TrialState.FAIL:
            constraints = constraints_by(self._constraints_func, trial)
            study._storage.set_trial_system_attr(trial._trial_id, CONSTRAINTS_KEY, constraints)
        if state == TrialState.COMPLETE:  # Optuna stores the trial though this raises
            self._costs.check(trial, replica.distributions)

    def _replica(self, study: Study, trial: FrozenTrial | None) -> Replica:
        """The study's replica, brought up to date."""
        replicas = self._replicas.setdefault(study._storage, {})
        key = (study._study_id, study.study_name)
        # A study can be deleted and made again, with the same name and id.
        if key not in replicas or (trial and replicas[key].has_result(trial)):
            signs = [-1 if each == StudyDirection.MAXIMIZE else 1 for each in study.directions]
            if len(signs) > 1:
                self._make([(0, 1)], objectives=len(signs))  # the paper's variants refuse
            steps_are_progress = not isinstance(study.pruner, WilcoxonPruner)
            outcomes = Outcomes(signs, self._constraints_func, steps_are_progress)
            replicas[key] = Replica(study._study_id, outcomes, self._costs, self._make)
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
                is_repeat = bool(x) and not replica.is_new(x, trial)
                _write(study, trial, note)
                # Of two processes that claim one point at once, at least one sees the other's
                # trial, still running or already finished.
                replica.update(study._storage, trial)
                if not x or is_repeat or replica.is_new(x, trial):
                    break
            return x


def _write(study: Study, trial: FrozenTrial, note: Note) -> None:
    study._storage.set_trial_system_attr(trial._trial_id, KEY, note.as_attribute())
