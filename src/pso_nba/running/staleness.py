"""Whether stored results are still those of the objective, judged by evaluating a point again."""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..problem.checks import Array

NO_VALUE = "a point that had a value now fails"

_TRIES = 3  # at one point. All points together have one for each objective, and two more
_TRIES_IF_ROUNDED = 9  # before three equal values, which chance may give, count as a change
_FEW_DIGITS = 30  # last digits: over more than so many, noise leaves no ties
# Another machine's arithmetic may change a value by the first share of its size, if that is below
# the second share of the values' spread. Rounding may change it by the third, of either.
_DRIFT, _SLIGHT, _ROUNDING = 1e-7, 1e-4, 1e-12
_USUAL, _UNLIKELY = 3.0, 6.0  # deviations of the noise
_UNLIKELY_IF_MEASURED = 300.0  # those of three fresh values, which may lie close by chance


class StoredResult(NamedTuple):
    """A stored point. The arrays have an entry for each output."""

    point: Any
    outputs: Array
    highest: Array  # that it may have had without luck
    spreads: Array  # over all stored points
    noise: Array  # as far as the stored points show it, or infinite
    varies: NDArray[np.bool_]  # whether it is known to be noisy
    table: Array  # a row of outputs for each stored point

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
def change_in(
    stored: Iterable[StoredResult], evaluate: Callable[[Any], Array | None], objectives: int = 1
) -> str | None:
    """What has changed, or None. `evaluate` gives the outputs at a point, or None if it fails."""
    left, is_first = objectives + 2, True
    for number, result in enumerate(stored):
        # A front's later ends keep one evaluation each.
        tries = min(left - max(objectives - 1 - number, 0), _TRIES)
        if tries <= 0:
            break
        fresh, is_same, used = _evaluated(result, evaluate, tries)
        left -= used
        if not (fresh or is_same) and is_first:
            return NO_VALUE
        if fresh and fresh[-1].shape != result.outputs.shape:
            return "it has another number of constraints"
        if fresh and not is_same:
            if (rows := np.array(fresh)).shape[0] < _TRIES or _may_be_ties(result, rows):
                most = _TRIES_IF_ROUNDED if _may_be_ties(result, rows) else _TRIES
                more, is_same, _ = _evaluated(result, evaluate, most - used, fresh[0])
                fresh += [each for each in more if each.shape == result.outputs.shape]
            if not is_same and (change := _verdict(result, np.array(fresh))):
                return change
        if objectives == 1 and fresh and result.gaps(fresh[0])[0].any():
            break  # with noise, further points would only add chances of a false alarm
        is_first = False
    return None


def _evaluated(
    result: StoredResult,
    evaluate: Callable[[Any], Array | None],
    tries: int,
    tie: Array | None = None,
) -> tuple[list[Array], bool, int]:
    """Fresh outputs, whether the last agree with the stored ones, and the evaluations made."""
    fresh = []
    for used in range(1, tries + 1):
        if (outputs := evaluate(result.point)) is None:
            continue
        fresh.append(outputs)
        if outputs.shape != result.outputs.shape:
            return fresh, False, used
        gaps, unlucky = result.gaps(outputs)
        if ((gaps == 0) | (result.varies & (unlucky < _USUAL * result.noise))).all():
            return fresh, True, used
        if tie is not None and used >= _TRIES - 1 and (outputs != tie).any():
            return fresh, False, used
    return fresh, False, max(tries, 0)


def _last_digits(result: StoredResult, fresh: Array) -> Array:
    """For each output, the step between its values if they are rounded or counted, or else 0."""
    steps = []
    for column in np.vstack([result.table, fresh]).T:
        levels = np.unique([float(f"{each:.12g}") for each in column[np.isfinite(column)]])
        gaps, step = np.diff(levels), 0.0
        for parts in range(1, _FEW_DIGITS) if len(gaps) else ():
            counts = gaps / (gaps.min() / parts)
            is_short = all(float(f"{each:.6g}") == each for each in levels.tolist())
            if (len(gaps) > 2 or is_short) and np.abs(counts - np.rint(counts)).max() < 1e-5:
                step = gaps.min() / parts
                break
        steps.append(step)
    return np.array(steps)


def _may_be_ties(result: StoredResult, fresh: Array) -> bool:
    """Whether an output that seems exact may have noise, which its rounding hid."""
    gaps, is_tied = result.gaps(fresh[0])[0], (fresh == fresh[0]).all(axis=0) & ~result.varies
    return bool((is_tied & (gaps > 0) & (gaps <= _FEW_DIGITS * _last_digits(result, fresh))).any())


def _verdict(result: StoredResult, fresh: Array) -> str | None:
    gaps, unlucky = np.min([result.gaps(row) for row in fresh], axis=0)
    scatter = np.nan_to_num(fresh.std(axis=0, ddof=1)) if len(fresh) > 1 else 0 * gaps
    digits = _last_digits(result, fresh)
    is_noisy = result.varies | (fresh != fresh[0]).any(axis=0)
    scatter = np.maximum(scatter, digits * is_noisy)
    measured = _UNLIKELY_IF_MEASURED * scatter if len(fresh) >= _TRIES else math.inf
    allowed = _UNLIKELY * np.maximum(result.noise, scatter)
    allowed = np.where(scatter > 0, np.minimum(allowed, measured), allowed)
    for index in np.flatnonzero(np.where(is_noisy, unlucky > allowed, gaps > 0)):
        return f"the result at a stored point has changed by {gaps[index]:.3g}"
    return None
