"""Logarithms of the normal distribution's integrals, to a few percent. NumPy lacks them."""

import math

import numpy as np

from ..problem.checks import Array


def log_improvement(gaps: Array, deviations: Array) -> Array:
    """Of how far below a mark a value is expected to fall, if its mean is `gaps` below."""
    z = gaps / deviations
    tail = -0.5 * z * z - np.log(2.5 + z * (2.5 * z - 3.1))
    body = np.log(np.logaddexp(0.0, math.sqrt(3) * np.maximum(z, 0.0)) / math.sqrt(3))
    return np.log(deviations) + np.where(z < 0, tail, body)


def log_chance(gaps: Array, deviations: Array) -> Array:
    """Of the chance that it falls below the mark at all."""
    z = np.abs(gaps / deviations)
    tail = -0.5 * z * z - np.log(math.sqrt(math.pi / 2) * (z + np.sqrt(z * z + 8 / math.pi)))
    return np.where(gaps < 0, tail, np.log1p(-np.exp(tail)))
