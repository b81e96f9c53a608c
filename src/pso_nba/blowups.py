"""Values far above all others nearby, such as a penalty for a failed run. They ruin any average."""

import numpy as np

from .checks import Array, Indices
from .merit import FAILED
from .search import Result
from .space import Space

_NEAREST = 32  # results, at first. Farther off, true values may be as high as a mild penalty
_FEWEST_BELOW = 8  # above so many results, chance leaves no such gap
_GAP = 5.0  # the ratio of one rise above the best value to the next lower
_CLUSTERED = 0.2  # of blow-ups are next to another. At a penalty's edge it is 0.25 to 0.9
_SAMPLED = 32  # blow-ups, which are enough to tell that


def without_blowups(space: Space, results: list[Result]) -> list[Result]:
    """If they tie or cluster, they mark a region, and count as failures. Wild ones are left out."""
    feasible = [each for each in results if each.merit[0] == 0]
    if len(feasible) <= _FEWEST_BELOW:
        return results
    points = np.array([each.point for each in feasible]) / space.width
    values = np.array([each.merit[1] for each in feasible])
    if (gap := _first_gap(values[_by_distance(points, values.argmin())])) is None:
        return results
    ceiling = values.min() + np.sqrt(gap - values.min()).prod()
    highs = np.flatnonzero(values >= gap[1])[-_SAMPLED:]
    neighbors = [_by_distance(points, each)[1] for each in highs]
    are_tied = len(np.unique(values[highs])) < len(highs)
    is_region = are_tied or (values[neighbors] > ceiling).mean() > _CLUSTERED
    sifted = []
    for each in results:
        if each.merit[0] or each.merit[1] <= ceiling:
            sifted.append(each)
        elif is_region:
            sifted.append(each._replace(merit=FAILED))
    return sifted


def _by_distance(points: Array, centre: np.intp) -> Indices:
    return np.square(points - points[centre]).sum(axis=1).argsort()


def _first_gap(values: Array) -> Array | None:
    """The two values that bound it. It is sought among the first `values`, then among more."""
    for doublings in range(((len(values) - 1) // _NEAREST).bit_length() + 1):
        near = np.sort(values[: _NEAREST << doublings])[_FEWEST_BELOW - 1 :]
        rises = near - values.min()
        gaps = np.flatnonzero((rises[:-1] > 0) & (rises[1:] / _GAP > rises[:-1]))
        if len(gaps):
            return near[gaps[0] : gaps[0] + 2]
    return None
