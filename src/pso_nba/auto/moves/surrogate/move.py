"""The trial point of highest expected improvement, by a Gaussian process on the best results."""

import bisect
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ....models.gaussian_process import Fit, Kriging, expected_improvement, heights_of, with_gaps
from ....problem.checks import Array
from ....problem.ranking import FAILED
from ....problem.search import Origin, Pending, Proposal, Sample
from ...move import Move
from ..shared import Shared
from .conditions import Conditions

ARCHIVE_SIZE = 128  # what a Gaussian process fits in about a millisecond
_LEADERS = 5  # trial points are scattered around so many of the best
_ROUNDS = ((192, 0.02, 0.4), (64, 0.02, 0.2), (64, 0.005, 0.08))  # trials; strides, in widths
_ANYWHERE = 64  # further trials of the first round, which are uniform
_IN_BRANCHES = 96  # and further ones around the best of each branch of a conditional space
_BOLDEST = 2.2  # a factor on the process's deviations
_LOUD = 0.12  # the deviation of noise, in heights, that calls for all of it
_SHYNESS = 1.0  # the logarithm of what each wall takes from a deviation, if all values tie
_MARGIN = 0.08  # in widths: how far that reaches
_OFFERED = 24  # in case the first are taken
_SWITCH = 0.15  # the chance that a trial draws a category afresh
_LEAST_STRIDE = 0.6  # of the distance between grid values
_ADAPTATION = 160  # a result pays for steps of the process's weights on this many points in all

# Where it predicts badly, as across cliffs, its boldest guesses are wasted. Misses are shares of
# the heights' variance: about 0.1 on smooth losses, and 0.3 to 0.5 for trees and kernel machines.
_USUAL_MISS = 0.12
_EARLY_MISS = 7.0  # over the count of results: with few, any loss is hard to predict
_PER_WORKER = 0.5  # added to that, since points that are asked together lie further apart
_EXCESS_MISS = 0.15  # beyond these, for full distrust
_WARY_TURNS = 0.5  # the share of its turns that then stay around the good results, much as TPE's do
_GOOD = 0.12  # the share of results that count as such
_WARY_STRIDE, _WARY_SPREAD = 0.12, 0.6  # the median, in widths, and the deviation of its logarithm
_WARY_SWITCH = 0.2
_WARY_SHYNESS = 0.4


class Surrogate(Move):
    name = "surrogate"

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared.region, shared.swarm)
        self._gauge = shared.gauge
        self.kriging = Kriging(self._space)
        self.archive: list[Sample] = []  # best first
        self.conditions = Conditions(self._space)

    @property
    def suspects_noise(self) -> bool:
        return bool(self.kriging.offsets[-1] > 0)

    def proposals(self, rng: np.random.Generator, pending: Pending) -> Iterator[Proposal]:
        swarm = self._swarm
        fit = self.kriging.fit(*self._data())
        ranked = [self.archive[i] for i in fit.fitted.argsort()]
        distrust = self._distrust(fit)
        if others := pending():
            fit.expect(self._as_used(np.array(others)))
        if distrust and rng.random() < _WARY_TURNS * distrust:
            trials = self._around_the_good(np.array([each.point for each in ranked]), rng)
            promise = self._promise(fit, trials, distrust)
        else:
            trials, promise = self._climb(fit, ranked, distrust, rng)
        particle = swarm.worst(range(swarm.size))
        for point in trials[(-promise).argsort()[:_OFFERED]]:
            # Were a held axis asked for at its held value, its release would go unnoticed.
            point[list(swarm.latest.held)] = self._region.sample(rng)[list(swarm.latest.held)]
            yield point, {"particle": particle}

    def _distrust(self, fit: Fit) -> float:
        """From 0 to 1, as the process fails to predict results that are left out.

        On real variables it is 0, since the schedule hands those to other moves in good time.
        """
        if not len(self._space.discrete):
            return 0.0
        early = (_EARLY_MISS + _PER_WORKER * self._swarm.delay) / len(self.archive)
        excess = fit.unexplained() - _USUAL_MISS - early
        return min(max(excess / _EXCESS_MISS, 0.0), 1.0)

    def _climb(
        self, fit: Fit, ranked: list[Sample], distrust: float, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Trial points and their promise, in rounds that close in on the most promising."""
        space = self._space
        leaders = np.array([each.point for each in ranked[:_LEADERS]])
        branches = np.array([*{each.inactive: each.point for each in reversed(ranked)}.values()])
        trials, promise = np.zeros((0, space.dimension)), np.zeros(0)
        for count, shortest, longest in _ROUNDS:
            centres = leaders[(len(leaders) * rng.random(count) ** 2).astype(int)]
            if not len(trials) and len(branches) > 1:
                centres = np.vstack(
                    [centres, branches[rng.integers(len(branches), size=_IN_BRANCHES)]]
                )
            new = self._scatter(centres, shortest, longest, rng)
            if not len(trials) and len(ranked) < ARCHIVE_SIZE:  # it knows all results
                new = np.vstack([new, self._region.snap(self._region.sample(rng, _ANYWHERE))])
            trials = np.vstack([trials, new])
            promise = np.append(promise, self._promise(fit, new, distrust))
            leaders = trials[(-promise).argsort()[:_LEADERS]]
        return trials, promise

    def _around_the_good(self, ranked: Array, rng: np.random.Generator) -> Array:
        """So few trial points that the process can do little more than veto the worst."""
        count = _OFFERED
        centres = ranked[rng.integers(max(2, int(_GOOD * len(ranked))), size=count) % len(ranked)]
        strides = rng.lognormal(np.log(_WARY_STRIDE), _WARY_SPREAD, (count, 1))
        steps = self._scaled(rng.standard_normal(centres.shape), strides, centres[0])
        is_fresh = np.zeros(centres.shape, dtype=bool)
        return self._redrawn(self._region.reflect(centres + steps), is_fresh, _WARY_SWITCH, rng)

    def _promise(self, fit: Fit, trials: Array, distrust: float) -> Array:
        """The logarithm of the expected improvement."""
        points = self._as_used(trials)
        means, deviations = fit.predict(points)
        noise, lowest = fit.noise * fit.variance, fit.fitted.min()
        deviations *= self._boldness(noise) * self._shyness(points, distrust)
        if self._gauge.kind != "noisy":
            # What the process takes for noise is roughness, in which a lucky find is a real one.
            return expected_improvement(lowest / 2 - means, np.sqrt(deviations**2 + noise))
        discount = 1 - np.sqrt(noise / (noise + deviations**2))  # Huang and others (2006)
        return expected_improvement(lowest - means, deviations) + np.log(discount + 1e-12)

    def _boldness(self, noise: float) -> float:
        """It explores more where no other move does it well, or where noise hides small gains."""
        if len(self._space.discrete):
            return _BOLDEST
        loudness = min(noise / _LOUD**2, 1.0) if self._gauge.kind == "noisy" else 0.0
        return 1 + (_BOLDEST - 1) * loudness

    def _shyness(self, points: Array, distrust: float) -> Array | float:
        """The process doubts most at the walls, but plateaus and cliffs run on to them."""
        space, archive = self._space, self.archive
        ties = 1 - len({each.merit for each in archive}) / len(archive)
        if not (shyness := max(_SHYNESS * ties, _WARY_SHYNESS * distrust)):
            return 1.0
        gaps = (np.minimum(points - space.low, space.high - points) / space.width)[:, space.ordered]
        return np.exp(-shyness * np.nansum(np.exp(-gaps / _MARGIN), axis=1))

    def _scatter(
        self, centres: Array, shortest: float, longest: float, rng: np.random.Generator
    ) -> Array:
        """A Gaussian step on some axes of each centre, and now and then an axis drawn afresh."""
        count, n = centres.shape
        strides = shortest * (longest / shortest) ** rng.random((count, 1))
        moves = rng.random((count, n)) < 1 / n + rng.random((count, 1))
        steps = self._scaled(moves * rng.standard_normal((count, n)), strides, centres[0])
        is_fresh = rng.random((count, n)) < 3 * longest * rng.random((count, 1)) / n
        return self._redrawn(centres + steps, is_fresh, _SWITCH, rng)

    def _redrawn(
        self, trials: Array, is_fresh: NDArray[np.bool_], switch: float, rng: np.random.Generator
    ) -> Array:
        """Draws afresh where `is_fresh`, and each category with the chance `switch`."""
        space, count = self._space, len(trials)
        is_fresh[:, space.nominal] |= rng.random((count, len(space.nominal))) < switch
        return self._region.snap(
            self._region.clip(np.where(is_fresh, self._region.sample(rng, count), trials))
        )

    def _scaled(self, steps: Array, strides: Array, near: Array) -> Array:
        """Steps of so many widths, which can reach the next grid value and leave categories be."""
        space = self._space
        steps = steps * np.maximum(strides * space.width, _LEAST_STRIDE * space.spacing(near))
        steps[:, space.nominal] = 0.0
        return steps

    def _as_used(self, points: Array) -> Array:
        points, held = points.copy(), list(self._swarm.latest.held)
        points[:, held] = self._swarm.latest.point[held]
        points[self.conditions.inactive(points)] = np.nan
        return points

    def observe(self, result: Sample, origin: Origin | None) -> None:
        if result.merit < FAILED:  # a failure may have come before its last variable was used
            self.conditions.learn(result)
        if not (origin and "probe" in origin):  # a probe tells a model nothing new
            bisect.insort(self.archive, result, key=lambda each: each.merit)
            del self.archive[ARCHIVE_SIZE:]
        if origin and origin["move"] == self.name:
            data = self._data()
            for _ in range(max(1, min(_ADAPTATION // len(data[0]), 5))):
                self.kriging.adapt(*data)

    def _data(self) -> tuple[Array, Array]:
        return with_gaps(self.archive), heights_of([each.merit for each in self.archive])
