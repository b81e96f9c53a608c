"""The loop: keep the pool full, and enter each result as it returns."""

import contextlib
from collections.abc import Callable, Iterable
from typing import Any

from ..candidate import Candidate
from ..checks import Array
from ..optimizer import Optimizer
from .checkpoint import Checkpoint, Entry
from .objective import failures
from .pools import Inline, Outcome, Parallel
from .result import Result
from .tally import Tally

Ticket = list[Candidate]


class Loop:
    def __init__(
        self,
        optimizer: Optimizer,
        pool: Inline | Parallel,
        tally: Tally,
        starts: list[Array],
        batch_size: int,
        skips_errors: bool,
    ) -> None:
        self._optimizer = optimizer
        self._pool = pool
        self._tally = tally
        self._starts = dict(enumerate(starts))  # the points of x0 take the first turns
        self._first_asked = self._turn = len(starts)
        self._batch_size = batch_size
        self._skips_errors = skips_errors
        self._in_flight = 0
        self._reason: str | None = None
        self._error: BaseException | None = None
        self.checkpoint: Checkpoint | None = None
        self.callback: Callable[[Result], Any] | None = None
        self.on_progress: Callable[[Tally], None] | None = None

    def replay(self, entries: Iterable[Entry]) -> None:
        for turn, origin, evaluation in entries:
            self._optimizer.add(
                evaluation.x, evaluation.value, evaluation.constraints, origin=origin
            )
            self._tally.enter(evaluation)
            self._starts.pop(turn, None)
            self._turn = max(self._turn, turn + 1)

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
                self._error.add_note("The best point so far is in this error's partial_result.")  # type: ignore[attr-defined, unused-ignore]
            raise self._error
        return self._tally.result(self._reason or "")

    def _guarded(self, step: Callable[..., None], *arguments: Any) -> None:
        """Hold back the first error until the evaluations in flight have been entered."""
        try:
            step(*arguments)
        except Exception as error:
            self._error = self._error or error

    def _fill(self) -> None:
        tally = self._tally
        self._reason = self._reason or tally.reason_to_stop()
        while not self._reason and self._error is None and len(self._pool) < self._pool.capacity:
            size = int(min(self._batch_size, tally.budget - tally.count - self._in_flight))
            if size <= 0:
                return
            ticket = [self._next_candidate() for _ in range(size)]
            self._pool.submit(ticket, [candidate.x for candidate in ticket])
            self._in_flight += size

    def _next_candidate(self) -> Candidate:
        if self._starts:
            turn = next(iter(self._starts))
            return Candidate(self._starts.pop(turn), turn, {})
        self._turn += 1
        return self._optimizer.ask(turn=self._turn - 1)

    def _enter(self, ticket: Ticket, outcome: Outcome) -> None:
        self._in_flight -= len(ticket)
        if isinstance(outcome, BaseException):
            if not self._skips_errors or isinstance(outcome, KeyboardInterrupt):
                self._error = self._error or outcome
                return
            outcome = failures([candidate.x for candidate in ticket], outcome)
        pairs = list(zip(ticket, outcome, strict=True))
        for evaluation in outcome:
            self._tally.enter(evaluation)
        if self.checkpoint is not None:
            self.checkpoint.write([Entry(each.turn, each.origin or None, it) for each, it in pairs])
        for candidate, evaluation in pairs:
            if candidate.turn < self._first_asked:
                self._optimizer.add(candidate.x, evaluation.value, evaluation.constraints)
            else:
                self._optimizer.tell(candidate, evaluation.value, evaluation.constraints)
        if self.on_progress is not None:
            self.on_progress(self._tally)
        if self.callback is not None and not self._reason and self._error is None:
            try:
                wants_to_stop = self.callback(self._tally.result("The search is running."))
            except StopIteration:
                wants_to_stop = True
            if wants_to_stop:
                self._reason = "The callback stopped the search."
