"""A mixed space as a box, for peers that know only real numbers."""

import math
from typing import Any

import numpy as np

from pso_nba import Categorical, Integer, Real

from .problem import Bounds
from .soco import Array


def is_plain(bounds: Bounds) -> bool:
    return not any(each.log or each.step for each in as_ranges(bounds))


def as_ranges(bounds: Bounds) -> list[Real]:
    """A category becomes its index."""
    return [_range(each) for each in bounds]


def _range(entry: Any) -> Real:
    if isinstance(entry, Categorical):
        return Integer(0, entry.count - 1)
    return entry if isinstance(entry, Real) else Real(*entry)


def steps_in(each: Real) -> int:
    """From its lowest grid value to its highest; 0 without a grid."""
    return math.floor((each.high - each.low) / each.step + 1e-9) if each.step else 0


def box_of(bounds: Bounds) -> list[tuple[float, float]]:
    """Each grid value gets an equal share of its axis, and a logarithmic axis is in logarithms."""
    box = []
    for each in as_ranges(bounds):
        half = (each.step or 0) / 2
        low, high = each.low - half, each.high + half
        box.append((math.log(max(low, each.low / 2)), math.log(high)) if each.log else (low, high))
    return box


def from_box(ranges: list[Real], point: Array) -> Array:
    x = []
    for each, coordinate in zip(ranges, point.tolist(), strict=True):
        value = min(max(math.exp(coordinate) if each.log else coordinate, each.low), each.high)
        if each.step:
            place = min(round((value - each.low) / each.step), steps_in(each))
            value = each.low + each.step * place
        x.append(value)
    return np.array(x)
