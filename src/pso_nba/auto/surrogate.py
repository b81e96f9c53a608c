"""The most promising of many trial points around the swarm, by a Gaussian process on ranks."""

from collections.abc import Iterator

import numpy as np

from ..candidate import Origin
from ..checks import Array
from ..merit import penalized
from ..search import Proposal
from ..space import Space
from .kriging import Kriging
from .move import Move
from .swarm import Result, Swarm

_LARGEST_DIMENSION = 40
_TRIALS = 64
_YOUTH = 100  # results, after which it gives way: it is by far the dearest move


class Surrogate(Move):
    def __init__(self, space: Space, swarm: Swarm) -> None:
        super().__init__(space, swarm)
        self.kriging = Kriging(space.width, space.nominal)

    def claim(self) -> float:
        space = self._space
        if space.dimension > _LARGEST_DIMENSION:
            return 0.0
        early = 1 / (1 + (self._swarm.clock / _YOUTH) ** 6)
        return 100 * early + 0.01 if len(space.discrete) else 3 * early

    def proposals(self, rng: np.random.Generator) -> Iterator[Proposal]:
        swarm = self._swarm
        youth = max(0.0, 1 - swarm.clock / _YOUTH)  # it is bold, and looks far, at first
        particles = rng.choice(swarm.size, _TRIALS, p=swarm.probabilities())
        leaders = np.array([swarm.positions[swarm.leader(each)] for each in range(swarm.size)])
        trials = self._scatter(leaders[particles], youth, rng)
        mean, deviation = self.kriging.predict(*self._data(), trials)
        optimism = mean - (1 + 5 * youth) * rng.random() * deviation
        for index in optimism.argsort()[: _TRIALS // 4].tolist():
            yield trials[index], {"particle": int(particles[index])}

    def _scatter(self, centres: Array, youth: float, rng: np.random.Generator) -> Array:
        """A Gaussian step from each centre, with some coordinates drawn afresh."""
        space, shape, column = self._space, centres.shape, (len(centres), 1)
        strides = space.width * 10 ** rng.uniform(youth - 1.8, youth / 2 - 0.9, column)
        trials = centres + strides * rng.standard_normal(shape)
        trials[:, space.nominal] = centres[:, space.nominal]
        anywhere = space.start_low + space.width * rng.random(shape)
        is_fresh = rng.random(shape) < rng.random(column) * (0.3 + 0.7 * youth)
        return space.snap(space.reflect(np.where(is_fresh, anywhere, trials)))

    def absorb(self, origin: Origin, result: Result) -> None:
        self.kriging.adapt(*self._data())

    def _data(self) -> tuple[Array, Array]:
        """The archive's points, and their ranks as standardized heights."""
        merits, points = zip(*self._swarm.archive, strict=True)
        values = penalized(*np.array(merits).T)
        ordered = np.sort(values)
        shares = (ordered.searchsorted(values) + ordered.searchsorted(values, "right")) / (
            2 * len(values)
        )
        heights = np.sqrt(shares)  # which spreads out the best
        return np.array(points), (heights - heights.mean()) / (heights.std() or 1.0)
