"""Inputs in single precision: the objective sees one point of a grid for a whole cell around it.

Its values are still exact at the grid's points, so slopes between those lose nothing. Coordinates
are values times a power of two, and so round as the values do.
"""

import numpy as np

from ..checks import Array
from ..space import Space

SPACING = 2.0**-23  # of the grid at most, as a share of a coordinate
_INSIDE, _ACROSS = 0.49, 0.51  # of the way to the next point of the grid


def on_grid(space: Space, point: Array) -> Array:
    point = point.copy()
    point[space.continuous] = point[space.continuous].astype(np.float32)
    return space.clip(point)


def near_corner(space: Space, point: Array, is_across: bool) -> Array:
    """Just inside a far corner of the point's cell, or just across it.

    Only on this grid does the first tie with the point, and the second differ.
    """
    axes = space.continuous
    centre = point[axes].astype(np.float32)
    is_up = np.where(point[axes] == centre, centre < space.high[axes], point[axes] < centre)
    gaps = np.nextafter(centre, np.where(is_up, np.inf, -np.inf).astype(np.float32)) - centre
    corner = point.copy()
    corner[axes] = centre + (_ACROSS if is_across else _INSIDE) * gaps.astype(float)
    return space.clip(corner)
