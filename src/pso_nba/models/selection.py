"""Choosing the results to fit, where there are more than a Gaussian process can take."""

import numpy as np

from ..problem.checks import Array, Indices
from ..problem.ranking import non_dominated
from ..problem.search import Sample
from ..problem.space import Space

_LEADERS = 30
_WITH_EACH = 5  # results around a leader, itself included


def around_the_best(space: Space, results: list[Sample], count: int) -> Indices:
    """The best results, and those around them. To take the best alone would take the lucky."""
    if len(results) <= count:
        return np.arange(len(results))
    points = np.array([each.point for each in results]) / space.width
    order = np.array(sorted(range(len(results)), key=lambda index: results[index].merit))
    feasible = np.array([index for index in order if not results[index].merit.infeasibility], int)
    if len(results[0].values) > 1 and len(feasible):
        leaders = feasible[non_dominated(np.array([results[index].values for index in feasible]))]
        centres = leaders = leaders[:: 1 + 3 * len(leaders) // count]
    else:  # the very best is there by luck, so take the one amid the others
        leaders = order[:_LEADERS]
        apart = np.abs(points[leaders, None] - points[leaders]).sum(axis=(1, 2))
        centres = leaders[[apart.argmin()]]
    distances = np.min([np.square(points - each).sum(axis=1) for each in points[centres]], axis=0)
    for leader in leaders[:_LEADERS]:  # its neighbors show whether it was lucky
        distances[np.square(points - points[leader]).sum(axis=1).argsort()[:_WITH_EACH]] = -1.0
    distances[leaders] = -2.0
    return np.sort(distances.argsort()[:count])


def spread_out(points: Array, first: Indices, count: int, least_distance: float) -> Indices:
    """After the `first`, each is the furthest from those before, while it is far enough."""
    chosen, distances = list(first), np.full(len(points), np.inf)
    for number in range(count):
        if number == len(chosen):
            if not distances.max() >= least_distance**2:
                break
            chosen.append(distances.argmax())
        distances = np.minimum(distances, np.square(points - points[chosen[number]]).sum(axis=1))
    return np.sort(chosen)
