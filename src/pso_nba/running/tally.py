"""The running account of a `minimize` call, and the reasons to stop it."""

import math
import time

from ..problem.checks import Array, number_within, whole_number
from ..problem.outcome import Outcome
from ..records.books import Books
from ..records.trail import Trail
from .entries import Entry
from .result import Result, result_of

TARGET = "The target was reached."
_REFRESH = 1.05  # an estimate is dear, so a run makes a new one when its count has grown so much
_SURE = 2.0  # errors of an estimate, by which it must be beyond the target


class Tally:
    def __init__(self, target: float | None, stall: int | None, time_limit: float | None) -> None:
        inf = math.inf
        self._target = None if target is None else number_within("target", target, -inf, inf)
        self._stall = inf if stall is None else whole_number("stall", stall, 1)
        seconds = inf if time_limit is None else number_within("time_limit", time_limit, 0, inf)
        self._deadline = time.monotonic() + seconds
        self._failures = self._last_gain = 0
        self._last_error: str | None = None
        self._lowest: tuple[float, ...] | None = None
        self._improvements: list[tuple[int, float]] = []
        self._believed: tuple[int, list[tuple[Array, Outcome]]] = (0, [])  # and when

    def open(self, books: Books) -> None:
        self.books, self.budget = books, books.setup.budget or math.inf
        self._trail = Trail(books.space, books.goal)

    @property
    def count(self) -> int:
        return self.books.evaluations

    def note(self, entry: Entry, is_gain: bool) -> None:
        """The books have the entry already."""
        books, outcome = self.books, entry.outcome
        if outcome.has_failed and not entry.is_earlier:
            self._failures += 1
            self._last_error = entry.error or self._last_error
        if is_gain:
            self._last_gain = self.count
        if is_gain and not outcome.violation:
            lowest = tuple(map(min, outcome.values, self._lowest or outcome.values))
            if lowest != self._lowest:
                self._lowest = lowest
                self._improvements.append((self.count, books.goal.shown(lowest)))
        evaluation = entry.evaluation(books.space, books.goal)
        self._trail.append((self.count + books.earlier - 1, evaluation, is_gain))

    @property
    def seems_on_target(self) -> bool:
        """Whether the best value is, which may be luck."""
        if self._target is None or self._lowest is None:
            return False
        return self._lowest[0] <= self.books.goal.signs[0] * self._target

    def reason_to_stop(self, is_last_word: bool) -> str | None:
        if self.seems_on_target and self._is_on_target(is_last_word):
            return TARGET
        if self.count >= self.budget:
            return "The budget was spent."
        if self.count - self._last_gain >= self._stall:
            return f"The search stalled: no improvement in {self._stall} evaluations."
        if time.monotonic() >= self._deadline:
            return "The time limit was reached."
        return None

    @property
    def may_be_luck(self) -> bool:
        """Whether the search has yet to find out if there is noise."""
        books = self.books
        is_open = books.search.has_yet_to_test_for_noise and not books.history.has_repeats
        return is_open and self.count > 0

    def _is_on_target(self, is_fresh: bool) -> bool:
        books = self.books
        if not books.is_noisy:
            return not self.may_be_luck or self.count >= self.budget
        found = self.believed(is_fresh)
        highest = found[0][1].values[0] + _SURE * books.beliefs.error if found else math.inf
        return highest <= books.goal.signs[0] * (self._target or 0.0)

    def believed(self, is_fresh: bool) -> list[tuple[Array, Outcome]]:
        """The recommendation. Under noise it may be a few evaluations old, unless `is_fresh`."""
        books = self.books
        if not books.is_noisy:
            return books.recommended()
        count, made = books.evaluations + books.earlier, self._believed[0]
        if count > made * (1 if is_fresh else _REFRESH):
            self._believed = count, books.recommended()
        return self._believed[1]

    def result(self, message: str, is_orderly: bool = True, is_fresh: bool = True) -> Result:
        error = f" The last error was {self._last_error}" if self._last_error else ""
        return result_of(
            self.books,
            self.believed(is_fresh),
            (message, error),
            is_orderly,
            failures=self._failures,
            _improvements=self._improvements,  # shared: `history` reads no further than `nfev`
            _excerpt=self._trail.excerpt(),
        )
