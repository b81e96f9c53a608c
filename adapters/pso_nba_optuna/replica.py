"""One process's copy of the swarm, made from the study's finished trials and nothing else."""

import bisect
import contextlib
import copy
import math
import zlib
from collections.abc import Callable
from typing import Any

from optuna.distributions import BaseDistribution
from optuna.storages import BaseStorage
from optuna.trial import FrozenTrial, TrialState

from pso_nba import Optimizer

from .feed import Feed
from .note import Note, read_note
from .parameters import SearchSpace, as_variable, uniform
from .repeats import Repeats

CONSTRAINTS_KEY = "constraints"  # Optuna's own: 5.x adds ":name" for set_constraint
_SNAPSHOT_EVERY = 64
_MOST_REFUSALS = 500


class Replica:
    """Every replica absorbs the results in the order of their notes' clocks, so all agree."""

    def __init__(self, study_id: int, sign: int, make: Callable[[Any], Optimizer]) -> None:
        self._sign = sign
        self._make = make
        self._feed = Feed(study_id)
        self._space = SearchSpace()
        self._repeats = Repeats()
        self._results: list[tuple[int, int, Note, FrozenTrial]] = []
        self._optimizer: Optimizer | None = None
        self._absorbed = 0
        self._snapshots: list[tuple[int, Optimizer]] = []
        self._names: list[str] = []
        self._digest = 0

    @property
    def distributions(self) -> dict[str, BaseDistribution]:
        return dict(self._space.distributions)

    @property
    def clock(self) -> int:
        return self._results[-1][0] + 1 if self._results else 1

    def update(self, storage: BaseStorage) -> None:
        feed = copy.copy(self._feed)  # a note that cannot be read leaves the replica as it was
        noted = [(read_note(trial), trial) for trial in feed.read(storage)]
        self._feed = feed
        changed = False
        for result in sorted((note.clock, trial.number, note, trial) for note, trial in noted):
            trial = result[-1]
            changed |= self._space.learn(trial)
            if trial.state != TrialState.FAIL:  # which may have ended before its last parameter
                self._repeats.add(trial)
            place = len(self._results)
            if place and result < self._results[-1]:
                place = bisect.bisect(self._results, result)
                self._rewind(place)
            self._results.insert(place, result)
        for trial in feed.unfinished:
            changed |= self._space.glimpse(trial)
        if changed:
            self._rewind(-1)

    def has_result(self, number: int) -> bool:
        return self._feed.has_delivered(number)

    def claim_of(self, number: int) -> dict[str, float] | None:
        """What was proposed for a running trial, if anything."""
        return next((read_note(t).x for t in self._feed.unfinished if t.number == number), None)

    def has_tried(self, x: dict[str, float]) -> bool:
        return x in self._repeats

    def claims(self, number: int) -> list[dict[str, float] | None]:
        """What the other running trials are evaluating."""
        others = (trial for trial in self._feed.unfinished if trial.number != number)
        return [read_note(trial).x for trial in others]

    def propose(self, number: int, skip: int = 0) -> Note:
        """A point that is neither tried nor claimed, after passing over `skip` such points."""
        if not self._space.distributions:
            return Note(number, self.clock, x={})
        optimizer, claims, refusals = self._catch_up(), self.claims(number), 0

        def is_new(x: Any) -> bool:
            nonlocal refusals, skip
            proposal = dict(zip(self._names, x.tolist(), strict=True))
            if refusals < _MOST_REFUSALS and proposal in self._repeats:
                refusals += 1
                return False
            if proposal in claims:
                return False
            skip -= 1
            return skip < 0

        candidate = optimizer.ask(turn=number, accept=is_new)
        optimizer.cancel(candidate)  # the result comes back through the storage, like any other
        x = dict(zip(self._names, candidate.x.tolist(), strict=True))
        return Note(number, self.clock, self._digest, x, candidate.origin)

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
            identity += [list(vars(variable).values())[:4] for variable in bounds]
            self._digest = zlib.crc32(repr(identity).encode())
        optimizer, is_shared = self._optimizer, len(self._feed.unfinished) > 1
        for *_, note, trial in self._results[self._absorbed :]:
            self._absorb(optimizer, note, trial)
            self._absorbed += 1
            is_recent = len(self._results) - self._absorbed < 2 * _SNAPSHOT_EVERY
            if is_shared and is_recent and self._absorbed % _SNAPSHOT_EVERY == 0:
                self._snapshots = [
                    *self._snapshots[-1:],
                    (self._absorbed, copy.deepcopy(optimizer)),
                ]
        return optimizer

    def _absorb(self, optimizer: Optimizer, note: Note, trial: FrozenTrial) -> None:
        if not trial.params:
            return
        is_current = note.space == self._digest
        unused = note.x if is_current and note.x else {}
        x = []
        for name in self._names:
            value = self._space.value_of(trial, name)
            if value is None:
                value = unused.get(name)
            if value is None:
                value = uniform(self._space.distributions[name], 0, trial.number, name)
            x.append(value)
        # The core refuses a trial outside today's ranges, and the search goes on without it.
        with contextlib.suppress(ValueError, TypeError):
            optimizer.add(x, *self._outcome(trial), origin=note.origin if is_current else None)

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
