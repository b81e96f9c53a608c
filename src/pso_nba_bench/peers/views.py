"""A problem as a peer needs to see it: in a box or a cube, with finite values, or in two calls."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ..counter import Counter
from ..problems import relaxation
from ..problems.soco import Array

Evaluate = Callable[[Array], tuple[Any, Any]]
_UNKNOWN = 1e20  # for a failure before any success. Nevergrad clips a loss not far above it
_REMEMBERED = 4096  # evaluations, which is more than any population


class Box:
    """Each variable is a real number, which is rounded to its grid and may be a logarithm."""

    def __init__(self, counter: Counter) -> None:
        bounds, self._counter = counter.problem.bounds, counter
        self.low, self.high = np.array(relaxation.box_of(bounds), float).T
        self._ranges, self._is_plain = relaxation.as_ranges(bounds), relaxation.is_plain(bounds)

    def x_at(self, point: Array) -> Array:
        return point if self._is_plain else relaxation.from_box(self._ranges, point)

    def __call__(self, point: Array) -> tuple[Any, Any]:
        return self._counter(self.x_at(point))


class Cube(Box):
    """Each variable goes from 0 to 1. With `counts_steps`, a stepped one is its value's number."""

    def __init__(self, counter: Counter, counts_steps: bool) -> None:
        super().__init__(counter)
        steps = np.array(
            [counts_steps * (each.step or 0) * (not each.log) for each in self._ranges]
        )
        self.is_whole = steps > 0
        self._start = self.low + steps / 2
        self._unit = np.where(self.is_whole, steps, self.high - self.low)
        self.tops: Array = np.where(self.is_whole, [*map(relaxation.steps_in, self._ranges)], 1.0)

    def x_at(self, point: Array) -> Array:
        return super().x_at(self._start + np.asarray(point) * self._unit)


def finite(evaluate: Evaluate) -> Evaluate:
    """An infinity ruins a peer's averages and models, so a finite value stands in for a failure.

    It lies above all values so far by their range, and as a constraint it is broken.
    """
    ends: dict[int, tuple[Any, Any]] = {}

    def bounded(part: int, values: Any) -> Any:
        is_finite = np.isfinite(values)
        known = np.where(is_finite, values, np.nan)
        low, high = ends.get(part, (known, known))
        low, high = ends[part] = np.fmin(low, known), np.fmax(high, known)
        margin = np.maximum(high - low, 0.01 * np.abs(high) + 1e-9)
        stand_in = np.nan_to_num((np.maximum(high, 0) if part else high) + margin, nan=_UNKNOWN)
        return np.where(is_finite | (values < 0), values, stand_in)[()]

    def evaluated(point: Array) -> tuple[Any, Any]:
        value, constraints = evaluate(point)
        return bounded(0, value), None if constraints is None else bounded(1, constraints)

    return evaluated


def apart(evaluate: Evaluate) -> tuple[Callable[[Array], Any], Callable[[Array], Any]]:
    """The objective and the constraints as two functions, which share each evaluation."""

    @functools.lru_cache(maxsize=_REMEMBERED)
    def outputs(*point: float) -> tuple[Any, Any]:
        return evaluate(np.array(point))

    return lambda point: outputs(*point)[0], lambda point: outputs(*point)[1]
