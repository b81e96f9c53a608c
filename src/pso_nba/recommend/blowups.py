"""Values far above all others, such as a penalty for a failed run. They ruin any average."""

import numpy as np
from numpy.typing import NDArray

from ..problem.checks import Array
from ..problem.ranking import FAILED, Merit
from ..problem.search import Sample
from ..problem.space import Space, in_box_of

_FEWEST_BELOW = 8  # above so many results, chance leaves no such gap
_GAP = 5.0  # the ratio of one rise above the best value to the next lower
_CAP = 2.0  # times the highest usual rise: a mishap counts, but cannot drown the rest
_MISPLACED = 0.35  # of the rarer kind. A penalty's edge or corner leaves fewer, and chance more
_REFITS = 8  # which are enough to come below that


def without_blowups(space: Space, results: list[Sample]) -> list[Sample]:
    """If they fill a region, they count as failures. If they strike by chance, they are capped.

    To drop those would hide where they are most likely.
    """
    feasible = [each for each in results if not each.merit.lag]
    values = np.array([each.merit.value for each in feasible])
    if (top := _highest_usual(values)) is None:
        return results
    points = np.array([each.point for each in feasible]) / space.width
    cap = float(values.min() + _CAP * (top - values.min()))
    merit = FAILED if _fill_a_region(points, values > top) else Merit(0.0, 0.0, cap)
    return [
        each._replace(merit=merit) if not each.merit.lag and each.merit.value > top else each
        for each in results
    ]


def _highest_usual(values: Array) -> float | None:
    """The value below the first gap, if there is one."""
    if len(values) <= _FEWEST_BELOW:
        return None
    upper = np.sort(values)[_FEWEST_BELOW - 1 :]
    rises = upper - values.min()
    gaps = np.flatnonzero((rises[:-1] > 0) & (rises[1:] / _GAP > rises[:-1]))
    return upper.item(gaps[0]) if len(gaps) else None


def _fill_a_region(points: Array, are_high: NDArray[np.bool_]) -> bool:
    """Whether a box, a plane or an ellipsoid parts the high results from the rest, bar a few."""
    few = _MISPLACED * min(are_high.sum(), (~are_high).sum())
    if in_box_of(points[~are_high], points[are_high]).sum() <= few:
        return True  # as when a search has converged, on a region too small for least squares
    offsets = (points - points.mean(axis=0)) / (points.std(axis=0) + 1e-100)
    terms = np.column_stack([np.ones(len(points)), offsets, offsets**2])
    terms[~are_high] *= -1
    margins = np.zeros(len(points))
    # Least squares on the doubtful results, as in a support vector machine.
    for _ in range(_REFITS):
        doubtful = terms[margins < 1]
        margins = terms.dot(np.linalg.lstsq(doubtful, np.ones(len(doubtful)), rcond=None)[0])
        if (margins <= 0).sum() <= few:
            return True
    return False
