"""How outcomes rank. Nothing else decides which of two is the better.

Feasible results come first: the complete ones by value, and then those that were stopped early, by
how far they got. Infeasible ones follow by their violation, and failures are last.

The paper's variants rank by a `Merit`'s infeasibility, which adds the two. So there a result that
is slightly infeasible comes before one that was stopped early.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .checks import Array
from .outcome import Outcome

_HUGE = 1e300


class Merit(NamedTuple):
    """A search's key for sorting: the smaller is the better."""

    violation: float
    shortfall: float  # 0 if it is complete, and otherwise less the further it got
    value: float  # of the first objective

    @property
    def infeasibility(self) -> float:
        """How far it is from counting by its value. It is 0 if it is feasible and complete."""
        return self.violation + self.shortfall

    @property
    def score(self) -> float:
        """What there is to lower: the infeasibility, and once that is 0 the value."""
        return self.violation + self.shortfall or self.value


FAILED = Merit(math.inf, 0.0, math.inf)


def merit_of(outcome: Outcome) -> Merit:
    """NaN tells a search nothing about where to go, nor does a feasible +inf: both have failed."""
    values, violation, stopped_at = outcome.values, outcome.violation, outcome.stopped_at
    value, shortfall = values[0], 0.0 if stopped_at is None else 1 / (2 + stopped_at)
    if len(values) > 1:
        is_telling = violation < math.inf and not outcome.lacks_a_number
        return Merit(violation, shortfall, value) if is_telling else FAILED
    if violation < math.inf and (value < math.inf or (value > 0 and violation + shortfall)):
        return Merit(violation, shortfall, value if value > -_HUGE else -_HUGE)
    return FAILED


def is_better(outcome: Outcome, best: Outcome | None) -> bool:
    """Whether it takes the place of the `best`, which only a complete result can."""
    is_ahead = best is None or (outcome.violation, outcome.values) < (best.violation, best.values)
    return is_ahead and outcome.is_complete


def covers(rows: Array, others: Array) -> NDArray[np.bool_]:
    """Whether each of the `rows` is at least as good as its counterpart in every objective."""
    covered = rows[..., 0] <= others[..., 0]
    for column in range(1, rows.shape[-1]):  # quicker than reducing over so short an axis
        covered &= rows[..., column] <= others[..., column]
    return covered


def non_dominated(rows: Array) -> list[int]:
    """The rows that no other beats in one objective without losing in one. Equals count once."""
    kept: list[int] = []
    for index in np.lexsort(rows.T[::-1]).tolist():
        if not covers(rows[kept], rows[index]).any():
            kept.append(index)
    return kept


def penalized(infeasibilities: Array, values: Array) -> Array:
    """One number per result, in the order of merit (Deb, 2000).

    One that is infeasible counts as the worst of the others' values plus its infeasibility.
    """
    counts = infeasibilities == 0
    worst = values[counts].max() if counts.any() else 0.0
    behind = np.maximum(worst + infeasibilities, np.nextafter(worst, math.inf))
    return np.where(counts, values, behind)
