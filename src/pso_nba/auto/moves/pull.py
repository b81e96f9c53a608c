"""The population's own move: a pull towards a particle's leader, plus a difference of two bests.

It needs only comparisons, so it is the move that works on anything, categories included.
"""

from collections.abc import Iterator

import numpy as np

from ...problem.checks import Array
from ...problem.search import Pending, Proposal
from ..move import Move
from .shared import Shared

_STEP_SIZES = (0.3, 0.9)  # the usual range of differential evolution's factor
_SOURCES = (0.5, 0.8)  # a category is the leader's below the first, and fresh above the second
_OFFERED = 3  # in case the first are taken


class Pull(Move):
    """Moves a particle towards the best of its neighborhood, as in PSO and DE."""

    name = "pull"

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared.region, shared.population)

    def proposals(self, rng: np.random.Generator, pending: Pending) -> Iterator[Proposal]:
        for _ in range(_OFFERED):
            particle = self._population.better_of_two(rng)
            yield self._pulled(particle, rng), {"particle": particle}

    def _pulled(self, particle: int, rng: np.random.Generator) -> Array:
        space, population, n = self._space, self._population, self._space.dimension
        own, guide = population.members[particle].point, population.leader(particle).point
        first, second, forced, step_size, rate = rng.random(5).tolist()
        index = int(first * population.size)
        one = population.members[index].point
        other = population.members[
            (index + 1 + int(second * (population.size - 1))) % population.size
        ].point
        goal = own + np.interp(step_size, (0, 1), _STEP_SIZES) * (guide - own + one - other)
        if len(space.nominal):  # categories have no direction: inherit them, or draw them afresh
            picks = np.choose(
                np.digitize(rng.random(n), _SOURCES), (guide, one, self._region.sample(rng))
            )
            goal[space.nominal] = picks[space.nominal]
        # Half of the pulls move every coordinate, and the others only some.
        moves = rng.random(n) < (1.0 if rate > 0.5 else rate)
        moves[int(forced * n)] = True
        return self._region.reflect(np.where(moves, goal, own))
