"""The region that linear constraints leave, if they are known before any evaluation."""

import contextlib
import functools
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .checks import Array, real_array
from .equalities import USUAL_TOLERANCE
from .hull import TOLERANCE, Hull
from .integer_points import IntegerPoints, SearchCutShort
from .lattice import Lattice
from .region import Region
from .space import Space

_MARGIN = 1e-14  # in widths, so that an inequality holds however its sum is rounded
# A point on the grid is sought depth first, and then by branch and bound, whose nodes are dearer.
_NODES_AT_FIRST, _NODES = (100_000, 200), (1500, 20)
_MOST_COMPLETIONS = 30  # grid points for which it seeks real values that meet the constraints
_MOST_LISTED, _NODES_FOR_A_LIST = 2000, 20_000  # so few points are listed, to find the nearest
_NODES_FOR_ALL = 1_000_000
_COARSEST_PRINT = 0.005  # in widths: 0.5 and 0.6 are not a rounded whole
_ROUNDING = 1e-12  # of a constraint's terms


class Linear(NamedTuple):
    """lb <= A x <= ub, with SciPy's names."""

    A: Array
    lb: Array
    ub: Array

    def sums(self, x: Array, widths: Array, as_printed: bool = False) -> Array:
        """A x. A sum that only rounding parts from its bound is on it."""
        sums, blur = self.A.dot(x), _ROUNDING * np.abs(self.A).dot(np.abs(x) + widths)
        if as_printed and (self.lb == self.ub).any():
            blur += (self.lb == self.ub) * np.abs(self.A).dot(_printing_errors(x, widths))
        for bound in (self.lb, self.ub):
            sums = np.where(np.abs(sums - bound) <= blur, bound, sums)
        return sums

    def violation(self, x: Array, widths: Array, as_printed: bool = False) -> float:
        sums = self.sums(x, widths, as_printed)
        misses = np.maximum(np.maximum(sums - self.ub, self.lb - sums), 0)
        room = (self.lb == self.ub) * USUAL_TOLERANCE * np.abs(self.A).dot(widths).clip(max=1)
        return float(misses[misses > room].sum())


def _printing_errors(x: Array, widths: Array) -> Array:
    """Half of the last digit, as when three shares of 0.333 make a whole. Integers are exact."""
    decimals = max(len(np.format_float_positional(each).partition(".")[2]) for each in x)
    return np.minimum(0.5 * 10.0**-decimals, _COARSEST_PRINT * widths) * (x != np.rint(x))


class Polytope(Region):
    """It works on the values of the constrained variables, in widths, so logarithms do no harm."""

    is_box = False

    def __init__(self, space: Space, linear: Linear) -> None:
        super().__init__(space)
        self.linear = linear
        matrix, fixed = space.split_columns(linear.A)
        self._axes = axes = np.flatnonzero(matrix.any(axis=0))
        ends = (space.low, space.high, space.start_low, space.start_low + space.width)
        low, high, first, last = (space.values_at(each)[axes] for each in ends)
        self._origin, self._unit = first, np.where(last > first, last - first, 1.0)
        rows = np.vstack([matrix, -matrix])[:, axes]
        limits = np.append(linear.ub - fixed, fixed - linear.lb) - rows.dot(first)
        lengths = np.linalg.norm(rows := rows * self._unit, axis=1)
        binds = np.isfinite(limits) & (lengths > 0)
        self._normals, self._limits = (
            rows[binds] / lengths[binds, None],
            limits[binds] / lengths[binds],
        )
        self._ends = low, high = (low - first) / self._unit, (high - first) / self._unit
        walls = np.eye(len(axes))
        self._hull = Hull(
            np.vstack([self._normals, walls, -walls]),
            np.concatenate([self._limits, high, -low]),
            np.append(_MARGIN * (1 + np.abs(self._limits)), np.zeros(2 * len(axes))),
            np.full(len(axes), 0.5),
        )
        steps = space.steps[axes] / self._unit
        self._lattice = Lattice(self._normals, self._limits, low, high, steps)
        self._has_grid = bool(steps.any())
        self._is_stepped = is_stepped = steps > 0
        self._steps = steps[is_stepped]
        # The real variables may add anything within their ranges, which widens the limits.
        reaches = matrix[:, axes] * self._unit * (high - low) * ~is_stepped
        least = fixed + matrix[:, axes].dot(first + self._unit * low)
        blur = _ROUNDING * np.abs(least) + _ROUNDING * np.abs(reaches).sum(axis=1)
        self._integer_points = IntegerPoints(
            (matrix * space.steps)[:, axes[is_stepped]],
            linear.lb - least - np.maximum(reaches, 0).sum(axis=1) - blur,
            linear.ub - least - np.minimum(reaches, 0).sum(axis=1) + blur,
            np.rint((high - low)[is_stepped] / self._steps),
        )
        self._refuge = self._first_point()

    def _first_point(self) -> Array:
        found = None if self._hull.is_empty else self._hull.centre
        if found is not None and self._has_grid:
            found = self._search(found, _NODES_AT_FIRST)
        if found is None or self.violation(self._x_of(self.space.start_low, found)):
            grid = " on the variables' steps, as far as a search could tell" * (
                not self._hull.is_empty
            )
            raise ValueError(
                f"the linear constraints leave no point within the bounds{grid}: "
                "loosen them, or widen the bounds"
            )
        return found

    def _grid_points(self, target: Array, most_nodes: int) -> Iterator[Array]:
        """The `target`, with each choice of the stepped variables that may meet the constraints."""
        stepped, low = self._is_stepped, self._ends[0][self._is_stepped]
        for counts in self._integer_points.near((target[stepped] - low) / self._steps, most_nodes):
            row = target.copy()
            row[stepped] = low + self._steps * counts
            yield row

    def _search(self, target: Array, most_nodes: tuple[int, int]) -> Array | None:
        """A point on the grid near the `target`. None if none was found."""
        with contextlib.suppress(SearchCutShort):
            for count, row in enumerate(self._grid_points(target, most_nodes[0])):
                found = row if self._is_stepped.all() else self._lattice.search(row, 1)
                if found is not None:
                    return found
                if count == _MOST_COMPLETIONS:
                    break
            else:
                return None
        return self._lattice.search(target, most_nodes[1])

    @functools.cached_property
    def _listed(self) -> Array | None:
        """All its points, if they are few."""
        with contextlib.suppress(SearchCutShort):
            rows = self._grid_points(self._refuge, _NODES_FOR_A_LIST)
            if len(listed := [*itertools.islice(rows, _MOST_LISTED)]) < _MOST_LISTED:
                return np.array(listed)
        return None

    def every_x(self, first: int) -> Iterator[Array]:
        space = self.space
        others = np.setdiff1d(range(space.dimension), self._axes)
        start = space.encode(next(space.every_x(first)))
        for row in self._grid_points(self._widths(start), _NODES_FOR_ALL):
            for x in space.every_x(first, others, self._x_of(start, row)):
                if not self.violation(x):
                    yield x

    def over(self, space: Space) -> Region:
        return Polytope(space, self.linear)

    def clip(self, points: Array) -> Array:
        inside = self._hull.clip(np.atleast_2d(self._widths(points)))
        return self._with(points, inside)

    def spread(self, shares: Array) -> Array:
        points = super().clip(self.space.start_low + self.space.width * shares)
        rows = np.atleast_2d(self._widths(points))
        is_inside = (rows.dot(self._normals.T) <= self._limits).all(axis=1, keepdims=True)
        others = self._hull.spread(np.atleast_2d(shares)[:, self._axes])
        return self._with(points, np.where(is_inside, rows, others))

    def snap(self, points: Array) -> Array:
        """Where real and stepped variables share a constraint, the rows may miss it a little."""
        rows = self._lattice.round(self._hull.clip(np.atleast_2d(self._widths(points))))
        misses = (rows.dot(self._normals.T) - self._limits).max(axis=1, initial=0.0) > TOLERANCE
        if misses.any() and self._is_stepped.all() and (listed := self._listed) is not None:
            distances = np.square(listed).sum(axis=1) - 2 * rows[misses].dot(listed.T)
            rows[misses] = listed[distances.argmin(axis=1)]
        return self.space.on_levels(self._with(points, rows))

    def settle(self, point: Array) -> Array:
        row = self._hull.clip(self._widths(point)[None])
        if not self._has_grid:
            return self._x_of(point, row[0])
        row = self._lattice.round(row)[0]
        if (self._normals.dot(row) - self._limits).max() > _MARGIN:
            found = self._search(row, _NODES)
            row = self._refuge if found is None else found
        x = self._x_of(point, row)
        return self._x_of(point, self._refuge) if self.violation(x) else x

    def violation(self, x: Array, as_printed: bool = False) -> float:
        return self.linear.violation(x, self.space.widths, as_printed)

    def inwards(self, point: Array) -> Array:
        way = super().inwards(point)
        inner = self._hull.spread(np.linspace(0.3, 0.6, len(self._axes))[None])
        way[self._axes] = (self._with(point, inner) - point)[self._axes]
        return way / (np.abs(way).max() or 1.0)

    def limits_near(self, point: Array) -> tuple[Array, Array]:
        normals = np.zeros((len(self._normals), len(point)))
        normals[:, self._axes] = (
            self._normals * self.space.slopes_at(point)[self._axes] / self._unit
        )
        slack = self._limits - self._normals.dot(self._widths(point))
        return normals, np.maximum(slack, 0.0)

    def _widths(self, points: Array) -> Array:
        return (
            self.space.values_at(points, clip=False)[..., self._axes] - self._origin
        ) / self._unit

    def _with(self, points: Array, rows: Array) -> Array:
        """The `points`, with the constrained variables set to the `rows`."""
        space, points = self.space, super().clip(points)
        low, high = self._ends
        rows = np.where(rows < low + TOLERANCE**1.5, low, np.minimum(rows, high))
        values = space.values_at(points)
        values[..., self._axes] = self._origin + self._unit * rows.reshape(*points.shape[:-1], -1)
        points[..., self._axes] = space.points_of(values)[..., self._axes]
        return points

    def _x_of(self, point: Array, row: Array) -> Array:
        return self.space.decode(self._with(point, row))


def read_region(space: Space, constraints: Any) -> Region:
    linear = read_linear(constraints, space, "linear_constraints")
    if linear is None:
        return Region(space)
    if space.split_columns(linear.A)[0].any():
        return Polytope(space, linear)
    if linear.violation(space.decode(space.start_low), space.widths):
        raise ValueError("the linear constraints leave no point within the bounds: loosen them")
    return Region(space)


def read_linear(constraints: Any, space: Space, name: str) -> Linear | None:
    is_one = hasattr(constraints, "A") or not isinstance(constraints, list | tuple)
    several = [] if constraints is None else [constraints] if is_one else constraints
    parts = [_read_one(each, space, name) for each in several]
    return Linear(*map(np.concatenate, zip(*parts, strict=True))) if parts else None


def _read_one(given: Any, space: Space, name: str) -> Linear:
    if not all(hasattr(given, field) for field in Linear._fields):
        raise TypeError(
            f"{name} must be like SciPy's LinearConstraint(A, lb, ub), got {given!r:.80}"
        )
    matrix, count = given.A, len(space.variables)
    if hasattr(matrix, "iloc") and isinstance(matrix.axes[-1][0], str):
        if unknown := set(matrix.axes[-1]) - set(space.labels):
            raise ValueError(f"{name}: A has the column {unknown.pop()!r}, which is no variable")
        matrix = matrix.reindex(space.labels, axis=matrix.ndim - 1, fill_value=0)
    matrix = matrix.toarray() if hasattr(matrix, "toarray") else matrix
    matrix = np.atleast_2d(real_array(f"A in {name}", matrix))
    if matrix.shape[1:] != (count,) or not np.isfinite(matrix).all():
        raise ValueError(
            f"{name}: A must have {count} columns of finite numbers, got {matrix.shape}"
        )
    low, high = (
        real_array(f"{end} in {name}", getattr(given, end)).ravel() for end in ("lb", "ub")
    )
    if not {len(low), len(high)} <= {1, len(matrix)}:
        raise ValueError(f"{name}: lb and ub must each hold one number, or one for each row of A")
    if not ((low <= high).all() and (low < np.inf).all() and (high > -np.inf).all()):
        raise ValueError(f"{name}: an lb is above its ub, or NaN: give lb <= ub")
    return Linear(matrix, np.resize(low, len(matrix)), np.resize(high, len(matrix)))
