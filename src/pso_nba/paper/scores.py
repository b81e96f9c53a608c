"""Neighborhood scores (Sect. 3.1).

A quality score maps the members' best values, a row per neighborhood, to one number per row.
Lower is better. The sums of Eqs. 7 and 9 are not divided out: they cancel in Eq. 16, change no
rank, and would reverse the order when negative.
"""

import numpy as np

from ..problem.checks import Array
from .topology import Ring


def sum_best(values: Array) -> Array:
    """SumBest, Eq. 6."""
    return np.add.reduce(values, 1)


def local_best(values: Array) -> Array:
    """LocalBest, Eq. 8."""
    return np.minimum.reduce(values, 1)


class AvgDev:
    """AvgDev, Eqs. 10 and 11, with each coordinate measured in widths of its range."""

    def __init__(self, ring: Ring, width: Array) -> None:
        members = 2 * ring.radius + 1
        self._reach = 2 * ring.radius
        # Row j averages the members of the j-th neighborhood that holds the middle particle.
        offsets = np.arange(2 * members - 1) - np.arange(members)[:, None]
        self._average = ((offsets >= 0) & (offsets < members)) / members
        self._per_width = 1 / (width * len(width))

    def around(self, particle: int, best_positions: list[Array]) -> Array:
        """The scores of the neighborhoods that hold `particle`, in the ring's order."""
        size, reach = len(best_positions), self._reach
        near = [best_positions[i % size] for i in range(particle - reach, particle + reach + 1)]
        # Offsets from a common member keep E[d^2] - E[d]^2 accurate in a collapsed swarm.
        offsets = np.array(near) - best_positions[particle]
        mean = self._average.dot(offsets)
        variance = self._average.dot(offsets * offsets) - mean * mean
        return np.sqrt(np.abs(variance)).dot(self._per_width)
