"""The first evaluations, each of which should tell something new."""

import numpy as np

from ..problem.checks import Array
from ..problem.randomness import Randomness
from ..problem.region import Region

_MOST_STRATA = 64
# Of each range. With many variables, a point near the middle is nearer to any optimum than a
# uniform one is: its mean squared distance is about half.
_NARROWEST = 0.3
_DIMENSIONS = (6, 16)  # over which the share goes from the whole range to that
_FOR_A_FIT = 0.5  # in place of the whole: its first, linear model needs results that lie near


def spread_point(
    region: Region, randomness: Randomness, turn: int, count: int, is_fit: bool
) -> Array:
    """Each `count` turns make a Latin hypercube, so few points cover every range and choice."""
    count = min(count, _MOST_STRATA)
    block, row = divmod(turn, count)
    lots, places = randomness.generator("start", block).random((2, count, region.space.dimension))
    shares = (lots.argsort(axis=0)[row] + places[row]) / count
    ordered = region.space.ordered
    reach = np.interp(len(ordered), _DIMENSIONS, (_FOR_A_FIT if is_fit else 1, _NARROWEST))
    shares[ordered] = 0.5 + (shares[ordered] - 0.5) * reach
    return region.spread(shares)
