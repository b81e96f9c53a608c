"""The first evaluations, each of which should tell something new."""

from ..problem.checks import Array
from ..problem.randomness import Randomness
from ..problem.region import Region

_MOST_STRATA = 64


def spread_point(region: Region, randomness: Randomness, turn: int, count: int) -> Array:
    """Each `count` turns make a Latin hypercube, so few points cover every range and choice."""
    count = min(count, _MOST_STRATA)
    block, row = divmod(turn, count)
    lots, places = randomness.generator("start", block).random((2, count, region.space.dimension))
    shares = (lots.argsort(axis=0)[row] + places[row]) / count
    return region.spread(shares)
