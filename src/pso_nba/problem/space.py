"""The search space: the map between users' values `x` and the coordinates that are searched.

A coordinate is a value (or its logarithm) divided by the power of two that brings its width into
[1, 2). Unlike a map onto [0, 1] this rounds nothing, so 1e-300 is as reachable as 1.
"""

import functools
import math
import operator
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .checks import Array, Indices, real_array
from .errors import OutOfBounds
from .names import Params, labels_of, to_params
from .variables import Categorical, Integer, Real, Variable, numbers_among

# A missing wall stands this many starting widths away, which keeps all arithmetic finite.
_HORIZON = 1e12
_LARGEST_LOGARITHM = 709.0
OTHER_CHOICE = 1 / 3  # in widths: as far as two random values of a range lie apart, on average
_FEWEST_RANKED = 3  # numbers in a list, from which their order says something
_MOST_DECIMALS = 22  # a float holds no higher power of ten exactly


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


def _tens(least: float, most: float, step: float, anchor: float) -> float:
    """The power of ten that makes each value of a decimal grid whole; 0 for any other axis."""
    decimals = max(len(np.format_float_positional(it).partition(".")[2]) for it in (step, anchor))
    is_exact = 0 < decimals <= _MOST_DECIMALS and max(-least, most) < 2**51 / 10**decimals
    return 10.0**decimals if step and is_exact else 0.0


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
        self.widths = np.array([np.ptp(each.start or (each.low, each.high)) for each in ranges])
        self._is_category = np.array([isinstance(v, Categorical) for v in variables])
        self._is_log = np.array([each.log for each in ranges])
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
        self.steps = step
        self._decimal = np.flatnonzero(tens := np.array([_tens(*each) for each in columns[:4].T]))
        self._tens = tens[self._decimal]
        ends = np.array([self._as_typed(self._least.copy()), self._as_typed(self._most.copy())])
        self._least, self._most = np.clip(ends, *self._bounds[:, self._free])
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

    @property
    def labels(self) -> list[str]:
        """The variables' columns in a table."""
        return labels_of(self.variables, self.names)

    @functools.cached_property
    def lists(self) -> dict[int, Array]:
        """For each axis whose choices are a list of numbers: those, with NaN for other choices."""
        variables = {axis: self.variables[self._free[axis]] for axis in self.nominal.tolist()}
        found = {k: numbers_among(it) for k, it in variables.items() if isinstance(it, Categorical)}
        return {k: it for k, it in found.items() if len({*it[~np.isnan(it)]}) >= _FEWEST_RANKED}

    @functools.cached_property
    def _ranks(self) -> list[Array]:
        found = []
        for numbers in self.lists.values():
            distinct = np.unique(numbers[~np.isnan(numbers)])
            shares = (distinct.searchsorted(numbers) + 0.5) / len(distinct)
            found.append(np.where(np.isnan(numbers), np.nan, shares))
        return found

    def ranks_of(self, points: Array) -> Array:
        """A column for each of the `lists`, from 0 to 1. NaN where a row has no number there."""
        return self._looked_up(points, self._ranks)

    def sizes_of(self, points: Array) -> Array:
        """The value of each axis that may count something, and NaN on the others.

        Those are whole numbers that are never negative, be they a range or a list.
        """
        are_counts = (self.steps >= 1) & (self._least >= 0)
        are_counts[self.nominal] = False
        sizes = np.where(are_counts, self.values_at(points), np.nan)
        counts = [
            np.where((it >= 0) & (np.rint(it) == it), it, np.nan) for it in self.lists.values()
        ]
        sizes[:, list(self.lists)] = self._looked_up(points, counts)
        return np.where(np.isfinite(sizes), sizes, np.nan)

    def _looked_up(self, points: Array, tables: list[Array]) -> Array:
        columns = np.zeros((len(points), len(tables)))
        for column, axis, table in zip(columns.T, self.lists, tables, strict=True):
            places = np.rint(points[:, axis] * self._scale[axis])
            column[:] = table.take(np.nan_to_num(places).astype(int), mode="clip") + 0 * places
        return columns

    def next_in_rank(self, points: Array, steps: Array) -> Array:
        """Each row, with the number of each list that lies nearest to so many `steps` on."""
        points = points.copy()
        for axis, ranks, own in zip(self.lists, self._ranks, self.ranks_of(points).T, strict=True):
            aims = own + steps[:, axis] / self.width[axis]
            nearest = np.nan_to_num(np.abs(aims[:, None] - ranks), nan=np.inf).argmin(axis=1)
            points[:, axis] = np.where(np.isnan(own), points[:, axis], nearest / self._scale[axis])
        return points

    def starting_in(self, corners: Array) -> "Space":
        """The same variables, with the box between two points as their starting range."""
        variables = list(self.variables)
        first, last = self.values_at(corners)
        room = np.maximum(self.steps, 4 * np.spacing(np.abs(last)))
        for axis in self.ordered.tolist():
            variable = variables[index := self._free[axis]]
            low, high = first[axis] - room[axis], last[axis] + room[axis]
            if isinstance(variable, Integer):
                low, high = math.floor(low), math.ceil(high)
            if isinstance(variable, Real):
                least, most = self._least[axis], self._most[axis]  # so that a grid stays in place
                start = max(low, least), min(high, most)
                variables[index] = replace(variable, low=least, high=most, start=start)
        return Space(variables, self.names)

    def decode(self, point: Array) -> Array:
        """The user's values at a point inside the walls."""
        values = point * self._scale
        if self.is_plain:
            return values
        values[self._log] = np.exp(values[self._log])
        anchor, step = self._anchor[self.discrete], self.steps[self.discrete]
        values[self.discrete] = anchor + step * np.rint((values[self.discrete] - anchor) / step)
        return self._complete(values)

    def _complete(self, values: Array) -> Array:
        x, values = self._template.copy(), self._as_typed(values)
        x[self._free] = np.minimum(np.maximum(values, self._least), self._most) + 0.0  # no -0.0
        return x

    def _as_typed(self, values: Array) -> Array:
        """With a step of 0.1, a person types 0.3, which is not 3 * 0.1. It changes `values`."""
        if len(self._decimal):
            values[self._decimal] = np.rint(values[self._decimal] * self._tens) / self._tens
        return values

    def encode(self, x: Array, clip: bool = True) -> Array:
        """The point for the user's values, or a row for each of several."""
        if self.is_plain:
            return x / self._scale
        values = x[..., self._free]
        values[..., self._log] = np.log(values[..., self._log])
        point = values / self._scale
        return np.minimum(np.maximum(point, self.low), self.high) if clip else point

    def offsets(self, points: Array, centre: Array) -> Array:
        """In widths. Choices have no order, so any other one of a category lies equally far off."""
        offsets = (points - centre) / self.width
        if len(self.nominal):
            offsets[..., self.nominal] = OTHER_CHOICE * (offsets[..., self.nominal] != 0)
        return offsets

    def distances(self, points: Array, centre: Array) -> Array:
        return np.sqrt(np.square(self.offsets(points, centre)).sum(axis=-1))

    def embedded(self, points: Array) -> Array:
        """Rows that lie those `distances` apart, for when many are needed. The first is near 0."""
        columns = [((points - points[:1]) / self.width)[:, self.ordered]]
        for choices in points[:, self.nominal].T:
            columns.append((choices[:, None] == np.unique(choices)) * (OTHER_CHOICE / math.sqrt(2)))
        return np.hstack(columns)

    def excess(self, x: Array) -> float:
        """By how many widths the user's values lie beyond the bounds, in all."""
        beyond = np.maximum(self._bounds[0] - x, x - self._bounds[1])
        if beyond.max() <= 0:
            return 0.0
        return float((beyond.clip(0) / np.where(self.widths > 0, self.widths, 1)).sum())

    def values_at(self, points: Array, clip: bool = True) -> Array:
        """The value of each axis, not rounded to its grid."""
        values = points * self._scale
        if len(self._log):
            values[..., self._log] = np.exp(np.minimum(values[..., self._log], _LARGEST_LOGARITHM))
        return np.clip(values, self._least, self._most) if clip else values

    def points_of(self, values: Array) -> Array:
        """The inverse of `values_at`."""
        values = np.clip(values, self._least, self._most)
        values[..., self._log] = np.log(values[..., self._log])
        return np.clip(values / self._scale, self.low, self.high)

    def slopes_at(self, point: Array) -> Array:
        """Of each axis's value, along its coordinate."""
        slopes = self._scale.copy()
        slopes[self._log] *= self.values_at(point)[self._log]
        return slopes

    def split_columns(self, matrix: Array) -> tuple[Array, Array]:
        """Of a column for each variable: those of the axes, and what the fixed variables add."""
        columns, fixed = matrix[:, self._free] * (self._least < self._most), self._template.copy()
        fixed[self._free[self._least < self._most]] = 0.0
        return columns, matrix.dot(fixed)

    def params(self, x: Array) -> Params | None:
        return None if self.names is None else to_params(x, self.variables, self.names)

    def axes_of(self, variables: Iterable[int]) -> tuple[int, ...]:
        return tuple(self._axis_of[index] for index in variables if index in self._axis_of)

    def variables_of(self, axes: Indices) -> list[int]:
        return self._free[axes].tolist()

    def on_grid(self, x: Array) -> Array:
        """`x` with each value that is on its grid spelled as we do: 0.3 is not 0.1 + 2 * 0.1."""
        if not len(self.discrete):
            return x
        given, step = x[self._free], np.where(self.steps, self.steps, 1.0)
        nearest = self._anchor + step * np.rint((given - self._anchor) / step)
        nearest = np.minimum(self._as_typed(nearest), self._most) + 0.0
        x = x.copy()
        x[self._free] = np.where(np.abs(nearest - given) < 1e-8 * self.steps, nearest, given)
        return x

    def level_of(self, points: Array) -> Indices:
        """The number of each coordinate's grid value, on the discrete axes."""
        steps = np.where(self.steps, self.steps, np.inf)
        return np.rint((self.values_at(points) - self._anchor) / steps).astype(int)

    def on_levels(self, points: Array) -> Array:
        """Move each row to the nearest grid values."""
        if not len(self.discrete):
            return points
        values = self._anchor + self.steps * self.level_of(points)
        return np.where(self.steps, self.points_of(values), points)

    def spacing(self, point: Array) -> Array:
        """The distance from `point` to the next grid value on each axis; 0 where continuous."""
        gaps = self.steps.copy()
        if len(self._log):
            values = np.exp(point[self._log] * self._scale[self._log])
            gaps[self._log] = np.log1p(gaps[self._log] / values)
        return gaps / self._scale

    def every_x(
        self, first: int, axes: Indices | None = None, base: Array | None = None
    ) -> Iterator[Array]:
        """All points of a finite space, from number `first` round to the one before it.

        With `axes` only those vary, and the others keep their values in `base`.
        """
        axes = np.arange(self.dimension) if axes is None else axes
        values = self._anchor.copy() if base is None else base[self._free]
        sizes = [int(self.levels[axis]) for axis in axes]
        for rank in range(first, first + math.prod(sizes)):
            digits = []
            for size in sizes:
                rank, digit = divmod(rank, size)
                digits.append(digit)
            values[axes] = self._anchor[axes] + self.steps[axes] * digits
            yield self._complete(values)

    def checked(self, x: Any, name: str = "x", anywhere: bool = False) -> Array:
        """A read-only copy of the user's numbers. With `anywhere`, they need only be on a scale."""
        values = np.atleast_1d(real_array(name, x))
        low, high = self._bounds
        if values.shape != low.shape:
            raise ValueError(f"{name} must hold {len(low)} numbers, got shape {values.shape}")
        valid = (low <= values) & (values <= high)
        if anywhere:
            valid |= ~self._is_category & ((values > 0) | ~self._is_log)
        valid &= np.isfinite(values)
        valid &= ~self._is_category | (values == np.rint(values))
        if not valid.all():
            index = int(valid.argmin())
            label, variable = (
                repr(self.names[index]) if self.names else index,
                self.variables[index],
            )
            cure = f"a value of {variable}"
            if isinstance(variable, Categorical):
                cure = f"the choice's index in {variable}"
                cure += ", or the point as a dict of choices" * bool(self.names)
            raise OutOfBounds(
                f"{name}[{label}] = {values[index]} is outside its bounds: give {cure}"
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
        return self.labels.index(variable) if is_name else operator.index(variable)
