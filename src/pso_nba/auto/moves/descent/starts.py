"""Where descents begin: at a new best point, or, for the rival that scouts, somewhere else."""

from collections.abc import Iterator

import numpy as np

from ....problem.ranking import FAILED
from ....problem.search import Origin, Pending, Proposal, Sample
from ..shared import Shared
from .move import Descent

_REST = 20  # after a descent that did not work, so many times its cost go to the other moves
_FEWEST_STEPS = 3  # of a descent that did work
_MOST_SAMPLES = 30  # of which a scout starts from the best: one per axis, up to this


class BestPointDescent(Descent):
    """Descends from the population's best point, whenever another move has found a new one."""

    name = "descent"

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared)
        self.last_start = FAILED  # the population's record when a descent last began or ended
        self.next_start = 0

    @property
    def is_possible(self) -> bool:
        return self.is_descending and self.can_descend()

    def observe(self, result: Sample, origin: Origin | None) -> None:
        population = self._population
        if self.is_descending and self.spent:
            if self.is_in_a_step:
                self.give_up_waiting(population.patience)
            elif result is population.incumbent and origin and origin["move"] != self.name:
                self.move_to(result)
            return
        is_due = population.best_merit < self.last_start and population.clock >= self.next_start
        may_have_probes_out = (
            self.is_descending and population.clock - self.heard <= population.delay
        )
        if is_due and not may_have_probes_out and self.can_descend():
            self.count -= self.is_descending  # it has had no turn yet, and begins anew
            self.last_start = population.best_merit
            self.begin(population.incumbent)

    def end(self) -> None:
        super().end()
        self.last_start = self._population.best_merit
        self.next_start = self._population.clock + _REST * self.spent * (self.count > 1)


class RestartedDescent(Descent):
    """A rival that descends from the best of a few uniform points."""

    name = "scout"

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared)
        self.next_start = 0
        self.samples_seen = 0
        self.found = Sample(self.base, FAILED)  # the best start so far

    @property
    def is_possible(self) -> bool:
        return self._population.clock >= self.next_start and self.can_descend()

    @property
    def step_length(self) -> int:
        return super().step_length if self.is_descending else 1

    def proposals(self, rng: np.random.Generator, pending: Pending) -> Iterator[Proposal]:
        if self.is_descending:
            yield from super().proposals(rng, pending)
            return
        yield self._region.sample(rng), {"stage": self.stage, "length": 0.0}

    def absorb(self, origin: Origin, result: Sample) -> None:
        if self.is_descending:
            super().absorb(origin, result)
        elif origin["stage"] == self.stage:
            self.samples_seen += 1
            if result.merit < self.found.merit:
                self.found = result
            wanted = min(len(self._axes), _MOST_SAMPLES)
            if self.samples_seen >= wanted and self.found.merit < FAILED:
                self.begin(self.found)

    def observe(self, result: Sample, origin: Origin | None) -> None:
        if self.is_in_a_step:
            self.give_up_waiting(self._population.patience)

    def end(self) -> None:
        super().end()
        self.samples_seen, self.found = 0, Sample(self.base, FAILED)
        if len(self.gains) < _FEWEST_STEPS:
            self.next_start = self._population.clock + _REST * self.spent
