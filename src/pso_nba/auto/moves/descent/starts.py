"""Where descents begin: at a new best point, or, for the rival that scouts, somewhere else."""

from collections.abc import Iterator

import numpy as np

from ....problem.checks import Array
from ....problem.ranking import FAILED
from ....problem.search import Origin, Pending, Proposal, Sample
from ...neighborhoods import Neighborhoods
from ..shared import Shared
from .move import Descent

_REST = 20  # after a descent that did not work, so many times its cost go to the other moves
_FEWEST_STEPS = 3  # of a descent that did work
_MOST_SAMPLES = 30  # of which a scout starts from the best: one per axis, up to this
_FRESH_START = 4  # with discrete variables, one scout in so many starts anywhere
_NUDGE = 1e-6  # since the neighbor itself may be paid for


class BestPointDescent(Descent):
    """Descends from the population's best point, whenever another move has found a new one."""

    name = "descent"

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared)
        self.last_start = FAILED  # the population's record when a descent last began or ended
        self.next_start = 0

    def observe(self, result: Sample, origin: Origin | None) -> None:
        population = self._population
        if self.is_descending and self.spent:
            self.give_up_waiting(population.patience)
            return
        is_due = population.best_merit < self.last_start and population.clock >= self.next_start
        may_have_probes_out = (
            self.is_descending and population.clock - self.heard <= population.delay
        )
        if is_due and not may_have_probes_out and self.can_descend():
            self.count -= self.is_descending  # it has had no turn yet, and begins anew
            self.last_start = population.best_merit
            self.begin(population.incumbent, population.best)

    def end(self) -> None:
        super().end()
        self.last_start = self._population.best_merit
        if self.count == 1:
            self.best_end = self.last_start
        self.next_start = self._population.clock + _REST * self.spent * (self.count > 1)


class RestartedDescent(Descent):
    """A rival that descends from the best of a few uniform points, or from a discrete neighbor."""

    name = "scout"

    def __init__(self, shared: Shared, neighborhoods: Neighborhoods) -> None:
        super().__init__(shared)
        self._neighborhoods = neighborhoods
        self.next_start = 0
        self.samples_seen = 0
        self.found = Sample(self.base, FAILED)  # the best start so far
        self.incumbent = FAILED  # this descent's best

    @property
    def is_resting(self) -> bool:
        return self._population.clock < self.next_start or not self.can_descend()

    def proposals(self, rng: np.random.Generator, pending: Pending) -> Iterator[Proposal]:
        if self.is_descending:
            yield from super().proposals(rng, pending)
            return
        point = self._neighbor(rng) if self._tries_neighbor() else self._region.sample(rng)
        yield point, {"particle": self.particle, "stage": self.stage, "length": 0.0}

    def absorb(self, origin: Origin, result: Sample) -> None:
        if self.is_descending:
            if origin["stage"] == self.stage:
                self.incumbent = min(self.incumbent, result.merit)
            super().absorb(origin, result)
        elif origin["stage"] == self.stage:
            self.samples_seen += 1
            if result.merit < self.found.merit:
                self.found = result
            wanted = 1 if self._tries_neighbor() else min(len(self._axes), _MOST_SAMPLES)
            if self.samples_seen >= wanted and self.found.merit < FAILED:
                self.incumbent = self.found.merit
                self.begin(self.found, self.particle)

    def observe(self, result: Sample, origin: Origin | None) -> None:
        if self.is_descending:
            self.give_up_waiting(self._population.patience / self._neighborhoods.shares[self.name])

    def end(self) -> None:
        super().end()
        population, neighborhoods = self._population, self._neighborhoods
        self.best_end = min(self.best_end, self.incumbent)
        self.particle = population.worst(neighborhoods.particles(self.name))
        self.samples_seen, self.found = 0, Sample(self.base, FAILED)
        if len(self.gains) < _FEWEST_STEPS:
            self.next_start = population.clock + _REST * self.spent

    def _tries_neighbor(self) -> bool:
        return len(self._space.discrete) > 0 and (self.count + 1) % _FRESH_START > 0

    def _neighbor(self, rng: np.random.Generator) -> Array:
        """A step on one discrete axis may pay only once the continuous ones have followed it."""
        space, point = self._space, self._population.incumbent.point.copy()
        turn, is_up = divmod(self.count - self.count // _FRESH_START, 2)  # each step in its turn
        axis = space.discrete[turn % len(space.discrete)]
        stepped = point[axis] + (1 if is_up else -1) * space.spacing(point)[axis]
        point[axis] = self._region.sample(rng)[axis] if axis in space.nominal else stepped
        point[self._axes] += _NUDGE * rng.standard_normal(len(self._axes))
        return self._region.reflect(point)
