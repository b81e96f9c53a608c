"""Evaluating a point again: to find out whether there is noise, and then to expose a fluke."""

from collections.abc import Iterator

import numpy as np

from ...problem.fixed import FixedRegion
from ...problem.search import Origin, Pending, Proposal, Sample
from ..move import Move
from .shared import Shared

_TIES = 4  # close the question if values often tie, as a pass rate's do. Otherwise one does
# Under noise, the count of results grows by these shares between two repeats. The second holds if
# the best leads by more than the range of the other leaders.
_PAUSES = (0.5, 0.2)


class Repeat(Move):
    """Proposes the best result that has no twin yet."""

    name = "repeat"

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared.region, shared.population)
        self._noise, self._gauge, self._results = shared.noise, shared.gauge, shared.results
        self.repeats = 0  # as the noise had counted them at the last result
        self.last = 0  # the count of results at the last repeat

    @property
    def values_tie(self) -> bool:
        """Whether different points often give one value, so that one point may do so by chance."""
        leaders = self._population.leaders
        points = {each.point.tobytes() for each in leaders}
        return len({(each.merit, each.values) for each in leaders}) < len(points) - 1

    @property
    def is_undecided(self) -> bool:
        """Whether there may be noise that no repeat has shown."""
        noise, gauge = self._noise, self._gauge
        if (
            noise.declared is not None
            or noise.is_proved
            or (gauge.is_precise and not noise.is_rough)
        ):
            return False
        # A probe that changed nothing is as good as a repeat.
        ties = noise.repeats + gauge.ties
        return ties < (_TIES if ties and self.values_tie else 1)

    @property
    def is_due(self) -> bool:
        """Under noise. A best result far below the others may be a fluke from a noisier region."""
        population = self._population
        if not self._noise.is_noisy or self._gauge.is_precise:
            return False
        best, *others = (each.merit.score for each in population.leaders)
        stands_out = len(others) > 1 and others[0] - best > others[-1] - others[0]
        return population.placed >= (1 + _PAUSES[stands_out]) * self.last + population.starts

    def proposals(
        self, rng: np.random.Generator, pending: Pending, fixed: FixedRegion | None = None
    ) -> Iterator[Proposal]:
        leaders = self._population.leaders
        if fixed is not None:
            leaders = [
                it
                for it in self._results.samples
                if fixed.holds(it.point) and not (it.only_teaches or it.is_cheap)
            ]
            leaders = sorted(
                (it for it in leaders if np.isfinite(it.merit).all()), key=lambda it: it.merit
            )
        keys = [each.point.tobytes() for each in leaders]
        out = {point.tobytes() for point in pending()}
        if leaders and out.isdisjoint(keys):
            # One that is known to tie, as a perfect score may, would prove nothing.
            yield (
                leaders[min(range(len(keys)), key=lambda it: keys.count(keys[it]))].point,
                {"repeat": True},
            )

    def absorb(self, origin: Origin, result: Sample) -> None:
        self.last = self._population.placed

    def observe(self, result: Sample, origin: Origin | None) -> None:
        if self._noise.repeats > self.repeats:  # a table, or the user, may have made it
            self.repeats, self.last = self._noise.repeats, self._population.placed
