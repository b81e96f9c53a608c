"""The search space: the map between users' values `x` and the coordinates that are searched.

A coordinate is a value (or its logarithm) divided by the power of two that brings its width into
[1, 2). Unlike a map onto [0, 1] this rounds nothing, so 1e-300 is as reachable as 1.
"""

import math
import operator
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .checks import Array, Indices, real_array
from .names import Params, to_params, to_x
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


def in_box_of(others: Array, points: Array) -> NDArray[np.bool_]:
    """For each of `points`, whether it lies in the smallest box that holds the `others`."""
    return np.asarray(((others.min(axis=0) <= points) & (points <= others.max(axis=0))).all(-1))


class Space:
    """Variables with one possible value are fixed, and get no coordinate."""

    def __init__(self, variables: list[Variable], names: list[str] | None = None) -> None:
        self.variables, self.names = variables, names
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
        self._axis_of = {index: axis for axis, index in enumerate(self._free.tolist())}
        self._log = np.flatnonzero([ranges[index].log for index in self._free])
        self._step = step
        self.discrete = np.flatnonzero(step)
        self.nominal = np.flatnonzero(self._is_category[self._free])
        self.ordered = np.flatnonzero(~self._is_category[self._free])
        self.continuous = np.flatnonzero(step == 0)
        self.levels = [
            round((most - least) / each) + 1 if each else 1 if least == most else math.inf
            for least, most, each in columns[:3].T.tolist()
        ]
        self.size: float = math.inf if math.inf in self.levels else math.prod(self.levels)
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

    def params(self, x: Array) -> Params | None:
        return None if self.names is None else to_params(x, self.variables, self.names)

    def axes_of(self, variables: Iterable[int]) -> tuple[int, ...]:
        return tuple(self._axis_of[index] for index in variables if index in self._axis_of)

    def on_grid(self, x: Array) -> Array:
        """`x` with each value that is on its grid spelled as we do: 0.3 is not 0.1 + 2 * 0.1."""
        if not len(self.discrete):
            return x
        axes, step = self._free[self.discrete], self._step[self.discrete]
        anchor, given = self._anchor[self.discrete], x[axes]
        nearest = anchor + step * np.rint((given - anchor) / step)
        nearest = np.minimum(nearest, self._most[self.discrete]) + 0.0
        x = x.copy()
        x[axes] = np.where(np.abs(nearest - given) < 1e-8 * step, nearest, given)
        return x

    def clip(self, point: Array) -> Array:
        return np.minimum(np.maximum(point, self.low), self.high)

    def reflect(self, point: Array) -> Array:
        """Mirror a point that lies outside in the wall that it crossed."""
        inside = self.clip(point)
        return self.clip(inside + (inside - point))

    def sample(self, rng: np.random.Generator, count: int | None = None) -> Array:
        """A uniform point of the starting region, or a row for each of `count`."""
        shape = self.dimension if count is None else (count, self.dimension)
        return self.clip(self.start_low + self.width * rng.random(shape))

    def level_of(self, points: Array) -> Indices:
        """The number of each coordinate's grid value, on the discrete axes."""
        values = points * self._scale
        values[..., self._log] = np.exp(values[..., self._log])
        return np.rint((values - self._anchor) / np.where(self._step, self._step, np.inf)).astype(
            int
        )

    def snap(self, points: Array) -> Array:
        """Move each row to the nearest grid values."""
        if not len(self.discrete):
            return points
        values = np.clip(self._anchor + self._step * self.level_of(points), self._least, self._most)
        values[:, self._log] = np.log(values[:, self._log])
        return np.where(self._step, self.clip(values / self._scale), points)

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
            for levels in self.levels:
                rank, digit = divmod(rank, int(levels))
                digits.append(digit)
            yield self._complete(self._anchor + self._step * digits)

    def read_x(self, x: Any, name: str = "x") -> Array:
        """Check a point that comes from the user, and return a read-only copy."""
        if isinstance(x, Mapping) and self.names is not None:
            x = to_x(x, self.variables, self.names, name)
        values = np.atleast_1d(real_array(name, x))
        low, high = self._bounds
        if values.shape != low.shape:
            raise ValueError(f"{name} must hold {len(low)} numbers, got shape {values.shape}")
        valid = (low <= values) & (values <= high) & np.isfinite(values)
        valid &= ~self._is_category | (values == np.rint(values))
        if not valid.all():
            index = int(valid.argmin())
            label = repr(self.names[index]) if self.names else index
            raise ValueError(
                f"{name}[{label}] = {values[index]} is outside its bounds: "
                f"give a value of {self.variables[index]}"
            )
        values.setflags(write=False)
        return values

    def read_indices(self, name: str, given: Any) -> tuple[int, ...]:
        """Check a list of variables, each by its name or its position."""
        count = len(self.variables)
        try:
            indices = {self._index(each) for each in given}
        except (TypeError, ValueError):
            indices = {count}
        if indices and not 0 <= min(indices) <= max(indices) < count:
            raise ValueError(f"{name} must list names or positions of variables, got {given!r:.80}")
        return tuple(sorted(indices))

    def _index(self, variable: Any) -> int:
        if isinstance(variable, bool):  # a mask would be misread as positions 0 and 1
            raise TypeError
        is_name = isinstance(variable, str)
        return (self.names or []).index(variable) if is_name else operator.index(variable)
