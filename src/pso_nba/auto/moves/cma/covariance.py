"""The shape of CMA-ES's Gaussian. It turns steps into those of a standard normal, and back."""

import math

import numpy as np

from ....problem.checks import Array


class DiagonalCovariance:
    """It costs time and memory in proportion to the dimension (Ros and Hansen, 2008)."""

    def __init__(self, deviations: Array) -> None:
        self.variances, self.lengths = deviations**2, deviations.copy()
        self._speed = (len(deviations) + 2) / 3

    @property
    def speed(self) -> float:
        """A factor on the learning rates."""
        return self._speed

    def diagonal(self) -> Array:
        return self.variances

    def from_axes(self, steps: Array) -> Array:
        return steps

    def to_axes(self, steps: Array) -> Array:
        return steps

    def update(self, decay: float, steps: Array, weights: Array) -> None:
        self.variances = (1 - decay) * self.variances + weights.dot(steps * steps)
        self.lengths = np.sqrt(np.maximum(self.variances, self.variances.max() * 1e-30))


class FullCovariance:
    """Its `axes` and `lengths` follow the `matrix` whenever that has changed by a good part."""

    speed = 1.0

    def __init__(self, deviations: Array) -> None:
        self.matrix, self.lengths = np.diag(deviations**2), deviations.copy()
        self.axes = np.eye(len(deviations))
        self.change = 0.0

    def diagonal(self) -> Array:
        return self.matrix.diagonal()

    def from_axes(self, steps: Array) -> Array:
        return steps.dot(self.axes.T)

    def to_axes(self, steps: Array) -> Array:
        return steps.dot(self.axes)

    def update(self, decay: float, steps: Array, weights: Array) -> None:
        self.matrix = (1 - decay) * self.matrix + (steps.T * weights).dot(steps)
        self.change += len(self.matrix) * math.fsum(weights.clip(0))
        if self.change >= 0.5 and np.isfinite(self.matrix).all():
            variances, self.axes = np.linalg.eigh(self.matrix)
            self.lengths, self.change = np.sqrt(np.maximum(variances, variances[-1] * 1e-16)), 0.0
