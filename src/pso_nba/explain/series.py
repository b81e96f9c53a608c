"""Predicting a series by its principal components."""

import numpy as np

from ..models.gaussian_process import OVERFLOW
from ..models.outputs import standardized_output
from ..models.surrogate import Surrogate
from ..problem.checks import Array
from .fit import Fit
from .output import NINETY, Prediction

_MOST_COMPONENTS = 8


class SeriesModel:
    """Values beyond the size of the best series count by their logarithm, since a run may blow up.

    It models the change from the best series, so it is right at the answer.
    """

    @np.errstate(all="ignore")
    def __init__(self, fit: Fit, key: str) -> None:
        has = [np.ndim((each.outcome.outputs or {}).get(key, 0)) > 0 for each in fit.records]
        chosen = fit.thinned(np.flatnonzero(has))
        rows = np.array([(fit.records[it].outcome.outputs or {})[key] for it in np.sort(chosen)])
        self._shape, self._type = rows.shape[1:], rows.dtype
        rows = rows.reshape(len(rows), -1).view(float)  # a complex number has two columns
        self._is_gap = ~np.isfinite(rows).all(axis=0)
        rows[:, self._is_gap] = 0.0
        self._scale = 2 * max(np.abs(rows[0]).max(), np.median(np.abs(rows).min(axis=1)), 1e-300)
        rows, points = np.arcsinh(rows / self._scale), fit.points[np.sort(chosen)]
        scores, sizes, components = np.linalg.svd(rows - rows[0], full_matrices=False)
        scores = (scores * sizes)[:, :_MOST_COMPONENTS]
        self._components = components[:_MOST_COMPONENTS]
        self._rest = np.square(rows - rows[0] - scores.dot(self._components)).mean(axis=0)
        self._surrogate = Surrogate(fit.space, points, [*map(standardized_output, scores.T)])
        missed = self._surrogate.estimates(points[:1])[0].T.dot(self._components)
        self._base = rows[0] - missed * (not fit.is_noisy)

    def predicted(self, points: Array) -> Prediction:
        scores, errors = self._surrogate.estimates(points)
        mean = np.where(self._is_gap, np.nan, self._base + scores.T.dot(self._components))
        variances = np.square(2 * errors.T).dot(np.square(self._components))
        spreads = NINETY * np.sqrt(variances + self._rest)
        warped = ((mean + side * spreads).clip(-OVERFLOW, OVERFLOW) for side in (0, -1, 1))
        sides = ((self._scale * np.sinh(each)).view(self._type) for each in warped)
        return Prediction(*(each.reshape(len(points), *self._shape) for each in sides))
