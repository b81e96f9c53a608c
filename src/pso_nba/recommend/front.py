"""The front of noisy objectives, by their estimates."""

import numpy as np

from ..problem.ranking import non_dominated
from ..problem.search import Sample
from ..problem.space import Space
from .smoothing import MOST_FITTED, smoothed


def believed_front(
    space: Space, results: list[Sample], varying: set[int] | None
) -> list[tuple[int, tuple[float, ...]]]:
    """Which of the results are on it, each with its estimates. Exact values stay as they are."""
    usable = [i for i, it in enumerate(results) if not it.merit.shortfall and it.merit.lag < np.inf]
    values = np.array([results[index].values for index in usable])
    is_feasible = np.array([not results[index].merit.lag for index in usable])
    if not is_feasible.any():
        return []
    noisy = [it for it in range(values.shape[1]) if varying is None or it in varying]
    points = np.array([results[index].point for index in usable]) / space.width
    rows = np.flatnonzero(is_feasible)
    if noisy and len(usable) > MOST_FITTED:  # then those that look best, and their neighbors
        leaders = rows[non_dominated(values[rows])]
        leaders = points[leaders[:: 1 + 3 * len(leaders) // MOST_FITTED]]
        distances = np.min([np.square(points - each).sum(axis=1) for each in leaders], axis=0)
        rows = distances.argsort()[:MOST_FITTED]
    elif noisy:
        rows = np.arange(len(usable))
    for column in noisy:
        if len(known := rows[np.isfinite(values[rows, column])]) > 1:
            chosen = [results[usable[row]] for row in known]
            values[known, column] = smoothed(space, chosen, values[known, column])[0]
    rows = rows[is_feasible[rows]]
    return [(usable[row], tuple(values[row].tolist())) for row in rows[non_dominated(values[rows])]]
