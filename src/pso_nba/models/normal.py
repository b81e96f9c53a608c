"""Logarithms of the normal distribution's integrals, which NumPy lacks, and their exact slopes.

They are closed forms that hold far into the tails. The expected improvement's is off by up to 0.17,
and the probability's by up to 0.06, which hardly moves the peak of an acquisition.
"""

import math

import numpy as np

from ..problem.checks import Array

_ROOT_3, _ROOT_2_PI = math.sqrt(3), math.sqrt(2 * math.pi)
_BEND = 3.1  # fits the tail of the expected improvement to its integral
_MILLS = 8 / math.pi  # in a bound on Mills's ratio that is exact at 0


def log_improvement(gaps: Array, deviations: Array) -> Array:
    """Of how far below a mark a value is expected to fall, if its mean is `gaps` below."""
    z = gaps / deviations
    tail = -0.5 * z * z - np.log(_ROOT_2_PI + z * (_ROOT_2_PI * z - _BEND))
    body = np.log(np.logaddexp(0.0, _ROOT_3 * np.maximum(z, 0.0)) / _ROOT_3)
    return np.log(deviations) + np.where(z < 0, tail, body)


def log_improvement_slopes(gaps: Array, deviations: Array) -> tuple[Array, Array]:
    """Along the gaps, and along the deviations."""
    z = gaps / deviations
    tail, above = (
        -z - (2 * _ROOT_2_PI * z - _BEND) / (_ROOT_2_PI + z * (_ROOT_2_PI * z - _BEND)),
        _ROOT_3 * np.maximum(z, 0.0),
    )
    slopes = np.where(z < 0, tail, _ROOT_3 / (1 + np.exp(-above)) / np.logaddexp(0.0, above))
    return slopes / deviations, (1 - z * slopes) / deviations


def log_probability(gaps: Array, deviations: Array) -> Array:
    """That it falls below the mark at all."""
    tail = _log_tail(np.abs(gaps / deviations))
    return np.where(gaps < 0, tail, np.log1p(-np.exp(tail)))


def log_probability_slopes(gaps: Array, deviations: Array) -> tuple[Array, Array]:
    z = np.abs(gaps / deviations)
    tail = np.exp(_log_tail(z))
    slopes = (z + 1 / np.sqrt(z * z + _MILLS)) * np.where(gaps < 0, 1.0, tail / (1 - tail))
    return slopes / deviations, -slopes * gaps / deviations**2


def _log_tail(z: Array) -> Array:
    return -0.5 * z * z - np.log(math.sqrt(math.pi / 2) * (z + np.sqrt(z * z + _MILLS)))
