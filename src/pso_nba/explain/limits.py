"""Which limits bind at the answer, and what relaxing each would gain: its Lagrange multiplier."""

import math
from typing import NamedTuple

import numpy as np

from ..problem.checks import Array
from ..problem.projection import constrained_step
from ..problem.record import Record
from ..problem.region import Region
from .columns import Column
from .fit import Fit

_NEAR = 0.02  # in widths: a limit or a wall that so short a step would reach binds
_STEP = 1e-3  # in widths, for the model's slopes


class Margin(NamedTuple):
    """How one end of a limit stands at a point."""

    column: Column
    end: float
    side: int  # 1 for an upper end
    value: float
    binds: bool
    price: float  # what the first objective gains for each unit by which the end is relaxed

    @property
    def room(self) -> float:
        return self.side * (self.end - self.value)


def margins_at(fit: Fit, region: Region, record: Record) -> list[Margin]:
    """For each limited output, its nearer end."""
    space, point = region.space, region.space.encode(record.x)
    axes = space.continuous if len(space.continuous) else space.ordered
    slopes, margins, normals = _slopes(fit, region, point), [], []
    _, low, high = fit.predicted(fit.as_used(point[None]))
    # Where the variables have steps, a limit binds if one step would break it.
    reach = np.maximum(space.spacing(point) / space.width, _NEAR)
    for row, column in enumerate(fit.columns):
        if column.is_limited and math.isfinite(value := column.value(record)):
            is_upper = column.high - value <= value - column.low
            end, side = (column.high, 1) if is_upper else (column.low, -1)
            moves = np.abs(slopes[row] * reach)
            near = np.linalg.norm(moves[axes]) if len(space.continuous) else moves.max()
            near += fit.is_noisy * (high - low).item(row) / 2
            margins.append(Margin(column, end, side, value, side * (end - value) <= near, 0.0))
            normals.append(side * slopes[row, axes])
    binding = [index for index, each in enumerate(margins) if each.binds]
    if not binding or not len(axes) or fit.columns[0].objective != 0:
        return margins
    own, slack = region.limits_near(point)
    walls = np.eye(space.dimension)
    others = [
        (own * space.width)[slack < _NEAR],
        walls[space.high - point < _NEAR * space.width],
        -walls[point - space.low < _NEAR * space.width],
    ]
    rows = np.vstack([*(normals[index] for index in binding), np.vstack(others)[:, axes]])
    downhill = -fit.columns[0].sign * slopes[0, axes]
    prices = constrained_step(downhill, rows, rows, np.zeros(len(rows)))[1]
    for index, price in zip(binding, prices.tolist(), strict=False):
        margins[index] = margins[index]._replace(price=price)
    return margins


def _slopes(fit: Fit, region: Region, point: Array) -> Array:
    """A row for each output, per width."""
    steps = _STEP * np.diag(region.space.width)
    steps[region.space.nominal] = 0.0
    up, down = (fit.means(fit.as_used(point + side * steps)) for side in (1, -1))
    return (up - down) / (2 * _STEP)
