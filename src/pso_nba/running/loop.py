"""The loop: keep the pool full, and enter each result as it returns."""

import contextlib
import math
import secrets
from collections.abc import Callable
from typing import Any

import numpy as np

from ..problem.checks import Array
from ..problem.outcome import Outcome
from ..records.candidate import Candidate
from .bugs import Streak, add_note
from .checkpoint import Checkpoint
from .entries import Entry
from .keeping import Keeper
from .objective import Job, Reply
from .pools import Ending, Inline, Parallel
from .result import Result
from .tally import TARGET, Tally

Ticket = list[Candidate]
_CHECK = {"move": "gauge"}  # a repeat of a point that seems to have reached the target


class Loop:
    def __init__(
        self,
        pool: Inline | Parallel,
        tally: Tally,
        starts: list[Array],
        batch_size: int,
        keeper: Keeper,
    ) -> None:
        self._books, self._pool, self._tally = tally.books, pool, tally
        self._starts = dict(enumerate(starts))  # the points of x0 take the first turns
        self._turn, self._batch_size = len(starts), batch_size
        self._keeping: Any = {"accept": keeper.accept, "repair": keeper.repair} if keeper else {}
        self._unasked: dict[int, Array] = {}  # the points that are out, but not from the search
        self._name = secrets.token_hex(8)
        self._in_flight = 0
        self._streak = Streak()
        self._is_proven = False
        self._reason: str | None = None
        self._error: BaseException | None = None
        self.checkpoint: Checkpoint | None = None
        self.callback: Callable[[Result], Any] | None = None
        self.on_progress: Callable[[Tally], None] | None = None

    def evaluate_aside(self, x: Array) -> Outcome:
        """Outside the budget and the record, before the run."""
        self._pool.submit(None, Job([x], False, secrets.token_hex(8)))
        ending = self._pool.take()[1]
        if isinstance(ending, BaseException):
            raise ending
        if ending.is_fatal and ending.raised:
            raise ending.raised.error
        return ending.outcomes[0]

    def replay(self, entries: list[Entry]) -> None:
        """A run that only ever raised one exception is made again: it may have been cured."""
        for entry in [each for each in entries if not each.is_earlier]:
            self._streak.enter(entry.error)
            self._turn = max(self._turn, entry.turn + 1)
        is_hopeless = self._streak.is_a_bug() or self._streak.length >= self._tally.budget
        if is_hopeless and self.checkpoint:
            self.checkpoint.set_aside()
            self._streak, entries = Streak(), [each for each in entries if each.is_earlier]
        for entry in entries:
            self._add(entry)
            self._starts.pop(entry.turn, None)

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
            return self._tally.result("Interrupted by Ctrl-C.", is_orderly=False)
        except SystemExit as error:
            self._error = error
        if self._error is not None:
            result = self._tally.result(f"Stopped by {self._error!r}.", is_orderly=False)
            with contextlib.suppress(AttributeError):  # a frozen exception takes no attribute
                self._error.partial_result = result  # type: ignore[attr-defined]
                if result.nfev > result.failures:
                    add_note(
                        self._error, "The best point so far is in this error's partial_result."
                    )
            raise self._error
        return self._tally.result(self._reason or self._all_tried())

    def _all_tried(self) -> str:
        books = self._books
        count = "the" if books.experiments.has_unpaid else books.space.size
        return f"All {count} points were tried. To repeat some, pass noisy=True."

    def _guarded(self, step: Callable[..., None], *arguments: Any) -> None:
        """Hold back the first error until the evaluations in flight have been entered."""
        try:
            step(*arguments)
        except Exception as error:
            self._error = self._error or error

    def _fill(self) -> None:
        tally, pool = self._tally, self._pool
        self._reason = self._reason or tally.reason_to_stop(is_last_word=False)
        if self._reason == TARGET and not len(pool):  # later results may have changed an estimate
            self._reason = tally.reason_to_stop(is_last_word=True)
        while not self._reason and self._error is None and len(pool) < pool.capacity:
            ticket: Ticket = []
            room = min(self._batch_size, tally.budget - tally.count - self._in_flight)
            while len(ticket) < room and (candidate := self._next_candidate()):
                ticket.append(candidate)
            if not ticket:
                return
            token = f"{self._name} {ticket[0].turn}"
            pool.submit(ticket, Job([each.x for each in ticket], self._is_proven, token))
            self._in_flight += len(ticket)

    def _next_candidate(self) -> Candidate | None:
        books, tally, is_noisy = self._books, self._tally, self._books.is_noisy
        if tally.seems_on_target and tally.may_be_luck:
            if self._unasked:
                return None
            self._turn += 1
            return self._own(self._turn - 1, books.leaders.members[0].x, _CHECK)
        while self._starts:
            x = self._starts.pop(turn := next(iter(self._starts)))
            if is_noisy or books.is_new(x, [*self._unasked.values()]):
                return self._own(turn, x, {})
        running = [*self._unasked.values()]
        candidate = books.ask(self._turn, running, may_run_out=not is_noisy, **self._keeping)
        self._turn += candidate is not None
        return candidate

    def _own(self, turn: int, x: Array, origin: dict[str, Any]) -> Candidate:
        self._unasked[turn] = x
        return Candidate(x, turn, origin)

    def _enter(self, ticket: Ticket, ending: Ending) -> None:
        self._in_flight -= len(ticket)
        if isinstance(ending, BaseException):
            self._error = self._error or ending
            return
        self._is_proven |= ending.raised is None
        self._record(ticket, ending)
        if ending.raised and ending.is_fatal:
            raise ending.raised.error
        if ending.raised and self._streak.is_a_bug(self._tally.budget):
            cure = "If so many are meant to fail, return NaN for them."
            add_note(ending.raised.error, f"All {self._streak.length} evaluations raised. {cure}")
            raise ending.raised.error
        self._report()

    def _record(self, ticket: Ticket, reply: Reply) -> None:
        books, entries = self._books, []
        is_timed = books.goal.names and not math.isnan(reply.seconds)
        duration = round(reply.seconds / len(ticket), 6) if is_timed else None
        for candidate, outcome in zip(ticket, reply.outcomes, strict=True):
            origin = (candidate.origin if self.checkpoint else candidate._origin) or None
            error = reply.raised.text if reply.raised and outcome.has_failed else None
            entries.append(Entry(candidate.turn, origin, candidate.x, outcome, error, duration))
        try:
            if self.checkpoint is not None:
                self.checkpoint.write(entries)
        finally:
            for candidate, entry in zip(ticket, entries, strict=True):
                self._streak.enter(entry.error)
                if self._unasked.pop(candidate.turn, None) is None:
                    books.ledger.settle(candidate)
                    self._tally.note(entry, books.enter(entry.x, entry.outcome, candidate._origin))
                else:
                    self._add(entry)

    def _add(self, entry: Entry) -> None:
        books = self._books
        entry = entry._replace(outcome=books.placed(entry.x, entry.outcome))
        is_gain = books.add(entry.x, entry.outcome, entry.origin, is_earlier=entry.is_earlier)
        self._tally.note(entry, is_gain)

    def _report(self) -> None:
        if self.on_progress is not None:
            self.on_progress(self._tally)
        if self.callback is None or self._reason or self._error is not None:
            return
        try:
            answer = self.callback(self._tally.result("The search is running.", is_fresh=False))
        except StopIteration:
            answer = True
        if answer is True or answer is np.True_:
            self._reason = "The callback stopped the search."
