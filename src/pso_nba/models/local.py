"""A quick model of all outputs around one point: kernel regression with nothing to learn."""

import numpy as np

from ..problem.checks import Array

# The weights of the kernel's parts, against the 1 of the products, in the results' mean radius.
_LINEAR, _BUMPS = 30.0, 0.1
_RIDGE, _RIDGE_IF_NOISY = 1e-9, 0.5
_FAR = 1e-3  # of the ridge, per cubed square of the distance: far results are fitted roughly


class LocalModel:
    """A kernel regression on the results nearest to one point."""

    def __init__(self, offsets: Array, outputs: Array, is_noisy: bool) -> None:
        """Both have a row for each result."""
        squares = (offsets * offsets).sum(axis=1)
        self._radius = np.sqrt(squares.mean()) or 1.0
        self._units, self._squares = offsets / self._radius, squares / self._radius**2
        self._base = outputs[squares.argmin()]
        kernel = self._kernel(self._units)
        ridge = _RIDGE_IF_NOISY if is_noisy else _RIDGE
        kernel.flat[:: len(kernel) + 1] += ridge + _FAR * self._squares**3
        self._weights = np.linalg.solve(kernel, outputs - self._base)

    def __call__(self, offsets: Array) -> Array:
        """A row for each output."""
        return np.add(self._base, self._kernel(offsets / self._radius).dot(self._weights)).T

    def slopes(self) -> Array:
        """At the centre, a row for each output."""
        factors = _LINEAR + 2 * _BUMPS * np.exp(-self._squares)
        return np.divide((self._weights.T * factors).dot(self._units), self._radius)

    def _kernel(self, units: Array) -> Array:
        products = units.dot(self._units.T)
        bumps = np.exp(2 * products - (units * units).sum(axis=1)[:, None] - self._squares)
        return np.add(_LINEAR * (1 + products) + products**2, _BUMPS * bumps)
