"""Noise that shrinks with the value, as it does for a misfit or a time.

Under it, a value that is several times the lowest is truly worse, and must not sway a model.
"""

import numpy as np

from ..problem.checks import Array
from ..problem.search import Sample
from ..problem.space import Space
from .noise import neighbors_of

_LOWEST = 8  # results. If they were lucky, their neighbors would be far higher ...
_ALIKE = 5.0  # ... than this many times their values
_TIMES = 2.0  # the lowest value: results up to there stay


def near_the_lowest(space: Space, results: list[Sample]) -> list[Sample] | None:
    """The results, with the higher ones made incomplete. None if the noise is of another kind."""
    feasible = [each for each in results if not each.merit.lag]
    values = np.array([each.merit.value for each in feasible])
    if len(values) < 2 * _LOWEST or values.min() < 0:
        return None
    points, lowest = np.array([each.point for each in feasible]), values.argsort()[:_LOWEST]
    nearest = neighbors_of((points - points[lowest[0]]) / space.width)[0][lowest]
    if np.mean(values[nearest] <= _ALIKE * values[lowest]) <= 0.5:
        return None
    top = _TIMES * values.min()
    return [
        each._replace(merit=each.merit._replace(shortfall=1.0)) if each.merit.value > top else each
        for each in results
    ]


def typical_around(space: Space, results: list[Sample], point: Array) -> float:
    """The median value of the nearest results, of which only few can be lucky."""
    feasible = [each for each in results if not each.merit.lag]
    offsets = (np.array([each.point for each in feasible]) - point) / space.width
    nearest = np.square(offsets).sum(axis=1).argsort()[:_LOWEST]
    return float(np.median([feasible[index].merit.value for index in nearest]))


def is_too_high(space: Space, results: list[Sample], value: float) -> bool:
    """Whether a point with such a value is worse than the lowest results."""
    lowest = min(each.merit.value for each in results if not each.merit.lag)
    return value > _TIMES * lowest and near_the_lowest(space, results) is not None
