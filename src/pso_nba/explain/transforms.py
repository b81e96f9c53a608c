"""The scales on which an output may be modelled. The results say which predict well."""

from typing import NamedTuple

import numpy as np

from ..models.gaussian_process import OVERFLOW
from ..problem.checks import Array

_FLOOR = 0.1  # how far a floor lies beyond the last value, in that value's distance from the median


class Plain:
    """The values as they are."""

    def forward(self, values: Array) -> Array:
        return values

    def backward(self, targets: Array) -> Array:
        return targets

    def log_slopes(self, values: Array) -> Array:
        return np.zeros(values.shape)


class Logarithm(NamedTuple):
    """Of the values' distance from a `floor`."""

    side: int  # 1 if they lie above it, and -1 if below
    floor: float = 0.0

    def forward(self, values: Array) -> Array:
        return self.side * np.log(self.side * (values - self.floor))

    def backward(self, targets: Array) -> Array:
        return self.floor + self.side * np.exp(np.minimum(self.side * targets, OVERFLOW))

    def log_slopes(self, values: Array) -> Array:
        return -np.log(np.abs(values - self.floor))


Transform = Plain | Logarithm


def transforms_for(values: Array) -> list[Transform]:
    """Most physical quantities are products of powers, and a loss rises steeply from its floor."""
    lowest, middle, highest = np.nanmin(values), np.nanmedian(values), np.nanmax(values)
    side, last = (1, lowest) if highest - middle >= middle - lowest else (-1, highest)
    found: list[Transform] = [Plain()]
    if lowest < highest and (lowest > 0 or highest < 0):
        found.append(Logarithm(int(np.sign(lowest))))
    if (floor := last - _FLOOR * (middle - last)) != last:
        found.append(Logarithm(side, floor))
    return found
