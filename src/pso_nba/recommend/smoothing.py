"""Noisy values with their luck taken out, by a Gaussian process."""

import numpy as np

from ..models.gaussian_process import PLAIN, Data, Fit, Kriging
from ..models.heights import with_gaps
from ..problem.checks import Array, Indices
from ..problem.search import Sample
from ..problem.space import Space
from .basin import LEADERS, central_leader

MOST_FITTED = 300
_ADAPTATIONS = 12


def worth_fitting(space: Space, results: list[Sample]) -> Indices:
    """The best results, and those around them. To take the best alone would take the lucky."""
    if len(results) <= MOST_FITTED:
        return np.arange(len(results))
    offsets = np.array([each.point for each in results]) - central_leader(space, results).point
    nearest = np.square(offsets / space.width).sum(axis=1).argsort()[: MOST_FITTED - LEADERS]
    return np.union1d(
        nearest, sorted(range(len(results)), key=lambda i: results[i].merit)[:LEADERS]
    )


def fitted(space: Space, results: list[Sample], levels: Array, knee: float = PLAIN) -> Fit:
    data, kriging = Data(with_gaps(results), levels[None], np.array([knee])), Kriging(space)
    for _ in range(_ADAPTATIONS):
        kriging.adapt(data)
    return kriging.fit(data)


def smoothed(space: Space, results: list[Sample], values: Array) -> tuple[Array, Array, Array]:
    """For each result, the estimate of its value, the error of that, and the noise."""
    centre = np.median(values)
    scale = np.median(np.abs(values - centre)) or np.ptp(values) or 1.0
    fit = fitted(space, results, (values - centre) / scale, knee=1.0)
    means, deviations = fit.predict(with_gaps(results))
    middle, high, noisy = (fit.unwarped(means + it)[0] for it in (0.0, deviations, fit.noise))
    return centre + scale * middle, scale * (high - middle), scale * (noisy - middle)
