"""What `minimize` returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..checks import Array


@dataclass(frozen=True, eq=False)
class Evaluation:
    """One call of the objective. `value` is NaN if it failed, and `error` says why if it raised."""

    x: Array
    value: float
    constraints: Array
    error: str | None = None


@dataclass(frozen=True, eq=False)
class Result:
    """The best point so far, with SciPy's names. `x` and `fun` are NaN if nothing had a value.

    `maxcv` is the best point's largest constraint violation, and `failures` the number of
    evaluations that gave NaN or raised.
    """

    x: Array
    fun: float
    nfev: int
    success: bool
    message: str
    maxcv: float
    failures: int
    _improvements: Sequence[tuple[int, float]] = field(repr=False)

    @cached_property
    def history(self) -> Array:
        """The best feasible value after each evaluation; infinite until there is one."""
        counts = [count for count, _ in self._improvements]
        values = np.array([np.inf, *(value for _, value in self._improvements)])
        return values[np.searchsorted(counts, np.arange(1, self.nfev + 1), "right")]
