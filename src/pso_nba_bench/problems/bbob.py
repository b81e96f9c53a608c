"""The BBOB functions from `ioh`, as errors with minimum 0, and a mixed-variable form of them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pso_nba import Categorical, Integer

from .soco import Array

_LEVELS = 8


def bbob(
    function: int, instance: int, dimension: int, mixed: bool
) -> tuple[Callable[[Array], float], list[Any]]:
    """The function and its bounds.

    In the mixed form a third of the variables are integers and a third shuffled categories, each
    with 8 evenly spaced levels of which one is optimal.
    """
    import ioh

    if dimension < 2:
        raise ValueError("BBOB needs a dimension of at least 2")
    problem = ioh.get_problem(function, instance, dimension)
    minimum, third = problem.optimum.y, dimension // 3
    if not mixed:
        return lambda x: float(problem(np.asarray(x, float)) - minimum), [(-5, 5)] * dimension
    gap, axes = 10 / _LEVELS, np.arange(2 * third)
    optimum = problem.optimum.x[: 2 * third]
    lowest = optimum - gap * np.minimum((optimum + 5) // gap, _LEVELS - 1)
    levels = lowest[:, None] + gap * np.arange(_LEVELS)
    levels[third:] = np.random.default_rng(instance).permuted(levels[third:], axis=1)

    def error(x: Array) -> float:
        chosen = levels[axes, np.asarray(x[: 2 * third], int)]
        return float(problem(np.concatenate((chosen, x[2 * third :]))) - minimum)

    discrete = [Integer(0, _LEVELS - 1)] * third + [Categorical(_LEVELS)] * third
    return error, discrete + [(-5, 5)] * (dimension - 2 * third)
