"""Random trial points around good results, for a model to choose among."""

import numpy as np
from numpy.typing import NDArray

from ....problem.checks import Array
from ....problem.region import Region

_SWITCH = 0.15  # the chance that a trial draws a category afresh
_LEAST_STRIDE = 0.6  # of the distance between grid values
_WARY_STRIDE, _WARY_SPREAD = 0.12, 0.6  # the median, in widths, and the deviation of its logarithm
_WARY_SWITCH = 0.2


class Trials:
    def __init__(self, region: Region, rng: np.random.Generator) -> None:
        self._region, self._space, self._rng = region, region.space, rng

    def scatter(self, centres: Array, shortest: float, longest: float) -> Array:
        """A Gaussian step on some axes of each centre, and now and then an axis drawn afresh."""
        rng, (count, n) = self._rng, centres.shape
        strides = shortest * (longest / shortest) ** rng.random((count, 1))
        moves = rng.random((count, n)) < 1 / n + rng.random((count, 1))
        steps = self._scaled(moves * rng.standard_normal((count, n)), strides, centres[0])
        is_fresh = rng.random((count, n)) < 3 * longest * rng.random((count, 1)) / n
        return self._redrawn(centres + steps, is_fresh, _SWITCH)

    def wary(self, centres: Array) -> Array:
        """A Gaussian step on every axis, which does not pile up on the walls."""
        rng = self._rng
        strides = rng.lognormal(np.log(_WARY_STRIDE), _WARY_SPREAD, (len(centres), 1))
        steps = self._scaled(rng.standard_normal(centres.shape), strides, centres[0])
        is_fresh = np.zeros(centres.shape, dtype=bool)
        return self._redrawn(self._region.reflect(centres + steps), is_fresh, _WARY_SWITCH)

    def _redrawn(self, trials: Array, is_fresh: NDArray[np.bool_], switch: float) -> Array:
        """Draws afresh where `is_fresh`, and each category with the chance `switch`."""
        nominal, count, rng = self._space.nominal, len(trials), self._rng
        is_fresh[:, nominal] |= rng.random((count, len(nominal))) < switch
        return self._region.snap(np.where(is_fresh, self._region.sample(rng, count), trials))

    def _scaled(self, steps: Array, strides: Array, near: Array) -> Array:
        """Steps of so many widths, which can reach the next grid value and leave categories be."""
        space = self._space
        steps = steps * np.maximum(strides * space.width, _LEAST_STRIDE * space.spacing(near))
        steps[:, space.nominal] = 0.0
        return steps
