"""`auto`: the schedule says which move gets an evaluation, and the move says where it goes."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ..candidate import Allocation, Origin
from ..merit import FAILED
from ..paper.selection import normalized
from ..paper.swarm import check_size
from ..randomness import Randomness
from ..search import Pending, Proposal, Result
from ..space import Space
from .coordinate import Coordinate
from .covariance import Covariance
from .credit import Credit
from .gauge import Gauge
from .move import Move
from .neighborhoods import Neighborhoods
from .opening import spread_point
from .pull import Pull
from .repeat import Repeat
from .schedule import Schedule
from .shared import Shared
from .starts import Polish, Scout
from .surrogate import Surrogate
from .swarm import Swarm
from .trust import Trust
from .twins import Twins

MOVES: dict[str, Callable[[Shared], Move]] = {
    kind.name: kind
    for kind in (Surrogate, Trust, Coordinate, Polish, Covariance, Scout, Pull, Repeat)
}
RIVALS = (Covariance.name, Scout.name)
_CLOSE_ON_PURPOSE = (Gauge.name, Repeat.name)
_STARTS = 8
_PLANNED_PER_RESULT = 16  # with more points out than this, the rest are better spread evenly


class AutoSearch:
    revision = 10

    def __init__(
        self, space: Space, randomness: Randomness, size: int | None, noisy: bool | None
    ) -> None:
        starts = size or _STARTS
        self.swarm_size = size = size or min(_STARTS + space.dimension // 2, 30)
        check_size(size, space.dimension)
        self._space = space
        self._randomness = randomness
        self.swarm = Swarm(space, size, starts)
        self.neighborhoods = Neighborhoods(RIVALS, size)
        self._gauge = Gauge(space, self.swarm, noisy)
        self.twins = Twins(space, self.swarm, self._gauge)
        shared = Shared(space, self.swarm, self._gauge, self.neighborhoods)
        self.moves: dict[str, Move] = {Gauge.name: self._gauge}
        self.moves |= {name: make(shared) for name, make in MOVES.items()}
        self.credit = Credit(list(self.moves), space.dimension)
        self._schedule = Schedule(shared, self.moves, self.credit)
        self.spent = [0] * size
        self.counts = dict.fromkeys(["start", *self.moves, "added"], 0)

    @property
    def has_seen_noise(self) -> bool:
        return self._gauge.kind == "noisy" and not self._gauge.is_precise

    def proposals(self, turn: int, pending: Pending) -> Iterator[Proposal]:
        space, swarm = self._space, self.swarm
        stamp = {"revision": self.revision, "clock": swarm.clock}
        is_under_way = self._is_under_way()
        if self._is_starting(pending) or not is_under_way:
            yield (
                spread_point(space, self._randomness, turn, swarm.starts),
                {"move": "start", **stamp},
            )
        rng = self._randomness.generator("ask", turn)
        weights = self._schedule.weights() if is_under_way else {}
        while weights:
            name = _spin(weights, rng.random())
            for point, origin in self.moves[name].proposals(rng, pending):
                if name in _CLOSE_ON_PURPOSE:
                    yield point, {"move": name, **stamp, **origin}
                elif not self.twins.forbid(point, pending):
                    yield self._gauge.as_seen(point), {"move": name, **stamp, **origin}
            del weights[name]
        yield space.sample(rng), {"move": "start", **stamp}

    def _is_starting(self, pending: Pending) -> bool:
        results, starts = self.swarm.placed, self.swarm.starts
        if results >= starts:
            return False
        return not starts <= results + len(pending()) <= _PLANNED_PER_RESULT * results

    def _is_under_way(self) -> bool:
        """With many workers, the moves begin as soon as one of the starts has succeeded."""
        return self.swarm.record < FAILED

    def batch_size(self, turn: int, out: int) -> int:
        return 1

    def adopt(self, origin: Origin) -> Origin | None:
        name = origin["move"]
        fields: dict[str, type] = {"clock": int}
        if name in self.moves and self._is_under_way():
            fields |= {"particle": int, **dict(self.moves[name].fields)}
        elif name != "start":
            return None
        for field, kind in fields.items():
            if not isinstance(origin.get(field), kind | int) or not abs(origin[field]) < math.inf:
                return None
        return origin if 0 <= origin.get("particle", 0) < self.swarm_size else None

    @np.errstate(all="ignore")
    def absorb(self, origin: Origin | None, result: Result) -> None:
        swarm = self.swarm
        if self._gauge.is_single:
            result = result._replace(point=self._gauge.as_seen(result.point))
        if origin and (
            origin.get("revision") != self.revision or origin["move"] not in self.counts
        ):
            origin = None  # it would be read with another meaning
        name, particle = origin["move"] if origin else "added", None
        if origin:
            swarm.tick(origin["clock"])
        self.twins.note(result, name == Gauge.name)
        if not (origin and "probe" in origin):  # a probe tells a model nothing new
            swarm.file(result)
        if origin and name in self.moves:
            self.moves[name].absorb(origin, result)
            self.credit.record(name, swarm.record, result.merit)
            particle = origin["particle"]
        if particle is None or swarm.placed < swarm.size:
            particle = swarm.placed if swarm.placed < swarm.size else swarm.worst(range(swarm.size))
        swarm.offer(particle, result)
        self.spent[particle] += 1
        self.counts[name] += 1
        if swarm.record < FAILED:
            for move in self.moves.values():
                move.observe(result, origin)

    def count_forgotten(self, count: int) -> None:
        self.counts["added"] += count
        self.spent[0] += count
        self.swarm.placed += count

    def allocation(self) -> Allocation:
        rivals = self.neighborhoods
        scores, shares = rivals.by_particle(rivals.scores), rivals.by_particle(rivals.shares)
        return Allocation(np.array(self.spent), scores, normalized(shares), dict(self.counts))


def _spin(weights: dict[str, float], chance: float) -> str:
    mark = chance * sum(weights.values())
    for name, weight in weights.items():
        mark -= weight
        if mark < 0:
            return name
    return max(weights, key=weights.__getitem__)
