"""The verdict on noise. An output is noisy once one point has given two values of it."""

import math

from .outcome import Outcome

_SAME = 1e-12  # of a value: the order of a sum's terms may change it by so much


class NoiseVerdict:
    """What repeated points have shown. The search and the answer both read it.

    Outputs are numbered: the objectives first, and then the constraints.
    """

    def __init__(self, declared: bool | None) -> None:
        self.declared = declared
        self.has_repeats = False  # whether a point has two complete results
        self.widest_gaps: dict[int, float] = {}  # between two values at one point, by output

    @property
    def is_noisy(self) -> bool:
        return bool(self.widest_gaps) if self.declared is None else self.declared

    def varies(self, output: int) -> bool:
        """Noise that was declared may be in any output, until a repeat shows where it is."""
        return self.is_noisy and (output in self.widest_gaps or not self.widest_gaps)

    def compare(self, before: Outcome, now: Outcome) -> None:
        """Take in two results of one experiment."""
        self.has_repeats, pairs = True, list(zip(before.values, now.values, strict=True))
        if len(before.constraints) == len(now.constraints):
            pairs += zip(before.constraints.tolist(), now.constraints.tolist(), strict=True)
        for output, (one, other) in enumerate(pairs):
            if math.isfinite(one - other) and not math.isclose(one, other, rel_tol=_SAME):
                self.widest_gaps[output] = max(abs(one - other), self.widest_gaps.get(output, 0))
