"""`auto`: each evaluation goes to a move, drawn by its claim and by what it has gained lately."""

import math
from collections.abc import Iterator

import numpy as np

from ..candidate import Allocation, Origin
from ..checks import Array
from ..merit import FAILED, Merit
from ..paper.swarm import check_size
from ..randomness import Randomness
from ..search import Proposal
from ..space import Space
from .coordinate import Coordinate
from .covariance import Covariance
from .credit import Credit
from .descent import Descent
from .move import Move
from .pull import Pull
from .surrogate import Surrogate
from .swarm import Result, Swarm

MOVES: dict[str, type[Move]] = {
    "pull": Pull,
    "surrogate": Surrogate,
    "coordinate": Coordinate,
    "descent": Descent,
    "covariance": Covariance,
}


class AutoSearch:
    def __init__(self, space: Space, randomness: Randomness, size: int | None) -> None:
        self.swarm_size = size = size or min(8 + space.dimension // 2, 30)
        check_size(size, space.dimension)
        self._space = space
        self._randomness = randomness
        self.swarm = Swarm(space, size)
        self.moves = self._new_moves()
        self.credit = Credit(list(MOVES), window=10 * (space.dimension + 2))
        self.placed = 0
        self.spent = [0] * size
        self.counts = dict.fromkeys(["start", *MOVES, "added"], 0)

    def proposals(self, turn: int) -> Iterator[Proposal]:
        swarm, rng = self.swarm, self._randomness.generator("ask", turn)
        if self._is_under_way():
            weights = {
                name: move.claim() * self.credit.boost(name) for name, move in self.moves.items()
            }
            while total := sum(weights.values()):
                name = _spin(weights, total * rng.random())
                for point, origin in self.moves[name].proposals(rng):
                    yield point, {"move": name, "clock": swarm.clock, **origin}
                del weights[name]
        else:
            for _ in range(4):
                yield self._space.sample(rng), {"move": "start", "clock": swarm.clock}

    def _new_moves(self) -> dict[str, Move]:
        return {name: kind(self._space, self.swarm) for name, kind in MOVES.items()}

    def _is_under_way(self) -> bool:
        swarm = self.swarm
        return self.placed == swarm.size and swarm.record < FAILED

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
    def absorb(self, origin: Origin | None, point: Array, merit: Merit, constraints: Array) -> None:
        swarm, name = self.swarm, origin["move"] if origin else "added"
        record, result = swarm.record, Result(point, merit, constraints)
        if origin:
            swarm.tick(origin["clock"])
        if origin and name in self.moves:
            particle = origin["particle"]
            self.moves[name].absorb(origin, result)
            self.credit.record(name, record, merit)
        elif self.placed < swarm.size:
            particle, self.placed = self.placed, self.placed + 1
        else:
            particle = swarm.worst()
        swarm.offer(particle, result)
        self.spent[particle] += 1
        self.counts[name] += 1
        if self._is_under_way():
            if not origin and merit < record and not any(map(self.counts.get, self.moves)):
                self.moves = self._new_moves()  # a warm start: begin from the best of it
            for move in self.moves.values():
                move.observe()

    def allocation(self) -> Allocation:
        swarm = self.swarm
        return Allocation(
            np.array(self.spent), swarm.scores(), swarm.probabilities(), dict(self.counts)
        )


def _spin(weights: dict[str, float], mark: float) -> str:
    for name, weight in weights.items():
        mark -= weight
        if mark < 0:
            return name
    return max(weights, key=weights.__getitem__)
