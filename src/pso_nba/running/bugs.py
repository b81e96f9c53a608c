"""Telling a bug in the objective from a space in which most points fail."""

import math

from .evaluations import Evaluation

_SLIPS = [
    "AttributeError",
    "FileNotFoundError",
    "ImportError",
    "IndexError",
    "KeyError",
    "ModuleNotFoundError",
    "NameError",
    "NotImplementedError",
    "SyntaxError",
    "TypeError",
    "UnboundLocalError",
]
# If one point in ten works, so many failures running are a chance of 1 in 25, and 1 in 40,000.
_MOST_SLIPS = 30
_MOST_OTHERS = 100


class Streak:
    """Counts the evaluations, as long as all have raised one kind of exception."""

    def __init__(self) -> None:
        self._kinds: set[str] = set()
        self._count = 0

    def enter(self, evaluation: Evaluation) -> None:
        if len(self._kinds) < 2 and "" not in self._kinds:
            self._kinds.add((evaluation.error or "").partition(":")[0])
            self._count += 1

    @property
    def length(self) -> int:
        return self._count if len(self._kinds) == 1 and "" not in self._kinds else 0

    def is_a_bug(self, budget: float = math.inf) -> bool:
        is_slip = self._kinds.issubset(_SLIPS)
        return self.length >= (min(_MOST_SLIPS, budget) if is_slip else _MOST_OTHERS)
