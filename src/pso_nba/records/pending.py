"""The candidates that are out.

A table's rows and a batch are plans, which are kept whole. A program may also ask for single points
and drop them, so of those only the latest are kept, and of the rest their turns.
"""

import bisect

from .candidate import Candidate

_MOST_OUT = 4096
_MOST_SPANS = 1024


class PendingCandidates:
    """Those that were asked for, and are neither told nor cancelled."""

    def __init__(self) -> None:
        self.count = 0  # of candidates that are out
        self.out: dict[int, Candidate] = {}  # by turn
        self._single: dict[int, None] = {}  # the turns that may be forgotten, oldest first
        self.taken: dict[int, int] = {}  # key -> how many in `out` have it
        self.overdue: list[tuple[int, int]] = []  # spans of older turns that are still out

    def add(self, candidate: Candidate) -> None:
        self.count += 1
        self.out[candidate.turn], key = candidate, candidate._key
        self.taken[key] = self.taken.get(key, 0) + 1
        self._single[candidate.turn] = None
        if len(self._single) > _MOST_OUT:
            self._forget_point(next(iter(self._single)))

    def keep(self, turn: int) -> None:
        """That candidate is part of a plan."""
        del self._single[turn]

    def remove(self, candidate: Candidate) -> bool:
        """Take a candidate back. Returns False, and changes nothing, if it was not out."""
        turn = candidate.turn
        if turn in self.out and self.out[turn]._key == candidate._key:
            self._release(turn)
        else:
            index = bisect.bisect_left(self.overdue, (turn + 1,)) - 1
            if index < 0 or self.overdue[index][1] < turn:
                return False
            first, last = self.overdue[index]
            rest = [(first, turn - 1), (turn + 1, last)]
            self.overdue[index : index + 1] = [span for span in rest if span[0] <= span[1]]
        self.count -= self.count > 0
        return True

    def _release(self, turn: int) -> None:
        key = self.out.pop(turn)._key
        self._single.pop(turn, None)
        others = self.taken.pop(key) - 1
        if others:
            self.taken[key] = others

    def _forget_point(self, turn: int) -> None:
        """Forget an old candidate's point. It can still be told."""
        self._release(turn)
        spans = self.overdue
        if spans and spans[-1][1] == turn - 1:
            spans[-1] = (spans[-1][0], turn)
        else:
            bisect.insort(spans, (turn, turn))
        if len(spans) > _MOST_SPANS:
            spans[:2] = [(spans[0][0], spans[1][1])]
