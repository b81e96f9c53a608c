"""How a `minimize` call stands, and the reasons to stop it."""

import math
import time
from collections.abc import Sequence

from ..problem.checks import Array, number_within, whole_number
from ..problem.record import Record
from ..recommend.answer import Answer
from ..records.state import OptimizerState
from ..tables.results import OtherRow
from .result import Result, result_of
from .target import Target

_REFRESH = 1.05  # an estimate is dear, so a run makes a new one when its count has grown so much
_MOST_UNPRICED = 1000  # failures, after which a cost limit is taken to be out of reach


class RunStatus:
    """Counts the failures and the improvements, and applies the stopping rules."""

    def __init__(
        self,
        state: OptimizerState,
        target: float | None,
        stall: int | None,
        time_limit: float | None,
        cost_limit: float | None,
    ) -> None:
        if cost_limit is not None and state.goal.cost is None:
            raise ValueError("cost_limit needs a cost: pass cost= with the name of that output")
        if target is not None and state.goal.count > 1:
            raise ValueError(
                "target is for one objective: with several, stop by stall or by callback"
            )
        self.state, self.budget = state, state.setup.budget or math.inf
        self._target = None if target is None else Target(state, target, self.recent_answer)
        self._stall = math.inf if stall is None else whole_number("stall", stall, 1)
        self._deadline = math.inf
        if time_limit is not None:
            self._deadline = time.monotonic() + number_within("time_limit", time_limit, 0, math.inf)
        self._cost_limit = math.inf
        if cost_limit is not None:
            self._cost_limit = number_within("cost_limit", cost_limit, 0, math.inf)
        self._spent, self._priced = 0.0, 0  # by the evaluations that gave a cost, and their count
        self.other_rows: Sequence[OtherRow] = ()  # of a table: under way, or skipped
        self._failures = self._last_gain = 0
        self._last_error: str | None = None
        self._lowest: tuple[float, ...] | None = None
        self._improvements: list[tuple[int, float]] = []
        self._recent = (0, Answer([]))  # and the count of results that it was made from

    @property
    def count(self) -> int:
        return self.state.evaluations

    def note_rows(self, count: int) -> None:
        """The state has just taken in so many of a table's rows."""
        for record in self.state.best.members if count else ():
            self._note_gain(record)

    def note(self, record: Record) -> None:
        """The state has just taken in this evaluation."""
        if record.outcome.has_failed:
            self._failures += 1
            self._last_error = record.outcome.error or self._last_error
        if record.cost > 0:
            self._spent, self._priced = self._spent + record.cost, self._priced + 1
        self._last_gain += record.is_cheap  # it could not have been one, and is no stall
        if record.is_gain:
            self._note_gain(record)
        if self._target is not None:
            self._target.note(record)

    def _note_gain(self, record: Record) -> None:
        self._last_gain, values = self.count, record.outcome.values
        lowest = tuple(map(min, values, self._lowest or values))
        if not record.outcome.violation and lowest != self._lowest:
            self._lowest = lowest
            self._improvements.append((self.count, self.state.goal.shown(lowest)))

    def point_to_confirm(self) -> Array | None:
        return self._target.point_to_confirm() if self._target else None

    def reason_to_stop(self) -> str | None:
        if self._target is not None and self._target.is_reached():
            return "The target was reached."
        if self.count >= self.budget:
            return "The budget was spent."
        if self.count - self._last_gain >= self._stall:
            return f"The search stalled: no improvement in {self._stall} evaluations."
        if time.monotonic() >= self._deadline:
            return "The time limit was reached."
        # A failure that gave no cost counts for as much as the others did, in the mean.
        if self._spent * self.count / max(self._priced, 1) >= self._cost_limit:
            return "The cost limit was reached."
        if self._cost_limit < math.inf and not self._priced and self.count >= _MOST_UNPRICED:
            return "No evaluation gave its cost."
        return None

    def recent_answer(self) -> Answer:
        """Under noise it may be a few evaluations old."""
        if not self.state.noise.is_noisy:
            return self.state.answer()
        if self.state.count > self._recent[0] * _REFRESH:
            self._recent = self.state.count, self.state.answer()
        return self._recent[1]

    def result(
        self,
        message: str,
        is_orderly: bool = True,
        is_fresh: bool = True,
        uncounted: Sequence[Record] = (),
    ) -> Result:
        """`uncounted` are the failures of an outage."""
        if self._target is not None and self._target.confirmed is not None:
            answer = Answer([self._target.confirmed])
        else:
            answer = self.state.answer() if is_fresh else self.recent_answer()
        records, improvements = self.state.history.records, self._improvements
        count = self.count - len(uncounted)
        if numbers := {each.number for each in uncounted}:
            records = [each for each in records if each.number not in numbers]
            improvements = [(min(at, count), value) for at, value in improvements]
        error = f" The last error was {self._last_error}" if self._last_error else ""
        return result_of(
            self.state,
            answer.records,
            (message, error),
            is_orderly,
            nfev=count,
            failures=self._failures - len(uncounted),
            # Both lists are shared, and are read no further than they went at this moment.
            _improvements=improvements,
            _records=records,
            _length=len(records),
            _other_rows=self.other_rows,
        )
