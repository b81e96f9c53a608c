"""The ledger of the candidates that are out. Its size is bounded."""

import bisect
from collections import OrderedDict
from typing import Any

from .checks import Array
from .saving.plain import pack, unpack

_MOST_OUT = 4096
_MOST_SPANS = 1024


class Ledger:
    def __init__(self) -> None:
        self.count = 0  # of candidates that are out
        self.out: OrderedDict[int, int] = OrderedDict()  # turn -> fingerprint
        self.points: dict[int, Array] = {}  # turn -> x
        self.taken: dict[int, int] = {}  # fingerprint -> how many in `out` have it
        self.overdue: list[tuple[int, int]] = []  # spans of older turns that are still out

    def lend(self, turn: int, key: int, x: Array) -> None:
        self.count += 1
        self.out[turn], self.points[turn] = key, x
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

    def _release(self, turn: int) -> None:
        key = self.out.pop(turn)
        self.points.pop(turn, None)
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

    def to_data(self) -> dict[str, Any]:
        return {
            "count": self.count,
            "candidates": [
                [f"{turn:x}", f"{key:016x}", pack(self.points.get(turn, ()))]
                for turn, key in self.out.items()
            ],
            "overdue": [[f"{first:x}", f"{last:x}"] for first, last in self.overdue],
        }

    def restore(self, data: dict[str, Any]) -> None:
        for turn, key, x in data["candidates"]:
            self.lend(int(turn, 16), int(key, 16), unpack(x))
        self.points = {turn: x for turn, x in self.points.items() if len(x)}
        self.count = data["count"]
        self.overdue = [(int(first, 16), int(last, 16)) for first, last in data["overdue"]]
