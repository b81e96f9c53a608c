"""The ledger of candidates: which are out, and which points are taken. Its size is bounded."""

import bisect
import zlib
from collections import OrderedDict

from .checks import Array

_MOST_OUT = 4096
_MOST_SPANS = 1024


def fingerprint(x: Array) -> int:
    """A 64-bit digest that, unlike `hash`, is the same in every process."""
    data = x.tobytes()
    return zlib.crc32(data) << 32 | zlib.adler32(data)


class Ledger:
    def __init__(self, memory: int) -> None:
        self._memory = memory
        self.count = 0  # of candidates that are out
        self.out: OrderedDict[int, int] = OrderedDict()  # turn -> fingerprint
        self.taken: dict[int, int] = {}  # fingerprint -> how many in `out` have it
        self.overdue: list[tuple[int, int]] = []  # spans of older turns that are still out
        self.paid: OrderedDict[int, None] = OrderedDict()  # the last `memory` evaluated points

    def lend(self, turn: int, key: int) -> None:
        self.count += 1
        self.out[turn] = key
        self.taken[key] = self.taken.get(key, 0) + 1
        if len(self.out) > _MOST_OUT:
            self._write_off(next(iter(self.out)))

    def settle(self, turn: int, key: int) -> bool:
        """Take a candidate back. Returns False, and changes nothing, if it was not out."""
        if self.out.get(turn) == key:
            self._release(turn)
        else:
            index = bisect.bisect_left(self.overdue, (turn + 1,)) - 1
            if index < 0 or self.overdue[index][1] < turn:
                return False
            first, last = self.overdue[index]
            rest = [(first, turn - 1), (turn + 1, last)]
            self.overdue[index : index + 1] = [span for span in rest if span[0] <= span[1]]
        self.count = max(self.count - 1, 0)
        return True

    def record(self, key: int) -> None:
        """Remember that a point was paid for."""
        if self._memory:
            self.paid[key] = None
            if len(self.paid) > self._memory:
                self.paid.popitem(last=False)

    def _release(self, turn: int) -> None:
        key = self.out.pop(turn)
        others = self.taken.pop(key) - 1
        if others:
            self.taken[key] = others

    def _write_off(self, turn: int) -> None:
        """Forget an old candidate's point. It can still be told."""
        self._release(turn)
        spans = self.overdue
        if spans and spans[-1][1] == turn - 1:
            spans[-1] = (spans[-1][0], turn)
        else:
            bisect.insort(spans, (turn, turn))
        if len(spans) > _MOST_SPANS:
            spans[:2] = [(spans[0][0], spans[1][1])]
