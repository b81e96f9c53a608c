"""The noise of each output: whether a repeat has proved it, its size, and how that grows.

The search, the answer, the target, the resume and the summary all read it. Its evidence is the gap
between two values that should be one. Only differences of values are used, so a constant that is
added to an output changes nothing.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..problem.checks import Array
from ..problem.outcome import Outcome
from .digits import Digits

LUCK = 4.0  # deviations: how far noise may carry one value of many
_SAME = 1e-12  # of a value: the order of a sum's terms may change it by so much
_MOST_GAPS, _LOWEST_GAPS = 32, 3  # the latest; and those that show the noise of the best
# The noise is in proportion to a value's height above a floor. These are the depths of that floor
# below the lowest value, in the range of the values. With the last, the noise is the same for all.
_DEPTHS = np.geomspace(1e-9, 1e3, 13)[:, None]
# The logarithm of a gap lies this far below that of the deviation, and has this variance.
_LOG_BIAS, _LOG_VARIANCE = 0.29, 1.23
_PLAUSIBLE = 1.0  # how far a depth's log likelihood may fall short of the best


class Size(NamedTuple):
    """The standard deviations that the evidence leaves plausible."""

    least: float
    most: float


class _Growths(NamedTuple):
    """The depths that explain the gaps, and the noise for each unit of height under each."""

    depths: Array
    slopes: Array
    may_be_even: bool


class OutputNoise:
    """What is known of one output's errors."""

    def __init__(self) -> None:
        self.gaps: list[tuple[float, float]] = []  # each with the level midway between its ends
        self.widest = 0.0  # between two values at the very same point, which proves noise
        self.digits = Digits()
        self._fitted: tuple[float, _Growths] | None = None

    def note(self, level: float, gap: float) -> None:
        self.gaps, self._fitted = [*self.gaps, (level, gap)][-_MOST_GAPS:], None

    def size(self, value: float, lowest: float) -> Size:
        """At this value, where `lowest` is the lowest so far. Without evidence it is 0."""
        if not (self.gaps and math.isfinite(value - lowest)):
            return Size(0.0, 0.0)
        depths, slopes, _ = self._growths(lowest)
        sizes = slopes * (max(value - lowest, 0.0) + depths)
        return Size(float(sizes.min()), float(sizes.max()))

    def grows(self, lowest: float) -> bool:
        """Whether the gaps rule out a noise that is the same at every value."""
        return bool(self.gaps) and not self._growths(lowest).may_be_even

    def _growths(self, lowest: float) -> _Growths:
        if self._fitted is None or self._fitted[0] != lowest:
            self._fitted = lowest, self._plausible_growths(lowest)
        return self._fitted[1]

    def near_the_best(self) -> float:
        """As the gaps at the lowest levels show it. It is infinite without any."""
        gaps = [gap for _, gap in sorted(self.gaps)[:_LOWEST_GAPS]]
        return deviation_of(gaps) if gaps else math.inf

    def gaps_below(self, value: float) -> list[float]:
        """Those whose lower ends are at most this value."""
        return [gap for level, gap in self.gaps if level - gap / 2 <= value]

    def _plausible_growths(self, lowest: float) -> _Growths:
        """It works on logarithms, so that one wild value does not decide it."""
        levels, gaps = np.transpose(self.gaps)
        heights = np.maximum(levels - lowest, 0.0)
        depths = _DEPTHS * max(heights.max(), gaps.max())
        logs = np.log(gaps) - np.log(heights + depths)
        losses = len(gaps) * logs.var(axis=1) / (2 * _LOG_VARIANCE)
        is_plausible = ~(losses > losses.min() + _PLAUSIBLE)
        slopes = np.exp(logs.mean(axis=1) + _LOG_BIAS)
        return _Growths(depths[is_plausible, 0], slopes[is_plausible], bool(is_plausible[-1]))


def deviation_of(gaps: list[float]) -> float:
    """Of a single value. It is 0 without any gap."""
    return math.hypot(*gaps) / math.sqrt(2 * len(gaps) or 1)


class Noise:
    """An output is noisy once one point has given two values of it, whenever that comes.

    Outputs are numbered: the objectives first, and then the constraints.
    """

    def __init__(self, declared: bool | None) -> None:
        self.declared = declared
        self.repeats = 0  # results of a point that had one before
        self.outputs: dict[int, OutputNoise] = defaultdict(OutputNoise)
        self.is_proved = False

    @property
    def is_noisy(self) -> bool:
        return self.is_proved if self.declared is None else self.declared

    @property
    def is_rough(self) -> bool:
        """Whether values jump from point to point, by noise or by the objective's own shape."""
        return self.is_noisy or any(each.gaps for each in self.outputs.values())

    def varies(self, output: int) -> bool:
        """Noise that was declared may be in any output, until a repeat shows where it is."""
        return self.is_noisy and (not self.is_proved or self.outputs[output].widest > 0)

    def compare(self, before: Outcome, now: Outcome) -> None:
        """Take in two results of one experiment."""
        self.repeats += 1
        pairs = list(zip(before.values, now.values, strict=True))
        if len(before.constraints) == len(now.constraints):
            pairs += zip(before.constraints.tolist(), now.constraints.tolist(), strict=True)
        for number, (one, other) in enumerate(pairs):
            if math.isfinite(one - other) and not math.isclose(one, other, rel_tol=_SAME):
                output, self.is_proved = self.outputs[number], True
                output.note(one / 2 + other / 2, abs(one - other))
                output.widest = max(output.widest, abs(one - other))


def bound_by_neighbors(squares: Array, values: Array) -> Size:
    """How noisy the lowest of these values can be, where few points or none were repeated.

    Two neighbors differ by their noise and by the little that the objective changes between them.
    `squares` are the squared distances between the points. It is infinite if no neighbors differ.
    """
    squares = squares + np.diag(np.full(len(values), math.inf))
    nearest, distances = squares.argmin(axis=1), squares.min(axis=1)
    gaps = values - values[nearest]
    is_counted_twice = (nearest[nearest] == np.arange(len(values))) & (gaps > 0)
    pairs = np.flatnonzero((gaps != 0) & ~is_counted_twice)  # noisy counts may tie by chance
    # The closest pairs see through ripples. The best ones see noise that shrinks with the value.
    by_distance, by_value = (gaps[pairs[key[pairs].argsort()]] for key in (distances, values))
    counts = np.arange(1, len(pairs) + 1)
    deviations = np.sqrt(np.square([by_distance, by_value]).cumsum(axis=1) / (2 * counts))
    # By the chi-squared distribution, so few pairs fall this far short in about 3 cases of 100.
    doubts = np.exp(1.25 / np.sqrt(counts) + 2 / counts)
    # The least of many such bounds fails more often, mostly by a chance tie in the first pairs.
    ties = np.exp(4 / counts**2)
    lone = np.where(counts == 1, ties, 1.0)  # a point's three values must still show roughness
    margins = np.sqrt(doubts) * lone, doubts * ties
    return Size(*(float(np.min(deviations * it, initial=math.inf)) for it in margins))
