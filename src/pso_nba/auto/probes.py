"""Finite differences: the slopes of the objective and of each constraint at one point."""

import math

import numpy as np
from numpy.typing import NDArray

from ..checks import Array
from .single import SPACING

RESOLUTION = float(np.finfo(float).eps)
_SECOND_TRY, _AT_A_WALL = -1.5, 0.5  # of a probe's step
_NEAR_CENTRE = 0.1  # of their step: a point so near their centre can use them
_DEPENDENT = 1e-6  # directions that are this nearly dependent leave a slope unknown
_MOST_STRETCH = 300  # of a step along a valley, against one across it: more would feel it curve


class Probes:
    """A round of small steps. They can be evaluated at once, and in any order."""

    def __init__(self, low: Array, high: Array) -> None:
        self._low, self._high = low, high
        self.offsets = np.zeros(0)  # one per axis, or two for central differences
        self.centre = low
        self.is_single = False  # whether their points are rounded to single precision
        self.directions: Array | None = None  # a row for each probe, if they are not the axes
        self.hessian: Array | None = None  # if their steps are long enough to feel the curvature
        self.outputs: list[Array | None] = []
        self.missing: list[int] = []
        self.retried: list[int] = []

    @property
    def is_central(self) -> bool:
        return len(self.offsets) > len(self._low)

    def plan(self, centre: Array, size: float, central: bool, is_single: bool = False) -> None:
        self.centre, self.is_single = centre, is_single
        self.directions = self.hessian = None
        if is_single:
            size = max(size, SPACING * float(np.abs(centre).max()))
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

    def turn(self, directions: Array, softness: Array) -> None:
        """Probe along other directions, with one over the curvature along each."""
        self.directions = directions
        if self.is_single and softness.any():  # rounding would push a short step up the wall
            known = softness > 0
            self.offsets *= np.sqrt(softness / softness[known].min()).clip(1, _MOST_STRETCH)
            self.hessian = (directions[known].T / softness[known]).dot(directions[known])

    def serve(self, point: Array) -> bool:
        return not np.abs(point - self.centre).max() > _NEAR_CENTRE * np.abs(self.offsets).min()

    def has_room(self) -> NDArray[np.bool_]:
        """The axes on which a probe fits either way, even at its second try."""
        room = np.minimum(self.centre - self._low, self._high - self.centre)
        return np.greater(room, -_SECOND_TRY * np.abs(self.offsets).max())

    def step(self, probe: int) -> Array:
        if self.directions is not None:
            return np.multiply(self.offsets[probe], self.directions[probe])
        step = np.zeros(len(self._low))
        step[probe % len(step)] = self.offsets[probe]
        return step

    def record(self, probe: int, point: Array, outputs: Array, share: float = 1.0) -> None:
        """A stand-in went a `share` of the step. It counts only if neither of them has failed."""
        if probe not in self.missing:
            return
        has_worked, is_second_try = all(map(math.isfinite, outputs.tolist())), probe in self.retried
        if share != 1 and (is_second_try or not has_worked):
            return
        self.offsets[probe] *= share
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
        if self.hessian is not None:
            steps = np.array([self.step(probe) for probe in range(len(rises))])
            rises -= (steps.dot(self.hessian) * steps).sum(axis=1, keepdims=True) / 2 * (rises != 0)
        slopes: Array = np.where(np.isfinite(rises), rises, 0.0).T / self.offsets
        if self.is_central:
            (first, second), n = np.split(self.offsets, 2), len(self._low)
            slopes = (slopes[:, :n] * second - slopes[:, n:] * first) / (second - first)
        elif self.directions is not None and np.isfinite(slopes).all():
            slopes = np.asarray(np.linalg.lstsq(self.directions, slopes.T, _DEPENDENT)[0].T, float)
        return slopes
