"""The search space: the map between users' values `x` and the coordinates that are searched.

A coordinate is a value (or its logarithm) divided by the power of two that brings its width into
[1, 2). Unlike a map onto [0, 1] this rounds nothing, so 1e-300 is as reachable as 1.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .checks import Array, real_array
from .variables import Categorical, Integer, Real, Variable

# A missing wall stands this many starting widths away, which keeps all arithmetic finite.
_HORIZON = 1e12


class _Axis(NamedTuple):
    """One variable. The first four fields are in users' units, the others in search units."""

    least: float
    most: float
    step: float
    anchor: float  # a value on the grid
    scale: float
    low: float
    high: float
    start_low: float
    start_high: float


def _axis(variable: Real) -> _Axis:
    first, last = variable.start or (variable.low, variable.high)
    reach = _HORIZON * (last - first)
    least = variable.low if math.isfinite(variable.low) else max(first - reach, -1e307)
    most = variable.high if math.isfinite(variable.high) else min(last + reach, 1e307)
    step = variable.step or 0.0
    anchor = variable.low if math.isfinite(variable.low) else first
    if step:
        least = anchor + step * math.ceil((least - anchor) / step)
        most = min(most, anchor + step * math.floor((most - anchor) / step + 1e-9))
        last = min(last, most)
    # Half a step on either side gives the end values as much room as the others.
    ends = [least - step / 2, most + step / 2, first - step / 2, last + step / 2]
    if variable.log:
        ends = [math.log(max(end, least / 2, 5e-324)) for end in ends]
    scale = math.ldexp(1.0, math.frexp(ends[3] - ends[2])[1] - 1)
    low, high, start_low, start_high = (end / scale for end in ends)
    low, high = max(low, start_low - _HORIZON), min(high, start_high + _HORIZON)
    return _Axis(least, most, step, anchor, scale, low, high, start_low, start_high)


class Space:
    """Variables with one possible value are fixed, and get no coordinate."""

    def __init__(self, variables: list[Variable]) -> None:
        self.variables = variables
        ranges = [Integer(0, v.count - 1) if isinstance(v, Categorical) else v for v in variables]
        axes = np.array([_axis(variable) for variable in ranges])
        self._bounds = np.array([(variable.low, variable.high) for variable in ranges]).T
        self._is_category = np.array([isinstance(v, Categorical) for v in variables])
        self._template = axes[:, 0].copy()
        free = np.flatnonzero((axes[:, 0] < axes[:, 1]) & (axes[:, 7] < axes[:, 8]))
        # A space of one point keeps one idle coordinate, so that no search needs a special case.
        self._free = free if len(free) else np.array([0])
        columns: Array = axes[self._free].T.copy()
        self._least, self._most, step, self._anchor, self._scale = columns[:5]
        self.low, self.high, self.start_low, start_high = columns[5:]
        self.width: Array = np.maximum(start_high - self.start_low, 1.0)
        self.dimension = len(self._free)
        self._log = np.flatnonzero([ranges[index].log for index in self._free])
        self._step = step
        self.discrete = np.flatnonzero(step)
        self.nominal = np.flatnonzero(self._is_category[self._free])
        self.ordered = np.flatnonzero(~self._is_category[self._free])
        self._levels = [
            round((most - least) / each) + 1 if each else 1 if least == most else math.inf
            for least, most, each in columns[:3].T.tolist()
        ]
        self.size: float = math.inf if math.inf in self._levels else math.prod(self._levels)
        self.is_plain = bool(
            len(free) == len(variables)
            and not len(self._log)
            and not len(self.discrete)
            and (self.low * self._scale >= self._least).all()
            and (self.high * self._scale <= self._most).all()
        )

    def decode(self, point: Array) -> Array:
        """The user's values at a point inside the walls."""
        values = point * self._scale
        if self.is_plain:
            return values
        values[self._log] = np.exp(values[self._log])
        anchor, step = self._anchor[self.discrete], self._step[self.discrete]
        values[self.discrete] = anchor + step * np.rint((values[self.discrete] - anchor) / step)
        return self._complete(values)

    def _complete(self, values: Array) -> Array:
        x = self._template.copy()
        x[self._free] = np.minimum(np.maximum(values, self._least), self._most) + 0.0  # no -0.0
        return x

    def encode(self, x: Array) -> Array:
        if self.is_plain:
            return x / self._scale
        values = x[self._free]
        values[self._log] = np.log(values[self._log])
        return self.clip(values / self._scale)

    def clip(self, point: Array) -> Array:
        return np.minimum(np.maximum(point, self.low), self.high)

    def reflect(self, point: Array) -> Array:
        """Mirror a point that lies outside in the wall that it crossed."""
        inside = self.clip(point)
        return self.clip(inside + (inside - point))

    def sample(self, rng: np.random.Generator) -> Array:
        """A uniform point of the starting region."""
        return self.clip(self.start_low + self.width * rng.random(self.dimension))

    def snap(self, points: Array) -> Array:
        """Move each row to the nearest grid values. Axes that are logarithmic stay as they are."""
        axes = np.setdiff1d(self.discrete, self._log)
        anchor, step = (each[axes] / self._scale[axes] for each in (self._anchor, self._step))
        snapped = points.copy()
        snapped[:, axes] = anchor + step * np.rint((points[:, axes] - anchor) / step)
        return self.clip(snapped)

    def spacing(self, point: Array) -> Array:
        """The distance from `point` to the next grid value on each axis; 0 where continuous."""
        gaps = self._step.copy()
        if len(self._log):
            values = np.exp(point[self._log] * self._scale[self._log])
            gaps[self._log] = np.log1p(gaps[self._log] / values)
        return gaps / self._scale

    def every_x(self, first: int) -> Iterator[Array]:
        """All points of a finite space, from number `first` round to the one before it."""
        for rank in range(first, first + int(self.size)):
            digits = []
            for levels in self._levels:
                rank, digit = divmod(rank, int(levels))
                digits.append(digit)
            yield self._complete(self._anchor + self._step * digits)

    def read_x(self, x: Any, name: str = "x") -> Array:
        """Check a point that comes from the user, and return a read-only copy."""
        values = np.atleast_1d(real_array(name, x))
        low, high = self._bounds
        if values.shape != low.shape:
            raise ValueError(f"{name} must hold {len(low)} numbers, got shape {values.shape}")
        valid = (low <= values) & (values <= high) & np.isfinite(values)
        valid &= ~self._is_category | (values == np.rint(values))
        if not valid.all():
            index = int(valid.argmin())
            raise ValueError(
                f"{name}[{index}] = {values[index]} is outside its bounds: "
                f"give a value of {self.variables[index]}"
            )
        values.setflags(write=False)
        return values
