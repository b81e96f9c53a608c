"""Work for idle workers: long steps along the principal axes, which measure the curvature.

BFGS learns it along one direction a step. With workers a step takes a round of them or more,
however few probes it needs, so the rest of the round can teach the model other directions.
"""

import math

import numpy as np

from ....problem.checks import Array
from .principal import PrincipalAxes
from .quasi_newton import QuasiNewton


class CurvatureProbes:
    """Measures second differences along the principal axes."""

    def __init__(self) -> None:
        self.stage = -1
        self.steps = np.zeros((0, 0))  # from the centre of the probes
        self.missing: list[int] = []
        self.turn = 0  # the axes take turns
        self.results: dict[tuple[int, int], tuple[Array, float]] = {}  # by stage and bend
        self.aimed = (-1, 0.0)  # the stage whose slopes the model has, and the value at its centre

    def plan(self, stage: int, axes: PrincipalAxes | None = None, gain: float = 0.0) -> None:
        """Each step is as long as one by which the model would `gain` so much."""
        self.results = {key: each for key, each in self.results.items() if key[0] == self.aimed[0]}
        self.stage, self.missing = stage, []
        if axes is not None and 0 < gain < math.inf:
            self.steps = np.sqrt(2 * gain * axes.softness)[:, None] * axes.directions
            bends = np.flatnonzero(axes.softness).tolist()
            first = self.turn % max(len(bends), 1)
            self.missing = bends[first:] + bends[:first]

    def record(self, stage: int, bend: int, point: Array, value: float) -> None:
        """Nothing waits for a bend, so most arrive after their stage."""
        if stage == self.stage and bend in self.missing:
            self.missing.remove(bend)
        if stage in (self.stage, self.aimed[0]) and bend in range(len(self.steps)):
            self.results[stage, bend] = (point, value)

    def teach(self, method: QuasiNewton, stage: int, value: float) -> None:
        """The model learns the bends around its point, before it moves on to that of `stage`."""
        for key in [key for key in self.results if key[0] == self.aimed[0]]:
            point, there = self.results.pop(key)
            method.bend(point, there - self.aimed[1])
            self.turn += 1
        self.aimed = (stage, value)
