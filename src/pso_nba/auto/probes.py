"""Finite differences: the slopes of the objective and of each constraint at one point."""

import numpy as np

from ..checks import Array

RESOLUTION = float(np.finfo(float).eps)


class Probes:
    """A round of small steps along the axes. They can be evaluated at once, and in any order."""

    def __init__(self, low: Array, high: Array) -> None:
        self._low, self._high = low, high
        self.offsets = np.zeros(0)  # one per axis, or two for central differences
        self.outputs: list[Array | None] = []
        self.missing: list[int] = []

    @property
    def is_central(self) -> bool:
        return len(self.offsets) > len(self._low)

    def plan(self, centre: Array, size: float, central: bool) -> None:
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
        self.missing = list(range(len(offsets)))

    def record(self, probe: int, outputs: Array, share: float = 1.0) -> None:
        """A stand-in went a `share` of the step. It counts only if neither of them has failed."""
        if probe not in self.missing:
            return
        has_worked, has_failed_before = np.isfinite(outputs).all(), self.outputs[probe] is not None
        if share != 1 and (has_failed_before or not has_worked):
            return
        self.offsets[probe] *= share
        if has_worked or has_failed_before:
            self.missing.remove(probe)
        else:  # it may have crossed into a region that fails, so try the other side once
            self.offsets[probe] *= -1.5
        self.outputs[probe] = outputs

    def slopes(self, at_centre: Array) -> Array:
        """A row per output. A probe that failed or never came back counts as flat."""
        rises = np.array([at_centre if row is None else row for row in self.outputs]) - at_centre
        slopes: Array = np.where(np.isfinite(rises), rises, 0.0).T / self.offsets
        if self.is_central:
            (first, second), n = np.split(self.offsets, 2), len(self._low)
            slopes = (slopes[:, :n] * second - slopes[:, n:] * first) / (second - first)
        return slopes
