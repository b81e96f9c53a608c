"""The principal axes of a descent's model: the directions along and across its valley.

A probe along a variable climbs the valley's wall, whose curvature swamps the slope of the floor. A
probe along the floor does not.
"""

import numpy as np
from numpy.typing import NDArray

from ....problem.checks import Array
from .quasi_newton import InverseHessian

_LARGEST = 40  # variables; beyond it the decomposition would take most of our time


def principal_axes(
    inverse: InverseHessian, free: NDArray[np.bool_], heading: Array
) -> Array | None:
    """A row for each variable. Only the `free` ones are turned, so that the others can stay.

    Their axes point with the `heading`, so that steps along them feel the ground ahead.
    """
    n = len(free)
    if n > _LARGEST or free.sum() < 2:
        return None
    block = np.ix_(free, free)
    matrix = inverse.dense()[block]
    if not np.isfinite(matrix).all():
        return None
    directions, columns = np.eye(n), np.linalg.eigh(matrix)[1]
    directions[block] = (columns * np.where(heading[free].dot(columns) < 0, -1, 1)).T
    return directions
