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
from ..cma.gaussian import Gaussian, usual_size
from ..cma.stagnation import Stagnation
from ..shared import Shared
from .pool import Pool

_START_DEVIATION, _LARGEST_DEVIATION = 0.2, 0.3  # in widths
_LARGEST_GENERATION = 512
_GRAIN = 0.01  # of the front's range: the members' own steps refine what is left
_EVENNESS = 0.4  # of the weights. Below 1 it favours the front's ends


class Sums(Move):
    name = "sums"
    fields = (("run", int),)

    def __init__(self, shared: Shared, pool: Pool) -> None:
        super().__init__(shared.region, shared.swarm)
        self._pool, self._axes = pool, self._space.ordered
        self._width = self._space.width[self._axes]
        self._size = usual_size(len(self._axes))
        self.run = 0  # counted from 1
        self.weights = np.zeros(shared.objectives)
        self.start = self._space.start_low  # whose categories the run keeps
        self.gaussian = Gaussian(self._width, self._width)
        self.stagnation = Stagnation(len(self._axes))
        self.points: list[Array] = []  # this generation's results
        self.merits: list[Merit] = []

    def proposals(self, rng: np.random.Generator, pending: Pending) -> Iterator[Proposal]:
        point = self.start.copy()
        point[self._axes] = self.gaussian.samples(rng, 1)[0]
        yield (
            self._region.reflect(point),
            {"particle": self.run % self._swarm.size, "run": self.run},
        )

    def absorb(self, origin: Origin, result: Sample) -> None:
        if origin["run"] != self.run or not self.run:
            return
        total = float(self.weights.dot(result.values))
        self.points.append(result.point[self._axes])
        self.merits.append(result.merit._replace(value=total) if math.isfinite(total) else FAILED)
        size = int(max(self._size, min(self._swarm.delay, _LARGEST_GENERATION)))
        if len(self.points) < size:
            return
        points, merits, self.points, self.merits = self.points, self.merits, [], []
        self.stagnation.note(merits, size)
        self.gaussian.update(np.array(points)[sorted(range(len(merits)), key=merits.__getitem__)])
        self.gaussian.confine(_LARGEST_DEVIATION * self._width)
        record = Merit(0.0, 0.0, float(self.weights.dot(self._pool.values).min()))
        if self.gaussian.has_collapsed() or self.stagnation.is_over(record, size, _GRAIN):
            self.restart(result.point)

    def restart(self, latest: Array) -> None:
        pool, rng = self._pool, seeded_by(latest)
        self.weights = rng.dirichlet(np.full(len(self.weights), _EVENNESS)) / pool.ranges[:, 0]
        self.start = pool.points[pool.places[self.weights.dot(pool.values).argmin()]].copy()
        self.gaussian = Gaussian(self.start[self._axes], _START_DEVIATION * self._width)
        self.stagnation = Stagnation(len(self._axes))
        self.run += 1
