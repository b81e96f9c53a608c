"""What a table changes in a checkpoint: which rows are new, corrected or deleted."""

import bisect
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ..problem.goal import Goal
from ..problem.record import FROM_A_TABLE, Record
from ..problem.space import Space
from ..tables.cells import SAME_NUMBER, are_same
from ..tables.columns import value_labels
from ..tables.results import TableContent

_SAME_PLACE = 1e-9  # of a variable's width, on its way through a file and back


class Edits(NamedTuple):
    """The records that stay have their lines' numbers."""

    kept: list[Record]  # as they now stand
    changed: set[int]  # the numbers of those that differ from their lines
    fresh: list[Record]
    deleted: list[Record]
    # How many of the last evaluations the table lacks, if it is the run's own and is new to it.
    lacks_last: int | None = None


def edits_by(
    table: TableContent, stored: list[Record], table_seen: int, space: Space, goal: Goal
) -> Edits:
    """Two equal rows are two results. `table_seen` is the line at which a table last came.

    The last evaluations may be missing because the table was made before they were. So of those
    only a single one is taken to have been deleted.
    """
    pairs, fresh = _pairs(table.records, stored, space)
    # Only a row that names the move which chose it shows that this is the run's own table.
    seen = [old.number for old, row in pairs if _was(row) == old.move and not old.is_earlier]
    last = max(seen, default=-1)
    matched = {old.number for old, _ in pairs}
    missing = [each for each in stored if each.number not in matched]
    deleted = [each for each in missing if each.is_earlier or each.number < last]
    later = [each for each in missing if each.number > last and not each.is_earlier]
    lacks_last = len(later) if last > table_seen else None
    if lacks_last == 1:
        deleted += later
    records = {each.number: each for each in stored}
    for each in deleted:
        del records[each.number]
    changed = set()
    for old, row in pairs:
        if (new := _updated(old, row, table.labels, space, goal)) is not old:
            records[old.number] = new
            changed.add(old.number)
    return Edits(list(records.values()), changed, fresh, deleted, lacks_last)


def _pairs(
    rows: list[Record], stored: list[Record], space: Space
) -> tuple[list[tuple[Record, Record]], list[Record]]:
    """Each row with the stored record that it stands for, and the rows that stand for none."""
    pairs: list[tuple[Record, Record]] = []
    left = {each.number: each for each in stored}

    def match(
        is_earlier: bool, by_point: bool, by_value: bool, test: Callable[[Record, Record], bool]
    ) -> None:
        nonlocal rows
        records = (each for each in left.values() if each.is_earlier == is_earlier)
        index, unmatched = _Index(records, space, by_point, by_value), []
        for row in rows:
            if (old := index.pop(row, test)) is None:
                unmatched.append(row)
            else:
                pairs.append((left.pop(old.number), row))
        rows = unmatched

    def is_own(old: Record, row: Record) -> bool:
        return _was(row) == old.move

    def has_moved(old: Record, row: Record) -> bool:
        """A corrected variable leaves the others, or the one value that a row has to show."""
        is_telling = len(row.x) == 1 or _same_variables(old, row, space).any().item()
        return is_own(old, row) and is_telling

    match(True, True, True, lambda old, row: _was(old) == _was(row))
    match(False, True, True, is_own)
    match(True, True, True, lambda old, row: True)
    match(False, True, True, lambda old, row: _was(row) is None)  # its `move` column was dropped
    match(False, True, False, is_own)  # its result was corrected
    match(False, False, True, has_moved)
    return pairs, rows


class _Index:
    """Finds the records at a row's point, or with its values, though the last digits may differ.

    They are sorted by one number that mixes those, so replicates of a point are no slower.
    """

    def __init__(
        self, records: Iterable[Record], space: Space, by_point: bool, by_value: bool
    ) -> None:
        widths = np.where(space.widths > 0, space.widths, 1.0)
        self._space, self._by_point, self._by_value = space, by_point, by_value
        self._weights = by_point * np.sqrt(np.arange(len(widths)) + 2) / widths
        self._records = sorted(records, key=self._place)
        self._places = [*map(self._place, self._records)]

    def pop(self, row: Record, test: Callable[[Record, Record], bool]) -> Record | None:
        """The oldest of them that passes the `test`."""
        if not self._records:
            return None
        place, blur = self._place(row), self._weights.dot(_blur(row, self._space)) + 2 * SAME_NUMBER
        for at in range(*(bisect.bisect(self._places, place + it) for it in (-blur, blur))):
            old = self._records[at]
            if (
                test(old, row)
                and (not self._by_value or _same_values(old, row))
                and (not self._by_point or _same_variables(old, row, self._space).all())
            ):
                del self._records[at], self._places[at]
                return old
        return None

    def _place(self, record: Record) -> float:
        size = abs(record.outcome.values[0]) if not record.outcome.has_failed else 0.0
        is_counted = self._by_value and 0 < size < math.inf
        return float(self._weights.dot(record.x)) + (math.log(size) if is_counted else 0.0)


def _was(record: Record) -> str | None:
    """The move that a table names for it."""
    was = (record.origin or {}).get("was")
    return None if was == FROM_A_TABLE else was


def _blur(record: Record, space: Space) -> np.ndarray:
    return _SAME_PLACE * space.widths + 1e-13 * np.abs(record.x)


def _same_variables(one: Record, other: Record, space: Space) -> np.ndarray:
    return np.abs(one.x - other.x) <= _blur(other, space)


def _same_values(one: Record, other: Record) -> bool:
    if one.outcome.has_failed or other.outcome.has_failed:
        return one.outcome.has_failed == other.outcome.has_failed
    return all(map(are_same, one.outcome.values, other.outcome.values))


def _updated(old: Record, row: Record, labels: set[str], space: Space, goal: Goal) -> Record:
    """The record as its row has it; or itself, if nothing differs.

    An evaluation keeps an output whose whole column was left out, and one that is only respelled.
    """
    before, now = old.outcome.outputs or {}, row.outcome.outputs or {}
    needed = [*goal.needed_outputs, *value_labels(goal)]
    outputs = {
        key: it
        for key, it in before.items()
        if are_same(it, now.get(key)) or not (old.is_earlier or key in labels or key in needed)
    }
    is_edited = len(outputs) < len(before)
    is_edited |= any(not are_same(outputs.get(key), it) for key, it in now.items())
    outputs = now | outputs
    status = (row.origin or {}).get("status")
    is_corrected = not (
        _same_variables(old, row, space).all()
        and _same_values(old, row)
        and are_same(old.outcome.stopped_at, row.outcome.stopped_at)
        and (old.outcome.has_failed or all(are_same(before.get(k), now.get(k)) for k in needed))
    )
    is_edited |= status != (old.origin or {}).get("status")
    is_edited |= old.outcome.error != row.outcome.error and (
        old.is_earlier or bool(row.outcome.error)
    )
    if not (is_corrected or is_edited):
        return old
    if old.is_earlier:
        return row._replace(number=old.number)
    origin = {key: it for key, it in (old.origin or {}).items() if key != "status"}
    origin |= {"status": status} if status else {}
    if not is_corrected:
        outcome = old.outcome._replace(outputs=outputs or None, error=row.outcome.error)
        return old._replace(outcome=outcome, origin=origin)
    outcome = row.outcome._replace(outputs=outputs or None)
    origin["corrected"] = True
    return row._replace(outcome=outcome, turn=old.turn, origin=origin, number=old.number)
