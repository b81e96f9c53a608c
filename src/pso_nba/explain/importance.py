"""Each variable's share in each output: Sobol's total effects, of the model's predictions.

They come from predictions and not from length scales, which also scale the kernel's trend.
"""

import numpy as np

from ..problem.checks import Array
from ..problem.region import Region
from .fit import Fit

_PREDICTIONS = 12_000  # for each output, which the variables share
_SAMPLES = (48, 2048)  # for each variable: the fewest and the most
_OVERSHOOT = 1.0  # of an output's range so far: how far beyond that a prediction may count


def total_effects(fit: Fit, region: Region) -> Array:
    """A row of shares for each output, by Jansen's estimator (1999). Equal if it is unreliable."""
    n, rng = region.space.dimension, np.random.default_rng(0)
    count = int(np.clip(_PREDICTIONS // n, *_SAMPLES))
    points, others = (region.snap(region.sample(rng, count)) for _ in range(2))
    low, high = (each(fit.values, axis=1, keepdims=True) for each in (np.nanmin, np.nanmax))

    def predicted(rows: Array) -> Array:
        shares = (fit.means(fit.as_used(rows)) - low) / np.where(high > low, high - low, 1.0)
        return shares.clip(-_OVERSHOOT, 1 + _OVERSHOOT)

    base, effects = predicted(points), np.zeros((len(fit.columns), n))
    for axis in range(n):
        moved = region.clip(np.where(np.arange(n) == axis, others, points))
        effects[:, axis] = np.square(predicted(moved) - base).mean(axis=1)
    for row, each in enumerate(effects):
        if not (fit.is_reliable(row) and each.sum() > 0):
            each[:] = 1.0
    return effects / effects.sum(axis=1, keepdims=True)
