"""Each variable's share in an output: Sobol's total effects, of the model's predictions.

They come from predictions and not from length scales, which also scale the kernel's trend.
"""

import itertools

import numpy as np

from ..problem.checks import Array
from ..problem.region import Region
from .fit import Fit

_PREDICTIONS = 8000  # which the variables share
_FEWEST_SAMPLES = 48  # for each variable
_AGREEING = 0.7  # the mean overlap of the shares that two fits give


@np.errstate(all="ignore")
def total_effects(fit: Fit, region: Region, row: int) -> Array | None:
    """By Jansen's estimator (1999). None if the fits predict badly, or disagree."""
    model, n, rng = fit.output(row), region.space.dimension, np.random.default_rng(0)
    if not model.is_reliable:
        return None
    count = max(_PREDICTIONS // (n + 2), _FEWEST_SAMPLES)
    points, others = (region.snap(region.sample(rng, count)) for _ in range(2))

    def predicted(rows: Array) -> Array:
        """A prediction counts up to the output's range so far beyond that range."""
        shares = (model.opinions(fit.as_used(rows)) - model.values.min()) / np.ptp(model.values)
        return shares.clip(-1, 2)

    base, moved = predicted(points), (np.where(it, others, points) for it in np.eye(n, dtype=bool))
    effects = np.transpose(
        [np.square(predicted(region.clip(it)) - base).mean(axis=1) for it in moved]
    )
    shares = effects / effects.sum(axis=1, keepdims=True)
    overlaps = [np.minimum(*pair).sum() for pair in itertools.combinations(shares, 2)]
    return shares[0] if np.mean(overlaps) >= _AGREEING else None


class Importances:
    """Works each output's out once, when it is first asked for.

    Only the cost's are over the whole `region`. The others are those of `real` runs.
    """

    def __init__(self, fit: Fit, region: Region, real: Region) -> None:
        self._fit, self._region, self._real = fit, region, real
        self._found: dict[int, Array | None] = {}

    def known(self, row: int) -> Array | None:
        if row not in self._found:
            region = self._region if self._fit.columns[row].is_cost else self._real
            self._found[row] = total_effects(self._fit, region, row)
        return self._found[row]

    def __getitem__(self, row: int) -> Array:
        """A share for each axis. They are equal where they are not known."""
        n = self._region.space.dimension
        return np.full(n, 1 / n) if (shares := self.known(row)) is None else shares
