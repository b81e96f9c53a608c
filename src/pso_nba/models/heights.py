"""Results as a model sees them: points with gaps, and heights in which bad values are drawn in."""

from collections.abc import Sequence

import numpy as np

from ..problem.checks import Array
from ..problem.ranking import Merit
from ..problem.search import Sample

_CEILING = 4.0  # of heights, or a cliff would drown the differences among the best
_BLOWN_UP = 100.0  # times what the lower values explain. Smooth functions seldom leave such a gap
_KNEE = 0.35  # the share of results among which heights are linear


def knee_of(rises: Array) -> float:
    """The rise above the best value at which heights turn logarithmic."""
    positive = np.sort(rises[rises > 0])
    return positive.item(int(_KNEE * len(positive))) if len(positive) else 1.0


def drawn_in(rises: Array, knee: float) -> Array:
    """The heights of values that rise so far above the best."""
    return -_CEILING * np.expm1(-np.log1p(np.minimum(rises / knee, 1e300)) / _CEILING)


def drawn_out(heights: Array, knee: float) -> Array:
    """The rises that have those heights."""
    return knee * (np.maximum(1 - heights / _CEILING, 1e-9) ** -_CEILING - 1)


def heights_of(merits: list[Merit]) -> Array:
    """Values keep their shape near the best, and bad ones are drawn in. The infeasible are last."""
    violations, shortfalls, values = np.array(merits).T
    is_feasible = violations + shortfalls == 0
    heights = np.zeros(len(values))
    if is_feasible.any():
        rises = values[is_feasible] - values[is_feasible].min()
        heights[is_feasible] = drawn_in(rises, knee_of(rises))
    if not is_feasible.all():
        rest = [merit for merit in merits if merit.lag]
        ranks = {merit: rank for rank, merit in enumerate(sorted(set(rest)), 1)}
        heights[~is_feasible] = heights.max() + np.array([ranks[it] for it in rest]) / len(ranks)
    return heights


def usual_rises(points: Array, values: Array, most: int) -> Array:
    """The sorted heights above the lowest value, up to a gap among the `most` lowest.

    What lies beyond it is a penalty, or a run that diverged. `points` are in widths.
    """
    order = values.argsort()
    rises = values[order] - values[order[0]]
    distances = np.abs(points[order] - points[order[0]]).max(axis=1).clip(1e-100, 1)
    # Results that lie close to a minimum rise little, so scale each rise to a whole width.
    explained = np.maximum.accumulate(rises / distances**2)
    lower = np.flatnonzero(rises < rises[-1])
    if len(lower) < len(rises) - 1:  # no slope explains a highest value that several results share
        explained[lower[-1:]] = rises[lower[-1:]]
    below, above = np.maximum(explained[:most], abs(values[order[0]])), rises[1 : most + 1]
    gaps = np.flatnonzero((below > 0) & (above > _BLOWN_UP * below))
    return rises[: gaps[0] + 1] if len(gaps) else rises


def with_gaps(results: Sequence[Sample]) -> Array:
    """A row for each point, with NaN on its inactive axes."""
    rows = np.array([each.point for each in results])
    for row, each in zip(rows, results, strict=True):
        if each.inactive:
            row[list(each.inactive)] = np.nan
    return rows
