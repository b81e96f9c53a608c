"""The lowest point of a convex quadratic within linear limits, and so a polytope's nearest point.

The dual problem is non-negative least squares, solved by Lawson and Hanson's active set.
"""

import contextlib

import numpy as np
from numpy.typing import NDArray

from .checks import Array

_REFINEMENTS = 3  # a linear program's model is almost singular, and needs more than one
_RIDGE = 1e-13  # keeps the equations solvable where limits depend on each other


def constrained_step(
    newton: Array, images: Array, normals: Array, slack: Array
) -> tuple[Array, Array]:
    """The step with normals . step <= slack, and the limits' multipliers.

    `newton` is the step without limits, and `images` are the normals times the inverse Hessian.
    """
    size = np.sqrt(np.abs((images * normals).sum(axis=1)))
    if not np.isfinite(size).all():
        return newton, np.zeros(len(size))
    size[size == 0] = np.inf  # a limit that no step can change
    images, normals, slack = images / size[:, None], normals / size[:, None], slack / size
    excess = normals.dot(newton) - slack
    multipliers, active = np.zeros(len(size)), np.zeros(len(size), bool)
    for _ in range(3 * min(len(size), 5 * len(newton))):
        violations = np.where(active, 0.0, excess - normals.dot(multipliers.dot(images)))
        if not violations.max() > 0:
            break
        before = active.copy()
        active[violations.argmax()] = True
        while active.any():
            goal = _solve_on(active, images, normals, excess)
            if not (goal < 0).any():
                multipliers = goal
                break
            shares = np.full(len(size), np.inf)
            shares[goal < 0] = multipliers[goal < 0] / (multipliers - goal)[goal < 0]
            multipliers = multipliers + shares.min() * (goal - multipliers)
            active[shares.argmin()] = False
        if (active == before).all():  # that limit cannot be met, and would be tried for ever
            break
    step = newton - multipliers.dot(images)
    # The step is a small difference of large terms.
    for _ in range(_REFINEMENTS if active.any() else 0):
        step = step - _solve_on(active, images, normals, normals.dot(step) - slack).dot(images)
    return step, multipliers / size


def nearest(point: Array, normals: Array, limits: Array) -> Array:
    """The nearest point with normals . x <= limits. If there is none, it breaks some of them."""
    slack = limits - normals.dot(point)
    if not (slack < 0).any():
        return point
    return point + constrained_step(np.zeros(len(point)), normals, normals, slack)[0]


def _solve_on(active: NDArray[np.bool_], images: Array, normals: Array, excess: Array) -> Array:
    solution, gram = np.zeros(len(excess)), images[active].dot(normals[active].T)
    gram.flat[:: len(gram) + 1] += _RIDGE
    with contextlib.suppress(np.linalg.LinAlgError):
        solution[active] = np.linalg.solve(gram, excess[active])
    return solution
