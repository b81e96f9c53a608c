"""Telling a bug in the objective from a space in which most points fail."""

import contextlib
import math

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


class Streak:
    """Counts the evaluations, as long as all have raised one kind of exception."""

    def __init__(self) -> None:
        self._first = ""
        self._is_broken = self._has_varied = False
        self.length = 0

    def enter(self, error: str | None) -> None:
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


def _kind(error: str) -> str:
    return error.partition(":")[0]


def add_note(error: BaseException, note: str) -> None:
    with contextlib.suppress(AttributeError):  # Python 3.10 has no notes, nor a frozen exception
        error.add_note(note)  # type: ignore[attr-defined, unused-ignore]
