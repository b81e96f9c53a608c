"""The first evaluations, each of which should tell something new."""

import numpy as np

from ..checks import Array
from ..randomness import Randomness
from ..space import Space
from .swarm import Swarm

TWIN = 1.5e-3  # in widths: points this close on every axis are one experiment to their owner
_MOST_STRATA = 64


def spread_point(space: Space, randomness: Randomness, turn: int, count: int) -> Array:
    """Each `count` turns make a Latin hypercube, so few points cover every range and choice."""
    count = min(count, _MOST_STRATA)
    block, row = divmod(turn, count)
    lots, places = randomness.generator("start", block).random((2, count, space.dimension))
    shares = (lots.argsort(axis=0)[row] + places[row]) / count
    return space.clip(space.start_low + space.width * shares)


def has_twin(space: Space, swarm: Swarm, point: Array, pending: list[Array]) -> bool:
    others = np.array([each[1] for each in swarm.archive] + pending)
    gaps = np.abs(others - space.snap(point[None])) / space.width
    for row, (*_, inactive) in enumerate(swarm.archive):
        if inactive:
            gaps[row, list(inactive)] = 0.0
    gaps[:, list(swarm.held)] = 0.0
    return bool(gaps.max(axis=1).min() < TWIN)
