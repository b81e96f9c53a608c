"""Noise that shrinks with the value, as it does for a misfit or a time.

Under it, a value that is several times the lowest is truly worse, and must not sway a model.
"""

import math

import numpy as np

from ..problem.checks import Array
from ..problem.search import Sample
from ..problem.space import Space
from .noise import neighbors_of

_LOWEST = 8  # results. If they were lucky, their neighbors would be far higher ...
_ALIKE = 5.0  # ... than this many times their values
_TIMES = 2.0  # the lowest value: results up to there stay


def ceiling_of(space: Space, results: list[Sample]) -> float:
    """The value above which a result is truly worse. Infinite if the noise is of another kind."""
    feasible = [each for each in results if not each.merit.lag]
    values = np.array([each.merit.value for each in feasible])
    if len(values) < 2 * _LOWEST or values.min() < 0:
        return math.inf
    points, lowest = np.array([each.point for each in feasible]), values.argsort()[:_LOWEST]
    nearest = neighbors_of((points - points[lowest[0]]) / space.width)[0][lowest]
    are_alike = np.mean(values[nearest] <= _ALIKE * values[lowest]) > 0.5
    return _TIMES * float(values.min()) if are_alike else math.inf


def below(ceiling: float, results: list[Sample]) -> list[Sample]:
    """The results, with the higher ones made incomplete."""
    return [
        it._replace(merit=it.merit._replace(shortfall=1.0)) if it.merit.value > ceiling else it
        for it in results
    ]


def highest_around(space: Space, results: list[Sample], point: Array) -> float:
    """The most that the point's value is likely to be: its neighbors' upper quartile."""
    feasible = [each for each in results if not each.merit.lag]
    offsets = (np.array([each.point for each in feasible]) - point) / space.width
    nearest = np.square(offsets).sum(axis=1).argsort()[:_LOWEST]
    return float(np.quantile([feasible[index].merit.value for index in nearest], 0.75))
