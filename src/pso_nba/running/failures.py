"""Telling a bug in the objective, or an outage, from points that fail by their own fault."""

import contextlib
import math
import re
from typing import TYPE_CHECKING

from ..problem.record import Record

if TYPE_CHECKING:
    from .objective import Raised

# These are bugs at whichever points they are raised.
_MISTAKES = {"ImportError", "ModuleNotFoundError", "NameError", "SyntaxError"}
# These usually are, but may also follow from a point: a table lacks it, or a solver left no file.
_SLIPS = {
    "AttributeError",
    "FileNotFoundError",
    "IndexError",
    "KeyError",
    "NotImplementedError",
    "TypeError",
    "UnboundLocalError",
}
_MOST_MISTAKES = 10
# If one point in ten works, so many failures running are a chance of 1 in 2,700, and 1 in 40,000.
_MOST_SLIPS = 75  # with one message
_MOST_OTHERS = 100


# An outage is looked for after so many failures in a row, and after twice as many each time that
# there was none. At the end of a run fewer are enough.
_SUSPICIOUS, _SUSPICIOUS_AT_THE_END = 5, 3
_NAN_WEIGHT = 0.25  # against an exception: NaN is the objective's own verdict on a point
_FALSE_ALARM = 1e-3  # the chance that an objective which fails at random fails every try
_FEWEST_TRIES, _MOST_TRIES = 3, 100


class BugTest:
    """Counts the evaluations, as long as all have raised one kind of exception."""

    def __init__(self) -> None:
        self._first = ""
        self._is_broken = self._has_varied = False
        self.length = 0

    def note(self, error: str | None) -> None:
        if self._is_broken:
            return
        error = error or ""
        self._first = self._first or error
        self._has_varied |= error != self._first
        self._is_broken = not error or _kind(error) != _kind(self._first)
        self.length = 0 if self._is_broken else self.length + 1

    def is_a_bug(self, budget: float = math.inf) -> bool:
        kind = _kind(self._first)
        if kind in _MISTAKES:
            return self.length >= min(_MOST_MISTAKES, budget)
        if kind in _SLIPS and not self._has_varied:
            return self.length >= min(_MOST_SLIPS, budget)
        return self.length >= _MOST_OTHERS


class OutageTest:
    """Keeps the failures that were asked for after the latest success was."""

    def __init__(self) -> None:
        self.suspects: list[Record] = []
        self._weight, self._threshold = 0.0, _SUSPICIOUS
        self._latest_success = -1  # its turn
        self._count = self._failures = 0

    def note(self, record: Record) -> None:
        self._count += 1
        self._failures += record.outcome.has_failed
        if record.outcome.has_failed and record.turn > self._latest_success:
            self.suspects.append(record)
            self._weight += _weight_of(record)
        elif not record.outcome.has_failed:
            self._latest_success = max(self._latest_success, record.turn)
            self.suspects = [each for each in self.suspects if each.turn > record.turn]
            self._weight = sum(map(_weight_of, self.suspects))

    def is_due(self, is_last_chance: bool) -> bool:
        return self._weight >= (_SUSPICIOUS_AT_THE_END if is_last_chance else self._threshold)

    @property
    def tries(self) -> int:
        """How often a point that once worked must fail, given how often points failed before."""
        suspects = len(self.suspects)
        rate = (self._failures - suspects + 1) / (self._count - suspects + 2)
        return min(max(math.ceil(math.log(_FALSE_ALARM, rate)), _FEWEST_TRIES), _MOST_TRIES)

    def pass_over(self, is_tested: bool = False) -> None:
        """The failures so far are taken to be their points' own."""
        self.suspects, self._weight = [], 0.0
        if is_tested:
            self._threshold *= 2

    def error(self, raised: "Raised | None") -> BaseException:
        error = raised.error if raised else RuntimeError("fun returns NaN where it had a value")
        add_note(
            error,
            "Points that once worked now fail too, so something may be down. The last "
            f"{len(self.suspects)} evaluations failed, and are not counted.",
        )
        return error


def _weight_of(failure: Record) -> float:
    return 1.0 if failure.outcome.error else _NAN_WEIGHT


def timeout_in(error: str | None) -> float:
    """The timeout that ended an evaluation with this error. It is infinite for any other."""
    found = re.fullmatch(r"TimeoutError: the evaluation was ended after (\S+) seconds", error or "")
    return float(found[1]) * (1 + 1e-5) if found else math.inf  # it was printed to six digits


def _kind(error: str) -> str:
    return error.partition(":")[0]


def add_note(error: BaseException, note: str) -> None:
    with contextlib.suppress(AttributeError):  # Python 3.10 has no notes, nor a frozen exception
        error.add_note(note)  # type: ignore[attr-defined, unused-ignore]
