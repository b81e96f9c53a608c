"""Whether a run has reached its target, and not by luck.

The value that looks best was picked for being low, so it is no fair test. Fresh evaluations of the
same point are.
"""

import math
from collections.abc import Callable

import numpy as np

from ..problem.checks import Array, number_within
from ..problem.record import GIVEN_AGAIN, Record
from ..recommend.answer import Answer, with_estimates
from ..records.state import OptimizerState

_PROMISING = 1.0  # standard errors by which an estimate must be beyond the target, to be tested
# Student's t at 99 %, by the number of fresh values. With the last, a test is given up.
_CRITICAL = {3: 6.96, 4: 4.54, 5: 3.75, 6: 3.36, 7: 3.14, 8: 3.0}
_PAUSE = 3  # evaluations of the search after a test has failed, for each that the test took


class Target:
    """Says which point to evaluate again, and judges the target by those evaluations."""

    def __init__(self, state: OptimizerState, value: float, answer: Callable[[], Answer]) -> None:
        self._state, self._answer = state, answer
        self._value = state.goal.signs[0] * number_within("target", value, -math.inf, math.inf)
        self._fresh: list[Record] = []  # of the test under way
        self._next_test = 0  # the count of evaluations at which one may begin
        self.confirmed: Record | None = None  # with the means of its fresh outputs

    def is_reached(self) -> bool:
        if self._state.noise.is_noisy:
            return self.confirmed is not None
        return (best := self._best_on_target()) is not None and not self._may_be_luck(best)

    def point_to_confirm(self) -> Array | None:
        state, best = self._state, self._best_on_target()
        if self._fresh:
            return self._fresh[0].x
        if best is None or state.evaluations < self._next_test:
            return None
        if not state.noise.is_noisy:
            return best.x if self._may_be_luck(best) else None
        records, error = self._answer()
        is_promising = records and records[0].outcome.values[0] + _PROMISING * error <= self._value
        return records[0].x if is_promising else None

    def note(self, record: Record) -> None:
        if record.origin != {"move": GIVEN_AGAIN}:
            return
        outcome, fresh = record.outcome, [*self._fresh, record]
        self._fresh = []
        if outcome.is_complete and not self._state.noise.is_noisy:
            return
        if outcome.is_complete and len(outcome.constraints) == len(fresh[0].outcome.constraints):
            values, count = np.array([each.outcome.values[0] for each in fresh]), len(fresh)
            constraints = np.mean([each.outcome.constraints for each in fresh], axis=0)
            margin = self._value - values.mean()
            # Fresh values may lie close by chance, and their point may be noisier than others.
            known = self._state.noise.outputs[0].size(values.mean(), values.min()).least
            deviation = max(values.std(ddof=1), known) if count > 1 else math.inf
            is_sure = count in _CRITICAL and margin >= _CRITICAL[count] * deviation / math.sqrt(
                count
            )
            if is_sure and (constraints <= 0).all():
                means = (float(values.mean()),)
                self.confirmed = with_estimates(self._state.goal, record, means, constraints)
                return
            if margin >= 0 and count < max(_CRITICAL):
                self._fresh = fresh
                return
        self._next_test = self._state.evaluations + _PAUSE * len(fresh)

    def _best_on_target(self) -> Record | None:
        """The best result, if it is feasible and looks as if it met the target."""
        for best in self._state.best.members:
            if not best.outcome.violation and best.outcome.values[0] <= self._value:
                return best
        return None

    def _may_be_luck(self, best: Record) -> bool:
        noise = self._state.noise
        is_untested = best.is_earlier or self._state.search.has_yet_to_test_for_noise
        return noise.declared is None and is_untested and not (best.is_earlier and noise.repeats)
