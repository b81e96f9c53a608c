"""The first evaluations, each of which should tell something new."""

from ..checks import Array
from ..randomness import Randomness
from ..space import Space

_MOST_STRATA = 64


def spread_point(space: Space, randomness: Randomness, turn: int, count: int) -> Array:
    """Each `count` turns make a Latin hypercube, so few points cover every range and choice."""
    count = min(count, _MOST_STRATA)
    block, row = divmod(turn, count)
    lots, places = randomness.generator("start", block).random((2, count, space.dimension))
    shares = (lots.argsort(axis=0)[row] + places[row]) / count
    return space.clip(space.start_low + space.width * shares)
