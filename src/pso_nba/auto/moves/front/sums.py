"""CMA-ES on a weighted sum of the objectives, with other weights for each run.

Short steps from the members only fill in the front that they are on. A wide Gaussian may find a
better one, from which the members then spread (after Loshchilov and Glasmachers, 2016).
"""

import math
from collections.abc import Iterator

import numpy as np

from ....problem.checks import Array
from ....problem.randomness import seeded_by
from ....problem.ranking import FAILED, Merit
from ....problem.search import Origin, Pending, Proposal, Sample
from ...move import Move
from ..cma.gaussian import usual_size
from ..cma.run import LARGEST_DEVIATION, Run, best_first, generation_size
from ..shared import Shared
from .archive import FrontArchive

_FIRST_RUN = 250  # results, by which the front has about its final range
_GRAIN = 0.01  # of the front's range: the members' own steps refine what is left
_EVENNESS = 0.4  # of the weights. Below 1 it favours the front's ends


class WeightedSums(Move):
    """Short runs of CMA-ES, each on another weighted sum of the objectives."""

    name = "sums"
    fields = (("run", int),)

    def __init__(self, shared: Shared, archive: FrontArchive) -> None:
        super().__init__(shared.region, shared.population)
        self._archive, self._axes = archive, self._space.ordered
        self._width = self._space.width[self._axes]
        self._size = usual_size(len(self._axes))
        self.run = Run(0, self._width, self._width)
        self.weights = np.zeros(shared.goal.count)
        self.start = self._space.start_low  # whose categories the run keeps

    @property
    def is_possible(self) -> bool:
        return self.run.number > 0

    def proposals(self, rng: np.random.Generator, pending: Pending) -> Iterator[Proposal]:
        run, point = self.run, self.start.copy()
        point[self._axes] = run.gaussian.samples(rng, 1)[0]
        yield self._region.reflect(point), {"run": run.number}

    def absorb(self, origin: Origin, result: Sample) -> None:
        run = self.run
        if origin["run"] != run.number or not run.number:
            return
        total = float(self.weights.dot(result.values))
        merit = result.merit._replace(value=total) if math.isfinite(total) else FAILED
        run.note(result.point[self._axes], merit)
        size = generation_size(self._size, self._population.delay)
        if len(run.points) < size:
            return
        run.gaussian.update(best_first(*run.end_generation(size)))
        run.gaussian.confine(LARGEST_DEVIATION * self._width)
        record = Merit(0.0, 0.0, float(self.weights.dot(self._archive.values).min()))
        if run.is_over(record, size, _GRAIN):
            self._restart(result.point)

    def observe(self, result: Sample, origin: Origin | None) -> None:
        is_ready = (
            len(self._archive.places) and len(self._axes) and self._population.placed >= _FIRST_RUN
        )
        if is_ready and not self.run.number:
            self._restart(result.point)

    def _restart(self, latest: Array) -> None:
        archive, rng = self._archive, seeded_by(latest)
        self.weights = rng.dirichlet(np.full(len(self.weights), _EVENNESS)) / archive.ranges[:, 0]
        self.start = archive.points[
            archive.places[self.weights.dot(archive.values).argmin()]
        ].copy()
        self.run = Run(self.run.number + 1, self.start[self._axes], self._width)
