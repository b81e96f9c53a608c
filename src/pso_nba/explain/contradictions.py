"""Results that the others contradict. Only a model that is good without one can say so."""

import numpy as np
from numpy.typing import NDArray

from ..models.outliers import ALIKE
from ..models.outputs import without_penalties
from ..problem.checks import Array
from ..problem.space import Space
from .output import FEWEST, OutputModel

_MOST_SUSPECTS = 3  # in one output
_SUSPECT, _CONTRADICTED = 2.5, 6.0  # deviations of the prediction from the others
_NOTICEABLE = 0.3  # of an output's deviation: a smaller miss is no typing error
_STANDING_OUT = 3.0  # times the largest miss among the others, or the model is not good enough


def without_sure_penalties(places: Array, values: Array) -> Array:
    """Many high values that differ widely stay. They are the sides of a flat-floored valley."""
    cut = without_penalties(places, values)
    rises = values[cut < values] - values.min(initial=np.inf)
    return values if len(rises) > _MOST_SUSPECTS and rises.max() > ALIKE * rises.min() else cut


def without_contradicted(space: Space, points: Array, values: Array) -> OutputModel:
    """The suspects are left out. They stay out if the others then still contradict them."""
    whole = OutputModel(space, points, values)
    points, values, surprises = whole.points, whole.values, whole.surprises
    order = (-surprises).argsort()[:_MOST_SUSPECTS]
    suspects = order[surprises[order] > _SUSPECT] if len(values) > FEWEST else order[:0]
    while len(suspects):
        rest = OutputModel(space, np.delete(points, suspects, 0), np.delete(values, suspects))
        if (stay_out := are_contradicted(rest, points[suspects], values[suspects])[0]).all():
            return rest
        suspects = suspects[stay_out]
    return whole


def are_contradicted(
    model: OutputModel, points: Array, values: Array
) -> tuple[NDArray[np.bool_], Array]:
    """For results that the model has not seen; and what it expects there."""
    mean, low, high = model.predicted(points, _CONTRADICTED)
    is_far = ((values < low) | (values > high)) & ~model.extrapolates_to(points)
    is_far &= np.abs(values - mean) > _NOTICEABLE * model.values.std()
    is_far &= np.abs(values - mean) > _STANDING_OUT * np.abs(model.left_out - model.values).max()
    return is_far, mean
