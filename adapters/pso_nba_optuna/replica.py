"""One process's copy of the swarm, made from the study's finished trials and nothing else."""

import contextlib
import copy
import functools
import itertools
import math
import numbers
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.storages import BaseStorage
from optuna.trial import FrozenTrial, TrialState

from pso_nba import Categorical, Model, NoPointFound, Optimizer, OutOfBounds, Real

from .costs import Costs
from .feed import Feed
from .note import Note, read_note
from .order import Entry, Order
from .outcomes import Outcomes
from .parameters import as_proposed, as_variable, fitted, is_comparable, uniform
from .ranges import Ranges
from .space import SearchSpace

_DEADLY = 3  # deaths, one after the other, from which the points are to blame after all
_SNAPSHOT_EVERY = 64


class Replica:
    """Every replica absorbs the results in the same order, so all agree."""

    def __init__(
        self, study_id: int, outcomes: Outcomes, costs: Costs, make: Callable[..., Optimizer]
    ) -> None:
        self._outcomes, self._costs = outcomes, costs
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
        return Note(
            number, self._order.clock, space, x, origin, self._order.to_overtake(others), True
        )

    def update(self, storage: BaseStorage, own: FrozenTrial | None = None) -> None:
        trials = self._feed.peek(storage, own)
        finished = [trial for trial in trials if trial.state.is_finished()]
        notes = [read_note(trial) for trial in finished]  # if one raises, nothing has changed
        self._feed.deliver(trials, finished)
        changed = False
        for note, trial in sorted(zip(notes, finished, strict=True), key=lambda it: it[0].clock):
            changed |= self._space.learn(trial) | self._outcomes.learn(trial)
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

    def is_new(self, x: dict[str, float], own: FrozenTrial) -> bool:
        """Whether `x` is another experiment than those of the other trials."""
        optimizer = self._catch_up()
        running = [self._as_x(each, own.number) for each, _ in self._claims(own)]
        return optimizer.is_new(self._as_x(x, own.number), running)

    def propose(self, trial: FrozenTrial, skip: int = 0) -> Note:
        """A point that is neither tried nor claimed, after passing over `skip` such points."""
        if not self._space.distributions:
            return self.note(trial.number, 0, {}, None)
        optimizer, claims, fixed = self._catch_up(), self._claims(trial), self._fixed(trial)
        running = [self._as_x(each, trial.number) for each, _ in claims]
        # Until a branch has a result, only its running trials show which parameters it has.
        partial = [used for _, used in claims if 0 < len(used) < len(self._names)]

        def differs(x: Any) -> bool:
            values = dict(zip(self._names, x.tolist(), strict=True))
            return not any(used.items() <= values.items() for used in partial)

        def as_it_would_run(x: Any) -> list[float]:
            values = dict(zip(self._names, x.tolist(), strict=True)) | fixed
            return self._as_x(self._ranges.fold(values), 0)

        ask = functools.partial(
            optimizer.ask,
            fixed={self._names.index(name): value for name, value in fixed.items()},
            turn=trial.number,
            repair=as_it_would_run if self._ranges.vary else None,
            running=running,
        )
        for _ in range(1 + skip):
            try:
                candidate = ask(accept=differs if partial else None)
            except NoPointFound:  # every branch is running, and some may have more to ask for
                candidate = ask()
            optimizer.cancel(candidate)  # the result comes back through the storage, like any other
            running.append(candidate.x.tolist())
        x = dict(zip(self._names, running[-1], strict=True))
        return self.note(trial.number, self._digest, x, candidate.origin)

    def recommend(self, fixed: dict[str, Any]) -> list[dict[str, Any]]:
        """The parameters that the core believes best, or those of each point of its front."""
        complete = [
            entry.trial
            for entry in self._order.results
            if entry.trial.state == TrialState.COMPLETE
            and (outcome := self._outcomes.of(entry.trial)) is not None
            and outcome["stopped_at"] is None
            and max(outcome["constraints"] or [0]) <= 0
            and self._costs.is_full(entry.trial.params, self._space.distributions)
        ]
        if not (complete and self._space.distributions):
            return [{}] * bool(complete)
        optimizer, values = self._catch_up(), self._as_numbers(fixed)
        if wrong := [name for name in fixed if name not in values]:
            raise ValueError(
                f"fixed[{wrong[0]!r}] must be a value of one of the study's parameters, got "
                f"{fixed[wrong[0]]!r}: they are {self._space.distributions!r:.300}"
            )
        found = optimizer.recommend(fixed={self._names.index(k): v for k, v in values.items()})
        points = found if isinstance(found, list) else [] if found is None else [found]
        known = [(it, {k: self._space.value_of(it, k) for k in it.params}) for it in complete]
        return [self._params_at(each.x, known) | fixed for each in points]

    def model(self, names: list[str], noisy: bool | None) -> Model:
        """With the study's own names, choices and directions. `names` are the objectives'."""
        if not (known := self._space.distributions):
            raise ValueError("model() needs a trial that has a value: run the study first")
        bounds = {
            name: Categorical(it.choices) if hasattr(it, "choices") else as_variable(it)
            for name, it in known.items()
        }
        signs, limited = self._outcomes.signs, self._outcomes.constraint_names(names)
        optimizer = Optimizer(
            bounds,
            objectives={k: "min" if it > 0 else "max" for k, it in zip(names, signs, strict=True)},
            limits=dict.fromkeys(limited, (None, 0.0)),
            noisy=noisy,
            cost=(cost := self._costs.cost),
            fidelity=self._costs.fidelity_in(known),
        )
        for trial in sorted((it.trial for it in self._order.results), key=lambda it: it.number):
            for number in range(optimizer.evaluations, trial.number):  # unfinished, or out of range
                optimizer.add([uniform(it, 0, number, k) for k, it in known.items()], math.nan)
            if trial.state != TrialState.COMPLETE or not (outcome := self._outcomes.of(trial)):
                # It keeps its row, so that rows are trials' numbers.
                outputs: Any = dict.fromkeys([*names, *limited], math.nan)
            else:
                outputs = {k: v for k, v in trial.user_attrs.items() if isinstance(v, numbers.Real)}
                outputs |= dict(zip(limited, outcome["constraints"] or (), strict=True))
                outputs |= dict(zip(names, trial.values, strict=True))
            outputs |= {cost: self._costs.of(trial)} if cost else {}
            values = {name: self._space.value_of(trial, name) for name in known}
            x = [
                uniform(known[k], 0, trial.number, k) if v is None else v for k, v in values.items()
            ]
            with contextlib.suppress(OutOfBounds):
                inactive = [name for name, value in values.items() if value is None]
                optimizer.add(x, outputs, origin={"move": "start"}, inactive=inactive)
        return optimizer.model()

    def _params_at(self, point: Any, known: list[tuple[FrozenTrial, Any]]) -> dict[str, Any]:
        """The nearest trial shows which parameters the objective would ask for."""
        x = dict(zip(self._names, point.tolist(), strict=True))

        def unlikeness(values: dict[str, float | None]) -> tuple[int, float]:
            gaps = [abs(x[k] - v) if v is not None else math.inf for k, v in values.items()]
            return (len(gaps) - gaps.count(0), sum(gaps)) if gaps else (len(x) + 1, 0.0)

        nearest, values = min(known, key=lambda each: unlikeness(each[1]))
        if not unlikeness(values)[0] or self._ranges.vary:  # another point may not be allowed
            return dict(nearest.params)
        ranges = {name: self._space.distributions[name] for name in nearest.params}
        return {
            name: it.to_external_repr(fitted(x[name], it, name == self._costs.fidelity))
            for name, it in ranges.items()
        }

    def _claims(self, own: FrozenTrial) -> list[tuple[dict[str, float], dict[str, float]]]:
        """What each of the other unfinished trials will evaluate, and what it has used so far."""
        claims = []
        for trial in self._feed.unfinished:
            names = self._space.distributions.keys() & list(trial.params)
            values = {name: self._space.value_of(trial, name) for name in names}
            used = {name: value for name, value in values.items() if value is not None}
            claim = (read_note(trial).x or {}) | self._fixed(trial) | used
            if claim and trial._trial_id != own._trial_id:
                claims.append((claim, used))
        return claims

    def _fixed(self, trial: FrozenTrial) -> dict[str, float]:
        """The values with which the trial was enqueued."""
        return self._as_numbers(trial.system_attrs.get("fixed_params", {}))

    def _as_numbers(self, params: dict[str, Any]) -> dict[str, float]:
        """Those that are in today's space, as the core sees them."""
        fixed = {}
        for name, value in params.items():
            with contextlib.suppress(KeyError, ValueError):
                known = self._space.distributions[name]
                if known._contains(number := known.to_internal_repr(value)):
                    fixed[name] = number
        return fixed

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
            self._optimizer = self._make(bounds, **self._goal())
            identity = [self._optimizer.variant, self._optimizer.swarm_size, *self._names]
            identity += [
                [v.low, v.high, v.log, v.step] if isinstance(v, Real) else [v.count] for v in bounds
            ]
            self._digest = zlib.crc32(repr(identity).encode())
        optimizer, is_shared = self._optimizer, len(self._feed.unfinished) > 1
        for result in self._order.results[self._absorbed :]:
            if not self._is_lost(self._absorbed):
                self._absorb(optimizer, result)
            self._absorbed += 1
            is_recent = len(self._order.results) - self._absorbed < 2 * _SNAPSHOT_EVERY
            if is_shared and is_recent and self._absorbed % _SNAPSHOT_EVERY == 0:
                self._snapshots = [
                    *self._snapshots[-1:],
                    (self._absorbed, copy.deepcopy(optimizer)),
                ]
        return optimizer

    def _goal(self) -> dict[str, Any]:
        """A cost is a named output, so the values then have names too."""
        count = len(self._outcomes.signs)
        if not self._costs.cost:
            return {"objectives": count}
        name = self._costs.fidelity_in(self._space.distributions)
        return {
            "objectives": {str(index): "min" for index in range(count)},
            "cost": "cost",
            "fidelity": self._names.index(name) if name else None,
        }

    def _is_lost(self, place: int) -> bool:
        """A worker's death says nothing of its point, unless those that follow it die too."""
        last = self._order.results[max(place + 1 - _DEADLY, 0) : place + 1]
        are_dead = [it.note.is_open and it.trial.state == TrialState.FAIL for it in last]
        took_turns = all(b.note.clock > a.note.clock for a, b in itertools.pairwise(last))
        return bool(are_dead[-1]) and not (sum(map(bool, are_dead)) == _DEADLY and took_turns)

    def _absorb(self, optimizer: Optimizer, result: Entry) -> None:
        note, trial = result.note, result.trial
        if not trial.params or (outcome := self._outcomes.of(trial)) is None:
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
        with contextlib.suppress(OutOfBounds):
            is_hint = "fixed_params" in trial.system_attrs  # any other was a sampler's choice
            origin = (is_current and note.origin) or (None if is_hint else {"move": "start"})
            if self._costs.cost:
                values = np.broadcast_to(outcome["value"], len(self._outcomes.signs))
                outcome["value"] = {str(index): value for index, value in enumerate(values)}
                outcome["value"]["cost"] = cost = self._costs.of(trial)
                origin = origin or (None if cost else {"move": "start"})  # which may lack a cost
            optimizer.add(x, **outcome, origin=origin, inactive=inactive, held=held)

    def _was_imposed(self, result: Entry, name: str, value: float) -> bool:
        """Whether the trial's value is not the proposal's, even when that is folded."""
        asked, proposed = result.trial.distributions[name], (result.note.x or {})[name]
        is_same_kind = is_comparable(asked, self._space.distributions[name])
        is_number = is_same_kind and isinstance(proposed, int | float)
        return is_number and as_proposed(fitted(proposed, asked), asked) != value

    def _filler(self, result: Entry, name: str) -> float:
        known = self._space.distributions[name]
        if result.fillers.get(name, (None,))[0] is not known:
            result.fillers[name] = (known, uniform(known, 0, result.trial.number, name))
        return result.fillers[name][1]
