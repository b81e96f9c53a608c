"""A covariance-adapting sampler, restarted in a new neighborhood with a larger population."""

import math
from collections.abc import Iterator

import numpy as np

from ..candidate import Origin
from ..checks import Array
from ..merit import FAILED, Merit
from ..search import Proposal
from ..space import Space
from .gaussian import Gaussian
from .move import Move
from .swarm import Result, Swarm

_MOST_GROWTHS = 3  # so that the state stays bounded
_RECENT = 10  # generations
_GOLDEN = 0.6180339887  # its multiples spread evenly, and are the same in copies with other seeds


class Covariance(Move):
    fields = (("run", int),)

    def __init__(self, space: Space, swarm: Swarm) -> None:
        super().__init__(space, swarm)
        self._axes = space.ordered
        self._width = space.width[self._axes]
        self._smallest = 2 * (4 + int(3 * math.log(max(len(self._axes), 1))))  # twice the usual
        self.run = 0  # counted from 1, once the swarm is placed
        self.particle = 0
        self.gaussian = Gaussian(self._width, self._width)
        self.points: list[Array] = []
        self.merits: list[Merit] = []
        self.history: list[tuple[Merit, Merit]] = []  # the best and median of recent generations
        self.champion = (FAILED, space.start_low)  # this run's best

    def claim(self) -> float:
        return 1.0 if len(self._axes) else 0.0

    def proposals(self, rng: np.random.Generator) -> Iterator[Proposal]:
        space = self._space
        for _ in range(2):
            point = self.gaussian.sample(rng)
            if len(space.discrete):
                point = self._with_discrete_changes(point, rng)
            yield space.reflect(point), {"particle": self.particle, "run": self.run}

    def _with_discrete_changes(self, sample: Array, rng: np.random.Generator) -> Array:
        """Categories come from the run's best. Now and then one changes, or an integer steps."""
        space = self._space
        point = self.champion[1].copy()
        point[self._axes] = sample
        chances = rng.random(space.dimension) * 2 * (len(space.discrete) + 1)
        point += space.spacing(point) * (chances < 1) * np.where(chances < 0.5, -1, 1)
        nominal = space.nominal
        point[nominal] = np.where(chances < 1, space.sample(rng), self.champion[1])[nominal]
        return point

    def absorb(self, origin: Origin, result: Result) -> None:
        if origin["run"] != self.run or not self.run:
            return
        self.points.append(result.point[self._axes])
        self.merits.append(result.merit)
        if result.merit < self.champion[0]:
            self.champion = (result.merit, result.point)
        size = int(self._smallest * 2.5 ** min(self.run - 1, _MOST_GROWTHS))
        # With more workers than that, most results would arrive generations late.
        if len(self.points) >= max(size, min(self._swarm.delay, 512)):
            self._end_generation()

    def observe(self) -> None:
        if not self.run and len(self._axes):
            self._restart()

    def _end_generation(self) -> None:
        swarm, points, merits = self._swarm, self.points, self.merits
        self.points, self.merits = [], []
        own = sorted(merits)
        self.history = [*self.history, (own[0], own[len(own) // 2])][-self._patience(len(own)) :]
        if self.run == 1 and swarm.record < self.champion[0]:  # later runs keep to themselves
            points.append(swarm.positions[swarm.best][self._axes])
            merits.append(swarm.record)
        if own[0] < FAILED:
            order = sorted(range(len(merits)), key=merits.__getitem__)
            self.gaussian.update(np.array([points[index] for index in order]))
        else:
            self.gaussian.sigma *= 0.7
        if self._has_collapsed() or self._is_futile() or self._has_stalled(len(own)):
            self._restart()

    def _patience(self, size: int) -> int:
        return 30 + 60 * len(self._axes) // size

    def _has_collapsed(self) -> bool:
        deviations, mean = self.gaussian.deviations(), self.gaussian.mean
        return not ((deviations > 1e-15 * np.abs(mean) + 1e-100).any() and deviations.max() < 1e13)

    def _is_futile(self) -> bool:
        """Whether recent values vary only by rounding, or by far less than they trail the best."""
        recent = self.history[-_RECENT:]
        if len(recent) < _RECENT:
            return False
        lowest, highest = min(recent)[0], max(median for _, median in recent)
        part = 0 if highest[0] else 1  # the violation, or else the value
        spread, behind = highest[part] - lowest[part], lowest[part] - self._swarm.record[part]
        return lowest == highest or spread < max(0.1 * behind, 1e-14 * abs(lowest[part]))

    def _has_stalled(self, size: int) -> bool:
        """Whether neither the best nor the median of a generation has fallen for a long time."""
        third = len(self.history) // 3
        return len(self.history) == self._patience(size) and all(
            sorted(series[-third:])[third // 2] >= sorted(series[:third])[third // 2]
            for series in zip(*self.history, strict=True)
        )

    def _restart(self) -> None:
        swarm = self._swarm
        self.particle = swarm.choose(self.run * _GOLDEN % 1) if self.run else swarm.best
        start = swarm.positions[self.particle]
        self.gaussian = Gaussian(start[self._axes], 0.2 * self._width)
        self.run += 1
        self.history = []
        self.champion = (FAILED, start)
