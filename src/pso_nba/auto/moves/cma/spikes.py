"""Values far above the recent ones. One that came by chance would ruin a quadratic model.

A steep wall gives such values too, and the model needs those. Only a repeat tells them apart.
"""

import numpy as np

from ....models.outliers import are_outliers
from ....problem.checks import Array
from ....problem.search import Sample

_RECENT = 16  # values
_FAR_ABOVE = 5.0  # times the rise of their upper quartile over the lowest


def stands_out(value: float, earlier: Array) -> bool:
    values = np.append(earlier[-_RECENT:], value)
    lowest, median, upper = np.quantile(values, (0, 0.5, 0.75))
    is_far = value - lowest > _FAR_ABOVE * (upper - lowest)
    return bool(is_far and are_outliers(values - median)[-1])


class SpikeTest:
    """Picks the results to evaluate again. It picks ever fewer while they prove to be real."""

    def __init__(self) -> None:
        self.suspect: Sample | None = None
        self.confirmed = 0  # suspects in a row whose value came again
        self.passed = 0  # values that stood out since the last suspect

    def holds_back(self, result: Sample, earlier: Array) -> bool:
        if self.suspect is not None or not stands_out(result.merit.value, earlier):
            return False
        self.passed += 1
        if self.passed >= 2**self.confirmed:
            self.suspect, self.passed = result, 0
        return self.suspect is not None

    def settle(self, repeat: Sample, earlier: Array) -> None:
        self.confirmed = self.confirmed + 1 if stands_out(repeat.merit.value, earlier) else 0
        self.suspect = None
