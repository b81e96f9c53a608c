"""Values that mislead a model: outliers, which come by chance, and penalties, which do not."""

import numpy as np
from numpy.typing import NDArray

from ..problem.checks import Array

OUTLYING = 4.0  # standard deviations
_PER_MEDIAN = 1.48  # a normal distribution's standard deviation, over its median deviation
_FEWEST = 10  # values, among which one can stand out
ALIKE = 3.0  # the ratio within which the values of one penalty lie
_BLOWN_UP = 100.0  # times what the lower values explain. Smooth functions seldom leave such a gap


def robust_deviation(misses: Array) -> float:
    """From their median. It is infinite if they are too few to tell."""
    return _PER_MEDIAN * float(np.median(np.abs(misses))) if len(misses) >= _FEWEST else np.inf


def outlier_bound(misses: Array) -> float:
    """The one rule: a value is an outlier if a model misses it by far more than it misses most."""
    return OUTLYING * robust_deviation(misses)


def are_outliers(misses: Array) -> NDArray[np.bool_]:
    return np.greater(np.abs(misses), outlier_bound(misses))


def excess_variances(misses: Array, variances: Array) -> Array:
    """For each outlier the noise that would explain it, given its prediction's variance; or 0."""
    return np.where(are_outliers(misses / np.sqrt(variances)), misses**2, 0.0)


def usual_rises(points: Array, values: Array, most: int) -> Array:
    """The sorted heights above the lowest value, up to a gap among the `most` lowest.

    What lies beyond it is a penalty, or a run that diverged. `points` are in widths.
    """
    order = values.argsort()
    rises = values[order] - values[order[0]]
    distances = np.abs(points[order] - points[order[0]]).max(axis=1)
    distances = np.where(distances > 0, distances.clip(1e-100, 1), np.inf)  # a repeat has no slope
    # Results that lie close to a minimum rise little, so scale each rise to a whole width.
    explained = np.maximum.accumulate(rises / distances**2)
    lower = np.flatnonzero(rises < rises[-1])
    if len(lower) < len(rises) - 1:  # no slope explains a highest value that several results share
        explained[lower[-1:]] = rises[lower[-1:]]
    below, above = np.maximum(explained[:most], abs(values[order[0]])), rises[1 : most + 1]
    # A lone low value shows no slope. It is a minimum near 0, unless all the others are alike.
    is_known = (explained[:most] > 0) | (rises[-1] < ALIKE * above)
    gaps = np.flatnonzero(is_known & (below > 0) & (above > _BLOWN_UP * below))
    return rises[: gaps[0] + 1] if len(gaps) else rises
