"""The point that promises most, by a Gaussian process for each output."""

from collections.abc import Callable, Iterator

import numpy as np

from ....models.gaussian_process import Fit, Kriging
from ....problem.checks import Array
from ....problem.ranking import FAILED
from ....problem.search import Origin, Pending, Proposal, Sample
from ...move import Move
from ..shared import Shared
from .acquisition import Acquisition
from .archive import Archive, Outputs
from .conditions import Conditions
from .ridge import Parts, climb
from .trials import Trials

Promise = Callable[[Array], Array]

_LEADERS = 5  # trial points are scattered around so many of the best
_ROUNDS = ((192, 0.02, 0.4), (64, 0.02, 0.2), (64, 0.005, 0.08))  # trials; strides, in widths
_ANYWHERE = 64  # further trials of the first round, which are uniform
_IN_BRANCHES = 96  # and further ones around the best of each branch of a conditional space
_BOLD, _BOLDEST = 1.3, 2.2  # factors on the process's deviations, which are too sure of themselves
_LOUD = 0.12  # the deviation of noise, in heights, that calls for all of it
_SHYNESS = 1.0  # the logarithm of what each wall takes from a deviation, if all values tie
_MARGIN = 0.08  # in widths: how far that reaches
_OFFERED = 24  # in case the first are taken
_ADAPTATION = 160  # a result pays for steps of the process's weights on this many points in all
_BLUR = 0.01  # added to the deviations during a climb, or a gain that is certain would be a cliff

# Where it predicts badly, as across cliffs, its boldest guesses are wasted. Misses are shares of
# the heights' variance: about 0.1 on smooth losses, and 0.3 to 0.5 for trees and kernel machines.
_USUAL_MISS = 0.12
_EARLY_MISS = 7.0  # over the count of results: with few, any loss is hard to predict
_PER_WORKER = 0.5  # added to that, since points that are asked together lie further apart
_EXCESS_MISS = 0.15  # beyond these, for full distrust
_WARY_TURNS = 0.5  # the share of its turns that then stay around the good results, much as TPE's do
_GOOD = 0.12  # the share of results that count as such
_WARY_SHYNESS = 0.4


class Surrogate(Move):
    name = "surrogate"

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared.region, shared.swarm)
        self._gauge, self._objectives = shared.gauge, shared.objectives
        self.kriging = Kriging(self._space)
        self.archive = Archive(shared.objectives, self._space.width)
        self.conditions = Conditions(self._space)
        self.dry = 0  # of its results, since the last that was a record

    @property
    def suspicion(self) -> float:
        """By how much the noise that it finds exceeds what it expected, as a logarithm."""
        return self.kriging.offsets.item(0, self._space.dimension)

    def proposals(self, rng: np.random.Generator, pending: Pending) -> Iterator[Proposal]:
        swarm, results = self._swarm, self.archive.results
        if not any(each.merit < FAILED for each in results):
            return
        data, numbers, has_failure = self._outputs()
        fit = self.kriging.fit(data, numbers)
        distrust = self._distrust(fit)
        # A second failure in one place would teach as little as a second value.
        failures = [each.point for each in results if each.merit == FAILED]
        if unknown := failures + (others := pending()):
            fit.expect(self._as_used(np.array(unknown)))
        acquisition = Acquisition(fit, self._objectives, has_failure, self._gauge.kind == "noisy")
        is_complete = np.array([not it.merit.shortfall and it.merit < FAILED for it in results])
        ranked = [results[i] for i in acquisition.aim(data.levels, is_complete, len(others))]
        has_limits = len(numbers) - has_failure > 1
        boldness, shyness = self._boldness(fit, has_limits), self._shyness(distrust)

        def promise(trials: Array) -> Array:
            points = self._as_used(trials)
            return acquisition(points, boldness * self._away_from_walls(points, shyness))

        if distrust and rng.random() < _WARY_TURNS * distrust:
            # So few trial points that the process can do little more than veto the worst.
            good = rng.integers(max(2, int(_GOOD * len(ranked))), size=_OFFERED) % len(ranked)
            trials = Trials(self._region, rng).wary(np.array([ranked[i].point for i in good]))
            scores = promise(trials)
        else:
            trials, scores = self._close_in(promise, ranked, rng)
            if has_limits or not (len(self._space.discrete) and self._region.is_box):
                starts = [trials[scores.argmax()], ranked[0].point]
                ends = self._climbs(
                    lambda it: acquisition.parts(self._as_used(it), boldness, _BLUR), starts, rng
                )
                trials, scores = np.vstack([trials, ends]), np.append(scores, promise(ends))
        offered, held = trials[(-scores).argsort()[:_OFFERED]], list(swarm.latest.held)
        if held:  # were such an axis asked for at its held value, its release would go unnoticed
            offered[:, held] = self._region.sample(rng, len(offered))[:, held]
        for point in offered:
            yield point, {"particle": swarm.worst(range(swarm.size))}

    def _close_in(
        self, promise: Promise, ranked: list[Sample], rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Trial points and their promise, in rounds that close in on the most promising."""
        leaders = np.array([each.point for each in ranked])
        if self._objectives > 1:
            leaders = rng.permutation(leaders[: len(leaders) // 3 + 1])
        else:
            leaders = leaders[:_LEADERS]
        branches = np.array([*{each.inactive: each.point for each in reversed(ranked)}.values()])
        trials, scores = np.zeros((0, self._space.dimension)), np.zeros(0)
        for count, shortest, longest in _ROUNDS:
            centres = leaders[(len(leaders) * rng.random(count) ** 2).astype(int)]
            if not len(trials) and len(branches) > 1:
                others = branches[rng.integers(len(branches), size=_IN_BRANCHES)]
                centres = np.vstack([centres, others])
            new = Trials(self._region, rng).scatter(centres, shortest, longest)
            if not len(trials) and not self.archive.is_full:  # it knows all results
                new = np.vstack([new, self._region.snap(self._region.sample(rng, _ANYWHERE))])
            trials, scores = np.vstack([trials, new]), np.append(scores, promise(new))
            leaders = trials[(-scores).argsort()[:_LEADERS]]
        return trials, scores

    def _climbs(self, parts: Parts, starts: list[Array], rng: np.random.Generator) -> Array:
        """Whole numbers climb as if they were real. Then they are rounded, and the rest follow."""
        region, space = self._region, self._space
        if len(space.ordered) == len(space.continuous):
            ends = [climb(parts, region, it, space.ordered) for it in starts if len(space.ordered)]
            return region.snap(np.vstack([starts[0], *ends]))
        ends = climb(parts, region, starts[rng.integers(len(starts))], space.ordered)[-1]
        shifts = (rng.random((16, len(ends))) - 0.5) * space.spacing(ends)
        shifts[:, space.nominal] = 0.0
        rounded = region.snap(ends + shifts)
        if len(space.continuous):
            return np.vstack([rounded, climb(parts, region, rounded[0], space.continuous)])
        return rounded

    def _distrust(self, fit: Fit) -> float:
        """From 0 to 1, as the process fails to predict results that are left out."""
        if self._objectives > 1 or self._swarm.is_constrained or not len(self._space.discrete):
            return 0.0
        early = (_EARLY_MISS + _PER_WORKER * self._swarm.delay) / len(self.archive.results)
        excess = fit.unexplained().item(0) - _USUAL_MISS - early
        return min(max(excess / _EXCESS_MISS, 0.0), 1.0)

    def _boldness(self, fit: Fit, has_limits: bool) -> float:
        """It explores more where no other move does it well, or where noise hides small gains."""
        if has_limits or self._swarm.is_pruned:
            return 1.0
        if len(self._space.discrete):
            return _BOLDEST
        loudness = min((fit.noise[0] / _LOUD) ** 2, 1.0) if self._gauge.kind == "noisy" else 0.0
        return _BOLD + (_BOLDEST - _BOLD) * loudness

    def _shyness(self, distrust: float) -> float:
        """The process doubts most at the walls, but plateaus and cliffs run on to them."""
        results = self.archive.results
        ties = 1 - len({(each.merit, each.values[1:]) for each in results}) / len(results)
        return max(_SHYNESS * ties, _WARY_SHYNESS * distrust)

    def _away_from_walls(self, points: Array, shyness: float) -> Array | float:
        if not shyness:
            return 1.0
        space = self._space
        gaps = (np.minimum(points - space.low, space.high - points) / space.width)[:, space.ordered]
        return np.exp(-shyness * np.nansum(np.exp(-gaps / _MARGIN), axis=1))

    def _as_used(self, points: Array) -> Array:
        held = list(self._swarm.latest.held)
        if not (held or self.conditions.absences.any()):
            return points
        points = points.copy()
        points[:, held] = self._swarm.latest.point[held]
        points[self.conditions.inactive(points)] = np.nan
        return points

    def absorb(self, origin: Origin, result: Sample) -> None:
        self.dry = 0 if result.merit < self._swarm.record else self.dry + 1

    def observe(self, result: Sample, origin: Origin | None) -> None:
        if result.merit < FAILED:  # a failure may have come before its last variable was used
            self.conditions.learn(result)
        self.kriging.make_room(self._objectives + 2 + len(result.constraints))
        if not (origin and "probe" in origin):  # a probe tells a model nothing new
            self.archive.add(result)
        results = self.archive.results
        if origin and origin["move"] == self.name and any(it.merit < FAILED for it in results):
            data, numbers, _ = self._outputs()
            for _ in range(max(1, min(_ADAPTATION // len(results), 5))):
                self.kriging.adapt(data, numbers)

    def _outputs(self) -> Outputs:
        return self.archive.outputs(not len(self._space.discrete))
