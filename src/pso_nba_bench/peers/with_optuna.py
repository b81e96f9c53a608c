"""Optuna's samplers, and ours on an Optuna objective."""

import copy
import math
import threading
import types
from collections import deque
from collections.abc import Iterator
from enum import Enum
from typing import Any

import numpy as np

from pso_nba import Categorical, Integer

from ..counter import Counter
from ..problems import Problem, relaxation
from .peer import Settings, check_names, keywords_of, printable

_LEVELS = "constraints"  # a trial's user attribute, for Optuna 4


class Pruner(Enum):
    """Those of Optuna's that need no argument. The first is its default."""

    MEDIAN = "median"
    NONE = "none"
    HYPERBAND = "hyperband"
    HALVING = "halving"


_PRUNERS = {
    "median": "Median",
    "none": "Nop",
    "hyperband": "Hyperband",
    "halving": "SuccessiveHalving",
}


def sampler_class(name: str) -> Any:
    import optuna

    return getattr(optuna.samplers, f"{name}Sampler")


def effective(kind: Any, problem: Problem, given: Settings) -> Settings:
    check_names(given, keywords_of(kind).keys() - {"seed", "constraints_func"})
    kind(**given)
    return printable(keywords_of(kind)) | given


def make(kind: Any, problem: Problem, seed: int, given: Settings) -> Any:
    import optuna

    known = keywords_of(kind)
    if (
        problem.constraints
        and "constraints_func" in known
        and not hasattr(optuna.Trial, "set_constraint")
    ):
        given = given | {"constraints_func": lambda trial: trial.user_attrs[_LEVELS]}
    return kind(**({"seed": seed} if "seed" in known else {}) | given)


def reseeded(sampler: Any, seed: int) -> Any:
    """A copy of a sampler that the user has made, with this run's seed in place of its own."""
    # Some hold a lock, which cannot be copied. The copy gets a new one in its place.
    sampler = copy.deepcopy(sampler, {id(it): threading.Lock() for it in _locks_in(sampler, set())})
    sampler.reseed_rng()  # the only way for one whose insides are unknown, but not repeatable
    _set_seeds(sampler, seed)
    return sampler


def _locks_in(thing: Any, seen: set[int]) -> Iterator[Any]:
    if isinstance(thing, type(threading.Lock())):
        yield thing
    elif id(thing) not in seen and not isinstance(thing, type | types.ModuleType):
        seen.add(id(thing))
        for part in getattr(thing, "__dict__", {}).values():
            yield from _locks_in(part, seen)


def _set_seeds(sampler: Any, seed: int) -> None:
    import optuna

    if _is_ours(sampler):
        sampler._make.keywords["seed"] = seed
    for name, part in vars(sampler).items():
        if name == "_seed":
            sampler._seed = seed
        elif type(part).__name__ == "LazyRandomState":
            part.rng.seed(seed)
        elif isinstance(part, optuna.samplers.BaseSampler):
            _set_seeds(part, seed + 1)


def _is_ours(sampler: Any) -> bool:
    return any(kind.__name__ == "PSONBASampler" for kind in type(sampler).__mro__)


def run_study(sampler: Any, counter: Counter) -> Any:
    """With several trials in flight, they end in the order in which they began."""
    import optuna

    problem = counter.problem
    # An objective's reports to the pruner are in the user's direction, so the study is too.
    signs = [counter.sign * it for _, it in problem.goal] or [counter.sign] * problem.objectives

    def objective(trial: Any) -> Any:
        x = np.array([_suggest(trial, f"x{i}", it) for i, it in enumerate(problem.bounds)], float)
        value, constraints = counter(trial if problem.takes_trials else x)
        # Optuna's samplers ignore a failed trial, and would go back there. They learn from an
        # infinite value. Ours learns from a failure.
        if counter.has_just_failed and _is_ours(sampler):
            return [math.nan] * len(signs)
        if problem.constraints and constraints is not None:
            trial.set_user_attr(_LEVELS, constraints.tolist())
            for index, level in enumerate(constraints.tolist() * hasattr(trial, "set_constraint")):
                trial.set_constraint(str(index), level)
        return (np.multiply(signs, value)).tolist()

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    directions: Any = ["minimize" if sign > 0 else "maximize" for sign in signs]
    pruner = getattr(optuna.pruners, f"{_PRUNERS[counter.pruner]}Pruner")()
    # Hyperband draws its brackets from the study's name, which is random unless it is given.
    study = optuna.create_study(
        sampler=sampler, pruner=pruner, directions=directions, study_name="compare"
    )
    if hasattr(sampler, "recommend"):
        counter.answer = lambda: sampler.recommend(study)
    flying: deque[tuple[Any, dict[str, Any]]] = deque()
    for _ in range(counter.budget):
        trial = study.ask()
        try:
            flying.append((trial, {"values": objective(trial)}))
        except optuna.TrialPruned:
            flying.append((trial, {"state": optuna.trial.TrialState.PRUNED}))
        if len(flying) == counter.in_flight:
            trial, outcome = flying.popleft()
            study.tell(trial, **outcome)


def trial_with(params: dict[str, Any]) -> Any:
    """A trial that gives these values, and is never pruned."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(
        sampler=optuna.samplers.RandomSampler(0), pruner=optuna.pruners.NopPruner()
    )
    study.enqueue_trial(params)
    return study.ask()


def _suggest(trial: Any, name: str, entry: Any) -> Any:
    if isinstance(entry, Categorical):
        return trial.suggest_categorical(name, range(entry.count))
    (each,) = relaxation.as_ranges([entry])
    if isinstance(each, Integer):
        step = int(each.step or 1)
        return trial.suggest_int(name, int(each.low), int(each.high), log=each.log, step=step)
    return trial.suggest_float(name, each.low, each.high, log=each.log, step=each.step)
