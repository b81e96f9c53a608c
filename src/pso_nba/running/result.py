"""What `minimize` returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..checks import Array
from .evaluations import Evaluation as Evaluation  # pickled results look for it here
from .trail import Excerpt


@dataclass(frozen=True, eq=False)
class Result:
    """The best point so far, with SciPy's names. `x` and `fun` are NaN if nothing had a value.

    `maxcv` is the best point's largest constraint violation, and `failures` the number of
    evaluations that gave NaN or raised. `params` is the point as a dict, if variables have names.
    """

    x: Array
    fun: float
    nfev: int
    success: bool
    message: str
    maxcv: float
    failures: int
    _improvements: Sequence[tuple[int, float]] = field(repr=False)
    params: Any = None
    _excerpt: Excerpt = field(default=Excerpt([], 0, [], None), repr=False)

    @cached_property
    def history(self) -> Array:
        """The best feasible value after each evaluation; infinite until there is one."""
        counts = [count for count, _ in self._improvements]
        values = np.array([np.inf, *(value for _, value in self._improvements)])
        return values[np.searchsorted(counts, np.arange(1, self.nfev + 1), "right")]

    def to_frame(self) -> Any:
        """A pandas row per evaluation: each variable, then value, violation, error and move."""
        return self._excerpt.evaluations().to_frame()

    def plot(self) -> Any:
        """A matplotlib figure: the progress, and where the budget went."""
        return self._excerpt.evaluations().plot()
