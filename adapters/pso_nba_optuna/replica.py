"""One process's copy of the swarm, made from the study's finished trials and nothing else."""

import contextlib
import copy
import math
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.storages import BaseStorage
from optuna.trial import FrozenTrial, TrialState

from pso_nba import Optimizer, Real

from .feed import Feed
from .note import Note, read_note
from .order import Order, Result
from .parameters import as_variable, fitted, is_comparable, uniform
from .ranges import Ranges
from .space import SearchSpace

CONSTRAINTS_KEY = "constraints"  # Optuna's own: 5.x adds ":name" for set_constraint
_SNAPSHOT_EVERY = 64


class Replica:
    """Every replica absorbs the results in the same order, so all agree."""

    def __init__(self, study_id: int, sign: int, make: Callable[[Any], Optimizer]) -> None:
        self._sign = sign
        self._make = make
        self._feed = Feed(study_id)
        self._space = SearchSpace()
        self._ranges = Ranges()
        self._order = Order()
        self._optimizer: Optimizer | None = None
        self._absorbed = 0
        self._snapshots: list[tuple[int, Optimizer]] = []
        self._names: list[str] = []
        self._digest = 0
        self.asked: dict[str, BaseDistribution] = {}  # what this process's objective has asked for

    @property
    def distributions(self) -> dict[str, BaseDistribution]:
        return dict(self._space.distributions)

    def note(self, number: int, space: int, x: dict[str, float] | None, origin: Any) -> Note:
        """A trial's note, with what is known by now of the order of results."""
        others = [each for each in self._feed.unfinished if each.number != number]
        return Note(number, self._order.clock, space, x, origin, self._order.to_overtake(others))

    def update(self, storage: BaseStorage, own: FrozenTrial | None = None) -> None:
        trials = self._feed.peek(storage, own)
        finished = [trial for trial in trials if trial.state.is_finished()]
        notes = [read_note(trial) for trial in finished]  # if one raises, nothing has changed
        self._feed.deliver(trials, finished)
        changed = False
        for note, trial in sorted(zip(notes, finished, strict=True), key=lambda it: it[0].clock):
            changed |= self._space.learn(trial)
            self._ranges.learn(trial)
            self._rewind(self._order.insert(note, trial))
        for trial in self._feed.unfinished:
            changed |= self._space.glimpse(trial)
        if changed:
            self._rewind(-1)

    def has_result(self, trial: FrozenTrial) -> bool:
        return self._feed.has_delivered(trial)

    def claim_of(self, own: FrozenTrial) -> dict[str, float] | None:
        """What was proposed for a running trial, if anything."""
        same = (each for each in self._feed.unfinished if each._trial_id == own._trial_id)
        return next((read_note(trial).x for trial in same), None)

    def is_free(self, x: dict[str, float], own: FrozenTrial, may_repeat: bool = False) -> bool:
        """Whether `x` is another experiment than those of the other trials."""
        optimizer = self._catch_up()
        return optimizer._is_free(self._as_x(x, own.number), self._claims(own), may_repeat)

    def propose(self, trial: FrozenTrial, skip: int = 0) -> Note:
        """A point that is neither tried nor claimed, after passing over `skip` such points."""
        if not self._space.distributions:
            return self.note(trial.number, 0, {}, None)
        optimizer, passes = self._catch_up(), iter(range(skip))
        candidate = optimizer.ask(
            turn=trial.number,
            accept=(lambda x: next(passes, None) is None) if skip else None,
            repair=self._folded if self._ranges.vary else None,
            running=self._claims(trial),
        )
        optimizer.cancel(candidate)  # the result comes back through the storage, like any other
        x = dict(zip(self._names, candidate.x.tolist(), strict=True))
        return self.note(trial.number, self._digest, x, candidate.origin)

    def recommend(self) -> dict[str, Any] | None:
        """The core's recommendation, with the parameters of the complete trial nearest to it."""
        trials = (result.trial for result in self._order.results)
        complete = [trial for trial in trials if trial.state == TrialState.COMPLETE]
        best = self._catch_up().recommend() if complete and self._space.distributions else None
        if best is None:
            return {} if complete else None
        x = dict(zip(self._names, best.x.tolist(), strict=True))

        def unlikeness(trial: FrozenTrial) -> tuple[int, float]:
            values = {name: self._space.value_of(trial, name) for name in trial.params}
            gaps = [abs(x[k] - v) if v is not None else math.inf for k, v in values.items()]
            return (int(np.count_nonzero(gaps)), sum(gaps)) if gaps else (len(x) + 1, 0.0)

        nearest = min(complete, key=unlikeness)
        if not unlikeness(nearest)[0]:
            return dict(nearest.params)
        ranges = {name: self._space.distributions[name] for name in nearest.params}
        return {name: it.to_external_repr(fitted(x[name], it)) for name, it in ranges.items()}

    def _claims(self, own: FrozenTrial) -> list[list[float]]:
        """What the other running trials are evaluating."""
        others = (each for each in self._feed.unfinished if each._trial_id != own._trial_id)
        return [self._as_x(x, own.number) for trial in others if (x := read_note(trial).x)]

    def _folded(self, x: Any) -> list[float]:
        return self._as_x(self._ranges.fold(dict(zip(self._names, x.tolist(), strict=True))), 0)

    def _as_x(self, values: dict[str, float], number: int) -> list[float]:
        """A point of today's space, from values that may have been meant for another."""
        x = []
        for name in self._names:
            known, value = self._space.distributions[name], values.get(name)
            fits = isinstance(value, int | float) and known._contains(value)
            x.append(value if fits else uniform(known, 0, number, name))
        return x  # type: ignore[return-value]

    def _rewind(self, place: int) -> None:
        """Go back to a state that had absorbed at most `place` results."""
        if place < self._absorbed:
            self._snapshots = [each for each in self._snapshots if each[0] <= place]
            self._absorbed, self._optimizer = 0, None
            if self._snapshots:
                self._absorbed, self._optimizer = copy.deepcopy(self._snapshots[-1])

    def _catch_up(self) -> Optimizer:
        if self._optimizer is None:
            self._names = sorted(self._space.distributions)
            bounds = [as_variable(self._space.distributions[name]) for name in self._names]
            self._optimizer = self._make(bounds)
            identity = [self._optimizer.variant, self._optimizer.swarm_size, *self._names]
            identity += [
                [v.low, v.high, v.log, v.step] if isinstance(v, Real) else [v.count] for v in bounds
            ]
            self._digest = zlib.crc32(repr(identity).encode())
        optimizer, is_shared = self._optimizer, len(self._feed.unfinished) > 1
        for result in self._order.results[self._absorbed :]:
            self._absorb(optimizer, result)
            self._absorbed += 1
            is_recent = len(self._order.results) - self._absorbed < 2 * _SNAPSHOT_EVERY
            if is_shared and is_recent and self._absorbed % _SNAPSHOT_EVERY == 0:
                self._snapshots = [
                    *self._snapshots[-1:],
                    (self._absorbed, copy.deepcopy(optimizer)),
                ]
        return optimizer

    def _absorb(self, optimizer: Optimizer, result: Result) -> None:
        note, trial = result.note, result.trial
        if not trial.params:
            return
        is_current, proposal = note.space == self._digest, note.x or {}
        x, inactive, held = [], [], []
        for index, name in enumerate(self._names):
            value = self._space.value_of(trial, name)
            if value is None:
                inactive.append(index)
                value = proposal.get(name) if is_current else None
            elif proposal.get(name, value) != value and self._was_imposed(result, name, value):
                held.append(index)
            x.append(self._filler(result, name) if value is None else value)
        # The core refuses a trial outside today's ranges, and the search goes on without it.
        with contextlib.suppress(ValueError, TypeError):
            origin = note.origin if is_current else None
            optimizer.add(x, *self._outcome(trial), origin=origin, inactive=inactive, held=held)

    def _was_imposed(self, result: Result, name: str, value: float) -> bool:
        """Whether the trial's value is not the proposal's, even when that is folded."""
        asked, proposed = result.trial.distributions[name], (result.note.x or {})[name]
        is_same_kind = is_comparable(asked, self._space.distributions[name])
        return (
            is_same_kind and isinstance(proposed, int | float) and fitted(proposed, asked) != value
        )

    def _filler(self, result: Result, name: str) -> float:
        known = self._space.distributions[name]
        if result.fillers.get(name, (None,))[0] is not known:
            result.fillers[name] = (known, uniform(known, 0, result.trial.number, name))
        return result.fillers[name][1]

    def _outcome(self, trial: FrozenTrial) -> tuple[float, list[float] | None]:
        if trial.state == TrialState.FAIL or trial.values is None:
            return math.nan, None
        attributes = trial.system_attrs
        constraints = list(attributes.get(CONSTRAINTS_KEY) or ())
        named = sorted(key for key in attributes if key.startswith(CONSTRAINTS_KEY + ":"))
        constraints += [attributes[key] for key in named]
        if trial.state == TrialState.PRUNED:
            # Its value is an early one: rank it behind complete trials, by how far it got.
            constraints.append(1 / (2 + (trial.last_step or 0)))
        return self._sign * trial.values[0], constraints or None
