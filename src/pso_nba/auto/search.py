"""A search: the schedule says which move gets an evaluation, and the move says where it goes."""

import math
from collections.abc import Iterator

import numpy as np

from ..paper.selection import normalized
from ..paper.swarm import check_size
from ..problem.randomness import Randomness
from ..problem.ranking import FAILED
from ..problem.region import Region
from ..problem.search import Allocation, Origin, Pending, Proposal, Sample
from .moves.hint import Hint
from .moves.repeat import Repeat
from .moves.shared import Shared
from .one_objective import OneObjective
from .opening import spread_point
from .several_objectives import SeveralObjectives
from .swarm import Swarm
from .twins import Twins
from .values.gauge import Gauge

_CLOSE_ON_PURPOSE = (Gauge.name, Hint.name, Repeat.name)
_STARTS = 8
_LARGEST_SWARM = 30
_PLANNED_PER_RESULT = 16  # with more points out than this, the rest are better spread evenly


class AutoSearch:
    revision = 16

    def __init__(
        self,
        region: Region,
        randomness: Randomness,
        size: int | None,
        noisy: bool | None,
        objectives: int,
    ) -> None:
        space, starts = region.space, size or _STARTS
        self.swarm_size = size = size or min(_STARTS + space.dimension // 2, _LARGEST_SWARM)
        check_size(size, space.dimension)
        self._region, self._randomness = region, randomness
        self.swarm = Swarm(space, size, starts)
        self._gauge = gauge = Gauge(region, self.swarm, noisy)
        shared = Shared(region, self.swarm, gauge, objectives)
        self.schedule = OneObjective(shared) if objectives == 1 else SeveralObjectives(shared)
        self.twins = Twins(shared)
        self.spent = [0] * size
        self.counts = dict.fromkeys(["start", *self.schedule.moves, "added"], 0)

    @property
    def has_yet_to_test_for_noise(self) -> bool:
        return self._gauge.is_in_doubt

    def proposals(self, turn: int, pending: Pending) -> Iterator[Proposal]:
        region, swarm = self._region, self.swarm
        stamp = {"revision": self.revision, "clock": swarm.clock}
        is_under_way = self._is_under_way()
        if self._is_starting(pending) or not is_under_way:
            point = spread_point(region, self._randomness, turn, swarm.starts)
            yield point, {"move": "start", **stamp}
        rng = self._randomness.generator("ask", turn)
        weights = self.schedule.weights() if is_under_way else {}
        while weights:
            name = _spin(weights, rng.random())
            for point, origin in self.schedule.moves[name].proposals(rng, pending):
                if name in _CLOSE_ON_PURPOSE or not self.twins.forbid(point, pending):
                    yield point, {"move": name, **stamp, **origin}
            del weights[name]
        yield region.sample(rng), {"move": "start", **stamp}

    def _is_starting(self, pending: Pending) -> bool:
        results, starts = self.swarm.placed, self.swarm.starts
        if results >= starts:
            return False
        return not starts <= results + len(pending()) <= _PLANNED_PER_RESULT * results

    def _is_under_way(self) -> bool:
        """With many workers, the moves begin as soon as one of the starts has succeeded."""
        return self.swarm.record < FAILED

    def adopt(self, origin: Origin) -> Origin | None:
        if origin == {"move": "start"}:
            return origin | {"revision": self.revision, "clock": self.swarm.clock}
        name = origin["move"]
        fields: dict[str, type] = {"clock": int}
        if name in self.schedule.moves and self._is_under_way():
            fields |= {"particle": int, **dict(self.schedule.moves[name].fields)}
        elif name != "start":
            return None
        for field, kind in fields.items():
            if not isinstance(origin.get(field), kind | int) or not abs(origin[field]) < math.inf:
                return None
        return origin if 0 <= origin.get("particle", 0) < self.swarm_size else None

    @np.errstate(all="ignore")
    def absorb(self, origin: Origin | None, result: Sample) -> None:
        swarm = self.swarm
        if origin and origin.get("revision") != self.revision:
            origin = None  # it would be read with another meaning
        name, particle = origin["move"] if origin else "added", None
        if origin:
            swarm.tick(origin["clock"])
        if origin and name in self.schedule.moves:
            self.schedule.moves[name].absorb(origin, result)
            self.schedule.reward(name, result)
            particle = origin["particle"]
        if particle is None or swarm.placed < swarm.size:
            particle = swarm.placed if swarm.placed < swarm.size else swarm.worst(range(swarm.size))
        swarm.offer(particle, result)
        self.twins.note(result)
        self.spent[particle] += 1
        self.counts[name] += 1
        self.schedule.observe(result, origin)

    def count_forgotten(self, count: int) -> None:
        self.schedule.hint.dismiss()  # the results that it was rebuilt from were no hints
        self.counts["added"] += count
        self.spent[0] += count
        self.swarm.placed += count

    def allocation(self) -> Allocation:
        scores, shares = self.schedule.shares()
        return Allocation(np.array(self.spent), scores, normalized(shares), dict(self.counts))


def _spin(weights: dict[str, float], chance: float) -> str:
    mark = chance * sum(weights.values())
    for name, weight in weights.items():
        mark -= weight
        if mark < 0:
            return name
    return max(weights, key=weights.__getitem__)
