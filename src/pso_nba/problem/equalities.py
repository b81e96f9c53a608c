"""Equality constraints. Each is a pair of inequalities, with a tolerance that suits its size."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .checks import Array

USUAL_TOLERANCE = 1e-6
_SHARES = (1e-9, 1e-6)  # of a quantity's size: the least and the most that its tolerance may be
SIZED_BY = 9  # results give the size of a quantity that must be 0


class Equality(NamedTuple):
    """The places of its two inequalities among the constraints, and the size of its quantity."""

    above: int
    below: int
    size: float  # that of the value that it asks for; 0 if that is 0, and results must show it

    def miss(self, constraints: Array) -> float:
        """How far the quantity lies above its target, whatever the tolerance was."""
        return (constraints.item(self.above) - constraints.item(self.below)) / 2


def tolerance_for(size: float) -> float:
    """The size is rounded up to a power of ten, so that its last digits do not matter."""
    if not 0 < size < 1e300:
        return USUAL_TOLERANCE
    power = 10.0 ** math.ceil(math.log10(size))
    return min(max(USUAL_TOLERANCE, _SHARES[0] * power), _SHARES[1] * power)


def as_inequalities(
    values: Any, low: Any, high: Any, sizes: Any = 0.0
) -> tuple[Array, list[Equality]]:
    """Numbers that are <= 0 where low <= values <= high, and which pairs of them are equalities.

    `sizes` are those of the values that must be 0, if they are known.
    """
    values, low, high, sizes = np.broadcast_arrays(np.atleast_1d(values), low, high, sizes)
    above, below, slack = np.isfinite(high), np.isfinite(low), np.zeros(values.shape)
    equalities = []
    for index in np.flatnonzero((low == high) & above).tolist():
        slack[index] = tolerance_for(size := abs(high.item(index)) or sizes.item(index))
        places = int(above[:index].sum()), int(above.sum() + below[:index].sum())
        equalities.append(Equality(*places, size))
    sides = values[above] - (high + slack)[above], (low - slack)[below] - values[below]
    return np.append(*sides), equalities


def joined(parts: Sequence[tuple[Array, Sequence[Equality]]]) -> tuple[Array, list[Equality]]:
    """Several lists of constraints as one."""
    equalities, offset = [], 0
    for constraints, own in parts:
        equalities += [Equality(it.above + offset, it.below + offset, it.size) for it in own]
        offset += len(constraints)
    return np.concatenate([np.zeros(0), *(part[0] for part in parts)]), equalities


def with_tolerances(
    constraints: Array, equalities: Sequence[Equality], examples: Sequence[Array]
) -> Array:
    """The `constraints`, with each equality's tolerance set by the size of its quantity.

    That is its target, or if the target is 0, its median in the `examples` of the constraints.
    """
    examples = [each for each in examples if len(each) == len(constraints)]
    for equality in equalities:
        sizes = sorted(size for it in examples if 0 < (size := abs(equality.miss(it))) < math.inf)
        tolerance = tolerance_for(equality.size or (sizes[len(sizes) // 2] if sizes else 0))
        miss = equality.miss(constraints)
        before = miss - constraints.item(equality.above)
        if math.isfinite(miss) and abs(before - tolerance) > tolerance / 2 + 1e-15 * abs(miss):
            constraints = constraints.copy()
            constraints[[equality.above, equality.below]] = miss - tolerance, -miss - tolerance
    return constraints
