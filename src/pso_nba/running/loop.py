"""The loop of `minimize`: ask until the pool is full, and tell each result as it returns."""

import contextlib
import itertools
import math
import secrets
import time
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from ..optimizer import Optimizer
from ..problem.checks import Array
from ..problem.errors import NoPointFound
from ..problem.goal import DURATION
from ..problem.outcome import Outcome
from ..problem.record import GIVEN, GIVEN_AGAIN, Record
from ..records.candidate import Candidate
from .checkpoint import Checkpoint
from .controls import Controls
from .failures import BugTest, OutageTest, add_note
from .objective import Job, Raised, Reply
from .pools import Inline, Parallel
from .repair import NO_POINT_KEPT, FeasibilityRepair
from .result import Result
from .stopping import RunStatus

_ALL_TRIED = "All {} points were tried. To repeat some, pass noisy=True."
_NONE_FOUND = "No new point was found. To repeat some, pass noisy=True."
_DIGITS = 6  # of a time in seconds, after the point


class Loop:
    """Runs an optimizer on a pool, until a reason to stop or an error."""

    def __init__(
        self,
        optimizer: Optimizer,
        pool: Inline | Parallel,
        status: RunStatus,
        batch_size: int,
        repair: FeasibilityRepair,
        controls: Controls,
    ) -> None:
        self._optimizer, self._state = optimizer, optimizer._state
        self._pool, self._status, self._repair = pool, status, repair
        self._batch_size, self._controls = batch_size, controls
        self._starts: deque[tuple[int, Array]] = deque()  # points that go first, with their turns
        self._turn = 0
        self._name = secrets.token_hex(8)
        self._in_flight = 0
        self._bugs, self._outages = BugTest(), OutageTest()
        self._is_proven = False
        self._telling: dict[str, float] = {}  # the seconds that each move took over its last result
        self._reason: str | None = None
        self._exhausted: str | None = None
        self._error: BaseException | None = None
        self._uncounted: list[Record] = []
        self.under_way: tuple[Array, ...] = ()  # a table's rows that others are evaluating
        self.checkpoint: Checkpoint | None = None
        self.callback: Callable[[Result], Any] | None = None
        self.on_progress: Callable[[RunStatus], None] | None = None

    def evaluate_aside(self, x: Array) -> Reply:
        """Outside the budget and the record, while nothing is in flight."""
        self._pool.submit(None, Job([x], False, secrets.token_hex(8)))
        reply = self._pool.take()[1]
        if reply.is_fatal and reply.raised:
            raise reply.raised.error
        return reply

    def begin(self, records: list[Record], starts: list[Array], retries: list[Array]) -> None:
        """Take in the results so far. The points of x0 have the first turns."""
        turns = {each.turn for each in records}
        self._starts.extend(each for each in enumerate(starts) if each[0] not in turns)
        self._turn = max(len(starts), max(turns, default=-1) + 1)
        self._starts.extend(enumerate(retries, self._turn))
        self._turn += len(retries)
        rows: list[Record] = []
        for record in [*records, None]:
            if record is not None and record.is_earlier:
                rows.append(record)
                continue
            self._state.add_rows(rows)
            self._status.note_rows(len(rows))
            rows = []
            if record is not None:
                self._state.add(record)
                self._note(self._state.history.records[-1])
        self._outages.pass_over()

    def run(self) -> Result:
        try:
            # After a stop or an error nothing more goes out, but what is out was paid for.
            self._guarded(self._fill)
            while len(self._pool):
                self._guarded(self._enter, *self._pool.take())
                self._guarded(self._fill)
        except KeyboardInterrupt:
            while self._pool.has_finished_job():
                self._guarded(self._enter, *self._pool.take())
            return self._status.result("Interrupted by Ctrl-C.", is_orderly=False)
        except SystemExit as error:
            self._error = error
        if self._error is None:
            return self._status.result(self._reason or self._exhausted or _NONE_FOUND)
        result = self._status.result(f"Stopped by {self._error!r}.", False, True, self._uncounted)
        with contextlib.suppress(AttributeError):  # a frozen exception takes no attribute
            self._error.partial_result = result  # type: ignore[attr-defined]
            if result.nfev > result.failures:
                add_note(self._error, "The best point so far is in this error's partial_result.")
        raise self._error

    def _guarded(self, step: Callable[..., None], *arguments: Any) -> None:
        """Hold back the first error until the evaluations in flight have been entered."""
        try:
            step(*arguments)
        except Exception as error:
            self._error = self._error or error

    def _fill(self) -> None:
        status, pool = self._status, self._pool
        self._reason = self._reason or status.reason_to_stop()
        if self._error is None and self._outages.is_due(is_last_chance=bool(self._reason)):
            if len(pool):
                return
            self._test_for_an_outage()
        while not self._reason and self._error is None and len(pool) < pool.capacity:
            batch: list[Candidate] = []
            room = min(self._batch_size, status.budget - status.count - self._in_flight)
            while len(batch) < room and (candidate := self._next_candidate()):
                batch.append(candidate)
                self._in_flight += 1
            if not batch:
                return
            token = f"{self._name} {batch[0].turn}"
            pool.submit(batch, Job([each.x for each in batch], self._is_proven, token))

    def _test_for_an_outage(self) -> None:
        """Failures are the points' own, unless points that once worked now fail too."""
        if not (controls := self._controls.among(self._state.history.records)):
            self._outages.pass_over()
            return
        for control in itertools.islice(itertools.cycle(controls), self._outages.tries):
            if not (reply := self.evaluate_aside(control.x)).outcomes[0].has_failed:
                self._outages.pass_over(is_tested=True)
                return
        self._uncounted = self._outages.suspects
        if self.checkpoint is not None:
            self.checkpoint.withdraw_turns([each.turn for each in self._uncounted])
        raise self._outages.error(reply.raised)

    def _next_candidate(self) -> Candidate | None:
        optimizer = self._optimizer
        if (x := self._status.point_to_confirm()) is not None:
            # What is in flight may settle the question.
            return None if self._in_flight else self._given(self._new_turn(), x, GIVEN_AGAIN)
        while self._starts:
            turn, x = self._starts.popleft()
            if optimizer.noisy or optimizer.is_new(x, self.under_way):
                return self._given(turn, x, GIVEN)
        started = time.perf_counter()
        try:
            candidate = optimizer.ask(
                turn=self._turn, running=self.under_way, **self._repair.for_one_ask()
            )
        except NoPointFound:
            raise NoPointFound(NO_POINT_KEPT) from None
        if (extent := candidate._origin.get("exhausted")) and not optimizer.noisy:
            optimizer.cancel(candidate)
            count = "the" if self._state.experiments.has_unpaid else self._state.space.size
            self._exhausted = _ALL_TRIED.format(count) if extent == "all" else _NONE_FOUND
            return None
        if self._state.goal.cost == DURATION:  # while we think, every idle worker waits
            seconds = (
                time.perf_counter() - started + self._telling.get(candidate._origin["move"], 0)
            )
            candidate._origin["own_time"] = round(seconds * self._pool.capacity, _DIGITS)
        self._new_turn()
        return candidate

    def _new_turn(self) -> int:
        self._turn += 1
        return self._turn - 1

    def _given(self, turn: int, x: Array, move: str) -> Candidate:
        """A candidate that no search chose. It need not meet the constraints that steer one."""
        return self._state.hand_out(x.copy(), turn, {"move": move})

    def _enter(self, batch: list[Candidate], reply: Reply) -> None:
        self._in_flight -= len(batch)
        self._is_proven |= reply.raised is None
        records = []
        for candidate, outcome in zip(batch, reply.outcomes, strict=False):
            try:
                self._state.check_lengths(outcome)
            except ValueError as error:  # the evaluation was paid for, and keeps its outputs
                reply = reply._replace(raised=Raised(error), is_fatal=True)
                outcome = self._state.goal.failure(outcome.outputs)
            outcome, started = self._described(outcome, reply), time.perf_counter()
            try:
                self._state.goal.check_cost(outcome, "fun's result")
            except ValueError as error:  # the result still counts
                reply = reply._replace(raised=Raised(error), is_fatal=True)
            self._optimizer.tell(candidate, outcome)
            self._telling[candidate._origin["move"]] = time.perf_counter() - started
            records.append(self._state.history.records[-1])
            self._note(records[-1])
        if self.checkpoint is not None and records:
            self.checkpoint.write(records)
        if reply.raised and reply.is_fatal:
            self._error = self._error or reply.raised.error
            return
        if reply.raised and self._bugs.is_a_bug(self._status.budget):
            cure = "If so many are meant to fail, return NaN for them."
            add_note(reply.raised.error, f"All {self._bugs.length} evaluations raised. {cure}")
            raise reply.raised.error
        self._report()

    def _described(self, outcome: Outcome, reply: Reply) -> Outcome:
        """With its error and its duration."""
        if self._state.goal.has_durations and not math.isnan(reply.seconds):
            seconds = max(reply.seconds / len(reply.outcomes), 10**-_DIGITS)
            outcome = outcome._replace(duration=round(seconds, _DIGITS))
        if reply.raised and outcome.has_failed:
            outcome = outcome._replace(error=reply.raised.text)
        return outcome

    def _note(self, record: Record) -> None:
        self._bugs.note(record.outcome.error)
        self._outages.note(record)
        self._status.note(record)

    def _report(self) -> None:
        if self.on_progress is not None:
            self.on_progress(self._status)
        if self.callback is None or self._reason or self._error is not None:
            return
        try:
            answer = self.callback(self._status.result("The search is running.", is_fresh=False))
        except StopIteration:
            answer = True
        if answer is True or answer is np.True_:
            self._reason = "The callback stopped the search."
