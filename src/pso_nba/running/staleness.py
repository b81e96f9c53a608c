"""Whether stored results are still those of the objective, judged by evaluating a point again."""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..problem.checks import Array

MOST_EVALUATIONS = 3
# Another machine's arithmetic may change a value by the first share of its size, if that is below
# the second share of the values' spread. Rounding may change it by the third, of either.
_DRIFT, _SLIGHT, _ROUNDING = 1e-7, 1e-4, 1e-12
_USUAL, _UNLIKELY = 3.0, 6.0  # deviations of the noise
_UNLIKELY_IF_MEASURED = 300.0  # those of three fresh values, which may lie close by chance


class Witness(NamedTuple):
    """A stored point. The arrays have an entry for each output."""

    point: Any
    outputs: Array
    highest: Array  # that it may have had without luck
    spreads: Array  # over all stored points
    noise: Array  # as far as the stored points show it, or infinite
    varies: NDArray[np.bool_]  # whether it is known to be noisy

    def gaps(self, fresh: Array) -> tuple[Array, Array]:
        """How far each output lies from the stored one beyond rounding; and beyond luck."""
        sizes = np.nan_to_num(np.abs(self.outputs), posinf=0.0)
        blur = np.minimum(_DRIFT * sizes, _SLIGHT * self.spreads) + _ROUNDING * (
            sizes + self.spreads
        )
        gaps = np.where(fresh == self.outputs, 0.0, np.abs(fresh - self.outputs))
        gaps[gaps <= blur] = 0.0
        return gaps, np.where(fresh > self.outputs, (fresh - self.highest).clip(0, gaps), gaps)


@np.errstate(all="ignore")
def change_in(witnesses: Iterable[Witness], evaluate: Callable[[Any], Array | None]) -> str | None:
    """What has changed, or None. `evaluate` gives the outputs at a point, or None if it fails."""
    left = MOST_EVALUATIONS
    for witness in witnesses:
        fresh: list[Array] = []
        has_chance = left == MOST_EVALUATIONS  # to show noise, or that a failure was a mishap
        while left:
            left -= 1
            if (outputs := evaluate(witness.point)) is None:
                continue
            if outputs.shape != witness.outputs.shape:
                return "it has another number of constraints"
            gaps, unlucky = witness.gaps(outputs)
            if ((gaps == 0) | (witness.varies & (unlucky < _USUAL * witness.noise))).all():
                break
            fresh.append(outputs)
        else:
            if not fresh:
                return "a point that had a value now fails" if has_chance else None
            return _verdict(witness, np.array(fresh))
        if gaps.any():  # with noise, further points would only add chances of a false alarm
            break
    return None


def _verdict(witness: Witness, fresh: Array) -> str | None:
    gaps, unlucky = np.min([witness.gaps(row) for row in fresh], axis=0)
    scatter = np.nan_to_num(fresh.std(axis=0, ddof=1)) if len(fresh) > 1 else 0 * gaps
    is_noisy = witness.varies | (fresh != fresh[0]).any(axis=0)
    measured = _UNLIKELY_IF_MEASURED * scatter if len(fresh) == MOST_EVALUATIONS else math.inf
    allowed = _UNLIKELY * np.maximum(witness.noise, scatter)
    allowed = np.where(scatter > 0, np.minimum(allowed, measured), allowed)
    for index in np.flatnonzero(np.where(is_noisy, unlucky > allowed, gaps > 0)):
        return f"the result at a stored point has changed by {gaps[index]:.3g}"
    return None
