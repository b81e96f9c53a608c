"""The user's objective and constraints, as one picklable function of a batch of points."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import Array, number, real_array
from .constraints import Constraint
from .result import Evaluation

_UNCONSTRAINED = np.zeros(0)


@dataclass(frozen=True)
class Objective:
    function: Callable[..., Any]
    args: tuple[Any, ...]
    constraints: list[Constraint]
    vectorized: bool

    def __call__(self, points: list[Array]) -> list[Evaluation]:
        # The function gets copies, which it is free to change.
        if self.vectorized:
            values = real_array("fun's result", self.function(np.array(points), *self.args))
            if values.size != len(points):
                raise ValueError(
                    f"a vectorized fun must return a value for each of the {len(points)} rows "
                    f"of its argument, got shape {values.shape}: reduce along axis 1"
                )
            numbers = values.ravel().tolist()
        else:
            numbers = [number("fun's result", self.function(x.copy(), *self.args)) for x in points]
        return [
            Evaluation(x, value, self._limits(x)) for x, value in zip(points, numbers, strict=True)
        ]

    def _limits(self, x: Array) -> Array:
        if not self.constraints:
            return _UNCONSTRAINED
        return np.concatenate([constraint(x) for constraint in self.constraints])


def failures(points: list[Array], error: BaseException) -> list[Evaluation]:
    reason = f"{type(error).__name__}: {error}"[:500]
    return [Evaluation(x, math.nan, _UNCONSTRAINED, reason) for x in points]
