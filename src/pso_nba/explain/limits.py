"""Which limits and bounds hold the answer back, and what relaxing each would gain.

The gain is the Lagrange multiplier's. The slopes among the results near the answer give it, or else
those of the model. Either gives several that are plausible, and it is stated only if they agree.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..problem.checks import Array
from ..problem.projection import constrained_step
from ..problem.record import Record
from ..problem.region import Region
from .columns import Column
from .fit import Fit
from .jacobian import jacobian_from
from .output import FEWEST, FOLDS

_NEAR = 0.02  # in widths: a limit or a wall that so short a step would reach binds
_STEP = 0.005  # in widths, for the model's slopes
_RELAXED = 0.05  # of a limit, or of its output's deviation if the limit is 0; or of a width
_AGREEING = 1.5  # the factor within which the fits' gains must lie of their median
_SLIGHT = 0.01  # of the values' spread. Beyond the results, the fits may share so large an error
_UNBALANCED = 0.5  # of the objective's slope. If the limits leave more, the answer is no optimum


class Margin(NamedTuple):
    """How one end of a limit stands at a point."""

    row: int
    end: float
    side: int  # 1 for an upper end
    value: float

    @property
    def room(self) -> float:
        return self.side * (self.end - self.value)


class Relaxation(NamedTuple):
    """What the first objective gains if an end is moved by the `step`. NaN if it is not known."""

    step: float
    gain: float


def margin_of(row: int, column: Column, record: Record) -> Margin | None:
    """To the nearer end of a limited output."""
    if not (column.is_limited and math.isfinite(value := column.value(record))):
        return None
    if column.high - value <= value - column.low:
        return Margin(row, column.high, 1, value)
    return Margin(row, column.low, -1, value)


def _agreed(gains: Array) -> float:
    """Their median, or NaN if they disagree."""
    gain = float(np.median(gains))
    do_agree = (gains < _AGREEING * gain).all() and (gain < _AGREEING * gains).all()
    return gain if do_agree else math.nan


class Limits:
    """At one record. Of very many limits, only the `most` that are nearest have a model fitted."""

    def __init__(self, fit: Fit, region: Region, record: Record, most: int) -> None:
        self._fit, self._region, self._record = fit, region, record
        self._space, self._point = region.space, region.space.encode(record.x)
        real, ordered = (
            np.intersect1d(it, region.free) for it in (self._space.continuous, self._space.ordered)
        )
        self._axes = real if len(real) else ordered
        margins = [
            it for row, each in enumerate(fit.columns) if (it := margin_of(row, each, record))
        ]
        margins.sort(key=lambda each: each.room / (np.nanstd(fit.values(each.row)) or 1.0))
        self.count, self.margins = len(margins), margins[:most]
        self._slopes_of = functools.cache(self._slopes)
        self.binding = [each for each in self.margins if self._binds(each)]
        self._is_whole = len(self.binding) < most or len(margins) == most

    def relaxation(self, margin: Margin) -> Relaxation:
        fit = self._fit
        step = float(f"{_RELAXED * (abs(margin.end) or fit.output(margin.row).values.std()):.1g}")
        place, gain = self.binding.index(margin), math.nan
        if self._has_near_results():
            gain = step * _agreed(self._multipliers(self._near_slopes)[:, place])
        if math.isnan(gain) and self._is_known():
            gain = step * _agreed(self._multipliers(self._slopes_of)[:, place])
            # A model that misses the answer itself by as much cannot see so small a change.
            if self._miss(margin.row) > step / 2 or self._miss(0) > gain / 2:
                gain = math.nan
        return Relaxation(step, gain)

    def gains_beyond(self, axis: int, side: int) -> bool:
        """Whether every fit expects the objective to gain a little beyond that bound."""
        if not self._is_known():
            return False
        space, beyond = self._space, self._point.copy()
        beyond[axis] += side * max(_RELAXED * space.width[axis], space.spacing(self._point)[axis])
        points = self._fit.as_used(np.array([self._point, beyond]))
        rises = self._fit.columns[0].sign * np.diff(self._opinions(0, points)).ravel()
        for margin, prices in zip(self.binding, self._multipliers(self._slopes_of).T, strict=False):
            rises += prices * margin.side * np.diff(self._opinions(margin.row, points)).ravel()
        model = self._fit.output(0)
        spread = np.median(np.abs(model.values - self._fit.columns[0].value(self._record)))
        least = max(self._miss(0), model.typical_miss, _SLIGHT * float(spread))
        return bool((rises < -least).all() and rises.max() < rises.min() / 2)

    def _is_known(self) -> bool:
        rows = [0, *(each.row for each in self.binding)]
        is_plain = self._is_whole and self._fit.columns[0].objective == 0 and len(self._axes) > 0
        return is_plain and all(self._fit.output(row).is_reliable for row in rows)

    def _has_near_results(self) -> bool:
        is_plain = self._is_whole and self._fit.columns[0].objective == 0
        is_smooth = len(self._space.continuous) == self._space.dimension and not self._fit.is_noisy
        return is_plain and is_smooth and len(self._fit.records) > 2 * len(self._axes) + FEWEST

    def _near_slopes(self, row: int) -> Array:
        """Per width. Each row has an error of the size that the regression allows."""
        offsets, values = self._space.offsets(self._fit.points, self._point), self._fit.values(row)
        changes = values[:, None] - self._fit.columns[row].value(self._record)
        known = np.isfinite(offsets + changes).all(axis=1)
        slopes, resolution = jacobian_from(offsets[known], changes[known], 0.0)
        errors = np.random.default_rng(row).standard_normal((FEWEST, len(resolution)))
        return slopes + errors.dot(np.linalg.inv(resolution))

    def _miss(self, row: int) -> float:
        """Under noise the record holds estimates, which another model has made."""
        said = self._opinions(row, self._fit.as_used(self._point[None])).item(0)
        return 0.0 if self._fit.is_noisy else abs(said - self._fit.columns[row].value(self._record))

    def _binds(self, margin: Margin) -> bool:
        """Where the variables have steps, a limit binds if one step would break it."""
        space, fit = self._space, self._fit
        moves = np.abs(
            self._slopes_of(margin.row)[0]
            * np.maximum(space.spacing(self._point) / space.width, _NEAR)
        )
        near = np.linalg.norm(moves[self._axes]) if len(space.continuous) else moves.max()
        _, low, high = fit.output(margin.row).predicted(fit.as_used(self._point[None]))
        return bool(margin.room <= near + fit.is_noisy * (high - low).item() / 2)

    def _multipliers(self, slopes_of: Callable[[int], Array]) -> Array:
        """A row for each fit. They are NaN if the limits do not balance the objective's slope."""
        space, point, axes = self._space, self._point, self._axes
        (own, slack), walls = self._region.limits_near(point), np.eye(space.dimension)
        others = [
            (own * space.width)[slack < _NEAR],
            walls[space.high - point < _NEAR * space.width],
            -walls[point - space.low < _NEAR * space.width],
        ]
        found, signed = [], [it.side * slopes_of(it.row) for it in self.binding]
        for slope, *normals in zip(slopes_of(0), *signed, strict=True):
            rows = np.vstack([*normals, *others, np.zeros(len(point))])[:, axes]
            downhill = -self._fit.columns[0].sign * slope[axes]
            left, prices = constrained_step(downhill, rows, rows, np.zeros(len(rows)))
            is_balanced = np.linalg.norm(left) <= _UNBALANCED * np.linalg.norm(downhill)
            found.append(np.where(is_balanced, prices[: len(normals)], np.nan))
        return np.array(found)

    def _opinions(self, row: int, points: Array) -> Array:
        """As many for each output: of its best fit, the last that is as good, and the folds."""
        opinions = self._fit.output(row).opinions(points)
        return np.vstack([opinions[:1], opinions[-1 - FOLDS :]])

    def _slopes(self, row: int) -> Array:
        """A row for each fit, per width."""
        steps = _STEP * np.diag(self._space.width)
        steps[self._space.nominal] = 0.0
        up, down = (
            self._opinions(row, self._fit.as_used(self._point + it * steps)) for it in (1, -1)
        )
        return (up - down) / (2 * _STEP)
