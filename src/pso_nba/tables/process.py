"""The columns that `to_frame` adds to the user's: how each run went, and what chose it."""

import itertools
import math
from typing import Any, NamedTuple

from ..problem.goal import Goal
from ..problem.outcome import Outputs
from .cells import as_number, is_blank, is_empty, plain_text
from .columns import DONE, FAILED, PENDING, SKIPPED, constraint_label
from .table import Column, Table


class Process(NamedTuple):
    """What those columns say of one row."""

    status: str  # in lower case, or empty
    is_marked_failed: bool
    error: str | None
    move: str | None
    duration: float
    violation: float
    stopped_at: float
    inactive: str | None
    constraints: tuple[float, ...]

    @property
    def has_an_error(self) -> bool:
        return not is_blank(self.error)

    @property
    def was_run(self) -> bool:
        """A run that is only planned has none of these."""
        return self.has_an_error or not (math.isnan(self.duration) and math.isnan(self.violation))


class ProcessColumns:
    """Takes them out of a table. A user's `Error` or `Duration` is not one of them, and stays."""

    def __init__(self, table: Table, goal: Goal) -> None:
        self._table, self._goal = table, goal
        # Then a program has changed the letter case of the whole header.
        self._is_respelled = "move" not in table.labels and "violation" not in table.labels
        self._is_ours = bool(self._find("move") and self._find("violation"))
        self._is_respelled &= self._is_ours
        names = ["status"]
        if self._is_ours:
            names += ["violation", "error", "move", "stopped_at", "inactive"]
            names += ["duration"] if goal.has_durations else []
            if (index := self._find("evaluation")) and index.label in table.labels[:2]:
                table.remove(index)
        elif not goal.limits:
            names.append("violation")
        names += itertools.takewhile(self._find, map(constraint_label, itertools.count()))
        self._columns = {name: it for name in names if (it := table.remove(self._find(name)))}

    def _find(self, name: str) -> Column | None:
        """Ours gave way to a user's column of the same name by adding underscores."""
        is_loose = self._is_respelled or name.startswith("constraint")
        spelling = plain_text if is_loose else str.strip
        matches = [it for it in self._table.columns if spelling(it.label).rstrip("_") == name]
        return max(matches, key=lambda each: len(each.label), default=None)

    def cells_in(self, row: int) -> Outputs:
        """Those that are filled, but for a status that only says what the row shows."""
        cells = {name: it.cells[row] for name, it in self._columns.items()}
        if plain_text(cells.get("status")) in (DONE, PENDING, SKIPPED):
            del cells["status"]
        return {name: cell for name, cell in cells.items() if not is_empty(cell)}

    def own_status(self, row: int) -> str | None:
        """A word of the user's, such as "running", which goes out again as it is."""
        cell = self._columns["status"].cells[row] if "status" in self._columns else None
        is_ours = is_empty(cell) or plain_text(cell) in (DONE, FAILED, PENDING, SKIPPED)
        return None if is_ours else str(cell)

    def read(self) -> list[Process]:
        table = self._table

        def read(name: str, as_kind: Any) -> list[Any]:
            return table.read(self._columns.get(name), as_kind)

        statuses = read("status", _word)
        marks = [statuses] + [
            table.read(each, _word)
            for each in table.columns
            if plain_text(each.label) == "status" and each.label != "status"
        ]
        violations = read("violation", as_number)
        if self._is_ours:  # it was worked out from limits and bounds, which may have changed
            violations = [min(each, 0.0) for each in violations]
        levels = [read(it, as_number) for it in self._columns if it.startswith("constraint")]
        rows = zip(
            statuses,
            [FAILED in words for words in zip(*marks, strict=True)],
            read("error", _text),
            read("move", _text),
            read("duration", as_number),
            violations,
            read("stopped_at", as_number),
            read("inactive", _text),
            zip(*levels, strict=True) if levels else [()] * len(statuses),
            strict=True,
        )
        return [Process(*row) for row in rows]


def _text(cell: Any) -> str | None:
    return None if is_empty(cell) else str(cell)


def _word(cell: Any) -> str:
    return "" if is_blank(cell) else plain_text(cell)
