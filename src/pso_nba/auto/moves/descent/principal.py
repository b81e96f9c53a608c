"""The principal axes of a descent's model: the directions along and across its valley.

A probe along a variable climbs the valley's wall, whose curvature swamps the slope of the floor. A
probe along the floor does not.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....problem.checks import Array
from .quasi_newton import InverseHessian

_LARGEST = 40  # variables; beyond it the decomposition would take most of our time


class PrincipalAxes(NamedTuple):
    """The eigenvectors of a descent's Hessian, with what is known along each."""

    directions: Array  # a row for each variable, at right angles and of length 1
    softness: Array  # one over the curvature along each, or 0 for a variable that is not turned


def principal_axes(
    inverse: InverseHessian, free: NDArray[np.bool_], heading: Array
) -> PrincipalAxes | None:
    """Only the `free` variables are turned, so that the others can stay.

    Their axes point with the `heading`, so that steps along them feel the ground ahead.
    """
    n = len(free)
    if n > _LARGEST or free.sum() < 2:
        return None
    block = np.ix_(free, free)
    matrix = inverse.dense()[block]
    if not np.isfinite(matrix).all():
        return None
    directions, softness = np.eye(n), np.zeros(n)
    softness[free], columns = np.linalg.eigh(matrix)
    directions[block] = (columns * np.where(heading[free].dot(columns) < 0, -1, 1)).T
    return PrincipalAxes(directions, np.maximum(softness, 0.0))
