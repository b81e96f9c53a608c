"""Finite differences: the slopes of the objective and of each constraint at one point."""

import numpy as np

from ....models.digits import RESOLUTION
from ....problem.checks import Array
from .quasi_newton import InverseHessian

_SECOND_TRY, _AT_A_WALL = -1.5, 0.5  # of a probe's step
_NEAR_CENTRE = 0.1  # of their step: a point so near their centre can use them
_LEAST_LEANING = 1e-7  # a shorter step is distorted by the rounding that keeps it inside
_DEPENDENT = 1e-6  # directions that are this nearly dependent leave a slope unknown


class Probes:
    """A round of small steps. They can be evaluated at once, and in any order."""

    def __init__(self, low: Array, high: Array) -> None:
        self._low, self._high = low, high
        self.offsets = np.zeros(0)  # one per axis, or two for central differences
        self.centre = low
        self.directions: Array | None = None  # a row for each probe, if they are not the axes
        self.outputs: list[Array | None] = []
        self.missing: list[int] = []
        self.retried: list[int] = []

    @property
    def is_central(self) -> bool:
        return len(self.offsets) > len(self._low)

    def plan(self, centre: Array, size: float, central: bool) -> None:
        self.centre, self.directions = centre, None
        sizes = np.maximum(size, 64 * RESOLUTION * np.abs(centre) + 1e-150)
        offsets = np.where(centre + sizes <= self._high, sizes, -sizes)
        if central:  # at a wall, the second probe goes further the same way
            fits = (self._low <= centre - offsets) & (centre - offsets <= self._high)
            offsets, centre = (
                np.append(offsets, np.where(fits, -1, 2) * offsets),
                np.tile(centre, 2),
            )
        self.offsets = (centre + offsets) - centre  # as they are after rounding
        self.outputs = [None] * len(offsets)
        self.missing, self.retried = list(range(len(offsets))), []

    def lean(self, inwards: Array) -> None:
        """Tilt the probes `inwards`, since a slanted wall would flatten them against itself."""
        self.offsets = np.abs(self.offsets).clip(_LEAST_LEANING)
        self.directions = np.diag(np.where(inwards < 0, -1.0, 1.0)) + inwards

    def turn(self, inverse: InverseHessian, unused: list[int], heading: Array) -> None:
        """Onto the Hessian's principal axes, and with the `heading`, to feel the ground ahead.

        A probe along a variable climbs a valley's wall, whose curvature swamps the floor's slope.
        Variables that are `unused`, or too near a wall, are not turned.
        """
        room = np.minimum(self.centre - self._low, self._high - self.centre)
        is_free = room > -_SECOND_TRY * np.abs(self.offsets).max()
        is_free[unused] = False
        block, directions = np.ix_(is_free, is_free), np.eye(len(room))
        if np.isfinite(matrix := inverse.times(directions)[block]).all():
            columns = np.linalg.eigh(matrix)[1]
            directions[block] = (columns * np.copysign(1, heading[is_free].dot(columns))).T
            self.directions = directions

    def serve(self, point: Array) -> bool:
        return not np.abs(point - self.centre).max() > _NEAR_CENTRE * np.abs(self.offsets).min()

    def step(self, probe: int) -> Array:
        if self.directions is not None:
            return np.multiply(self.offsets[probe], self.directions[probe])
        step = np.zeros(len(self._low))
        step[probe % len(step)] = self.offsets[probe]
        return step

    def record(self, probe: int, point: Array, outputs: Array) -> None:
        if probe not in self.missing:
            return
        has_worked = bool(np.isfinite(outputs).all())
        if has_worked and self.directions is not None:  # the step as it is after rounding
            self.directions[probe] = (point - self.centre) / self.offsets[probe]
        elif has_worked:
            self.offsets[probe] = (point - self.centre)[probe % len(point)] or self.offsets[probe]
        self.outputs[probe] = outputs
        self.missing.remove(probe)
        if not has_worked:
            self._retry(probe)

    def doubt_jumps(self, value: float, steepest: float) -> None:
        """A change from `value` that needs a slope above `steepest` is wild, or is a cliff."""
        for probe, row in enumerate(self.outputs):
            if row is not None and abs(row.item(0) - value) > steepest * abs(self.offsets[probe]):
                self._retry(probe)

    def _retry(self, probe: int) -> None:
        """Once, and on the other side if it can, in case the step crossed an edge."""
        if probe in self.retried:
            return
        other = self.centre + _SECOND_TRY * self.step(probe)
        fits = ((self._low <= other) & (other <= self._high)).all()
        self.offsets[probe] *= _SECOND_TRY if fits else _AT_A_WALL
        self.outputs[probe] = None
        self.missing.append(probe)
        self.retried.append(probe)

    def slopes(self, at_centre: Array) -> Array:
        """A row per output. A probe that failed or never came back counts as flat."""
        rises = np.array([at_centre if row is None else row for row in self.outputs]) - at_centre
        slopes: Array = np.where(np.isfinite(rises), rises, 0.0).T / self.offsets
        if self.is_central:
            (first, second), n = np.split(self.offsets, 2), len(self._low)
            slopes = (slopes[:, :n] * second - slopes[:, n:] * first) / (second - first)
        elif self.directions is not None and np.isfinite(slopes).all():
            slopes = np.asarray(np.linalg.lstsq(self.directions, slopes.T, _DEPENDENT)[0].T, float)
        return slopes
