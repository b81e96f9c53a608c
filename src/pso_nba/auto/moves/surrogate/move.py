"""The point that promises most, by a Gaussian process for each output."""

from collections.abc import Iterator

import numpy as np

from ....models.gaussian_process import Kriging
from ....problem.checks import Array
from ....problem.ranking import FAILED
from ....problem.search import Origin, Pending, Proposal, Sample
from ...move import Move
from ..shared import Shared
from .acquisition import Acquisition
from .archive import Archive, Outputs
from .conditions import Conditions
from .peak import LEADERS, Peak
from .temper import Temper
from .trials import Trials

_OFFERED = 24  # in case the first are taken
_ADAPTATION = 160  # a result pays for steps of the process's weights on this many points in all
_BLUR = 0.01  # added to the deviations during a climb, or a gain that is certain would be a cliff
_WARY_TURNS = 0.5  # the share that stay around the good results, as TPE's do, under full distrust
_GOOD = 0.12  # the share of results that count as such


class Surrogate(Move):
    name = "surrogate"

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared.region, shared.swarm)
        self._shared, self._objectives = shared, shared.objectives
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
        fit, has_limits = self.kriging.fit(data, numbers), len(numbers) - has_failure > 1
        temper = Temper(self._shared, fit, results, has_limits)
        # A second failure in one place would teach as little as a second value.
        failures = [each.point for each in results if each.merit == FAILED]
        if unknown := failures + (others := pending()):
            fit.expect(self._as_used(np.array(unknown)))
        is_noisy = self._shared.gauge.kind == "noisy"
        acquisition = Acquisition(fit, self._objectives, has_failure, is_noisy)
        is_complete = np.array([not it.merit.shortfall and it.merit < FAILED for it in results])
        ranked = [results[i] for i in acquisition.aim(data.levels, is_complete, len(others))]
        offered = self._peak(acquisition, temper, ranked, has_limits, rng).best(_OFFERED)
        # Were a held axis asked for at its held value, its release would go unnoticed.
        if held := list(swarm.latest.held):
            offered[:, held] = self._region.sample(rng, len(offered))[:, held]
        for point in offered:
            yield point, {"particle": swarm.worst(range(swarm.size))}

    def _peak(
        self,
        acquisition: Acquisition,
        temper: Temper,
        ranked: list[Sample],
        has_limits: bool,
        rng: np.random.Generator,
    ) -> Peak:
        def promise(trials: Array) -> Array:
            points = self._as_used(trials)
            return acquisition(points, temper.boldness_at(points))

        def parts(trials: Array) -> tuple[Array, ...]:
            return acquisition.parts(self._as_used(trials), temper.boldness, _BLUR)

        peak, points = Peak(promise, self._region, rng), np.array([it.point for it in ranked])
        if temper.distrust and rng.random() < _WARY_TURNS * temper.distrust:
            # So few trial points that the process can do little more than veto the worst.
            good = rng.integers(max(2, int(_GOOD * len(ranked))), size=_OFFERED) % len(ranked)
            peak.consider(Trials(self._region, rng).wary(points[good]))
            return peak
        is_front = self._objectives > 1
        leaders = rng.permutation(points[: len(points) // 3 + 1]) if is_front else points[:LEADERS]
        branches = np.array([*{each.inactive: each.point for each in reversed(ranked)}.values()])
        peak.close_in(leaders, branches, may_stray=not self.archive.is_full)  # it knows all results
        if has_limits or not (len(self._space.discrete) and self._region.is_box):
            peak.polish(parts, points[0])
        return peak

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
