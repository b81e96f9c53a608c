"""The rows and the columns of `to_frame`."""

import bisect
import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..problem.checks import Array
from ..problem.goal import DURATION, Goal
from ..problem.names import user_value
from ..problem.outcome import Outputs
from ..problem.record import FROM_A_TABLE, Record
from ..problem.space import Space
from ..tables.cells import is_empty
from ..tables.columns import (
    DONE,
    FAILED,
    PENDING,
    SKIPPED,
    Columns,
    constraint_label,
    free_label,
    output_labels,
    value_labels,
)
from ..tables.results import OtherRow

if TYPE_CHECKING:
    from .evaluations import Evaluation

# A terminal's colours, and the control characters that no workbook takes.
_UNPRINTABLE = re.compile(r"\x1b\[[0-9;]*[A-Za-z]|[\x00-\x08\x0b\x0c\x0e-\x1f]")
_TEXTS = ("error", "move", "status", "stopped_at", "inactive")  # whose gaps are None, and not NaN


class Row(NamedTuple):
    """Its number, the user's cells by their labels, and ours by their names."""

    number: int
    cells: Outputs
    process: Outputs
    needs_status: bool = True  # whether it would be read as another kind of row without one


class Rows:
    """Makes the rows of one problem's table."""

    def __init__(self, space: Space, goal: Goal) -> None:
        self._space, self._goal = space, goal
        self._variables, self._outputs = space.labels, output_labels(space, goal)

    def of_results(self, evaluations: Sequence["Evaluation"], numbers: Sequence[int]) -> list[Row]:
        return [*map(self._of_result, evaluations, numbers)]

    def with_others(self, rows: list[Row], others: Sequence[OtherRow]) -> list[Row]:
        """Each stands where it stood in its table."""
        marks, end = _results_before(others), max((row.number for row in rows), default=-1) + 1
        rows = [row._replace(number=row.number + bisect.bisect(marks, row.number)) for row in rows]
        for count, other in enumerate(sorted(others, key=lambda each: each.place)):
            cells = other.cells if other.x is None else self._point(other.x) | other.cells
            process = {"status": SKIPPED if other.x is None else PENDING} | other.process
            rows.append(Row(min(marks[count], end) + count, cells, process))
        return sorted(rows, key=lambda row: row.number)

    def columns(self, rows: list[Row], names: Sequence[str], with_status: bool) -> Columns:
        """The user's columns, and then ours: those of these `names`, and any that says something.

        Ours give way to the user's by adding underscores. One is written beside a user's column of
        its name even if it is empty, or that would be taken for it.
        """
        labels: list[Any] = [*self._variables, *self._outputs.values()]
        labels += [self._goal.cost] if self._goal.cost not in (None, DURATION) else []
        labels += [label for row in rows for label in row.cells]
        columns: Columns = {
            label: [row.cells.get(label, math.nan) for row in rows]
            for label in dict.fromkeys(labels)
        }
        filled = {name for row in rows for name in row.process}
        levels = map(constraint_label, range(sum(it.startswith("constraint") for it in filled)))
        names = [*names, *levels]
        if "move" in names:
            filled.discard("status")
            if with_status or any(row.needs_status for row in rows):
                filled.add("status")
            rare = ("status", "stopped_at", "inactive")
            names += [name for name in rare if name in filled or name in columns]
        if with_status:  # which then says all that there is to say of a failure
            unknown = {"violation": math.nan}
            rows = [
                it._replace(process=it.process | unknown) if it.process["status"] == FAILED else it
                for it in rows
            ]
        for name in dict.fromkeys(names):
            gap = None if name in _TEXTS else math.nan
            columns[free_label(name, columns)] = [row.process.get(name, gap) for row in rows]
        return columns

    def _point(self, x: Array) -> Outputs:
        values = map(user_value, self._space.variables, x.tolist())
        return dict(zip(self._variables, values, strict=True))

    def _of_result(self, evaluation: "Evaluation", number: int) -> Row:
        goal, cells = self._goal, self._point(evaluation.x)
        # A run that failed for want of another output still shows this one.
        outputs = dict(zip(value_labels(goal), evaluation.values, strict=True))
        for key, output in (outputs | (evaluation.outputs or {})).items():
            # The text of a long array leaves most of it out, and that of a list does not.
            cell = output.tolist() if isinstance(output, np.ndarray) else output
            cells[self._outputs.get(key) or free_label(key, cells)] = cell
        has_failed = evaluation._has_failed
        levels = evaluation.constraints.tolist()[goal.limit_count :]
        process: dict[str, Any] = {
            "violation": evaluation.violation,
            "error": evaluation.error and _UNPRINTABLE.sub("", evaluation.error),
            "move": evaluation._was or evaluation.move,
            "duration": evaluation.duration,
            "status": evaluation._status or (FAILED if has_failed else DONE),
            "stopped_at": evaluation.stopped_at,
            "inactive": "; ".join(self._variables[it] for it in evaluation._inactive) or None,
        } | {constraint_label(index): level for index, level in enumerate(levels)}
        process = {name: cell for name, cell in process.items() if cell is not None}
        is_blank = all(is_empty(cells[self._outputs[key]]) for key in value_labels(goal))
        was_run = bool({"error", "duration"} & process.keys()) or process["violation"] >= 0
        is_plain_failure = is_blank and was_run and evaluation.move != FROM_A_TABLE
        is_plain = is_plain_failure if has_failed else not evaluation._is_partial
        return Row(number, cells, process, not is_plain or evaluation._status is not None)


def as_numbered_in_table(records: list[Record], others: Sequence[OtherRow]) -> list[Record]:
    """So that a summary names the rows that the user sees."""
    marks = _results_before(others)
    if not marks:
        return records
    return [it._replace(number=it.number + bisect.bisect(marks, it.number)) for it in records]


def _results_before(others: Sequence[OtherRow]) -> list[int]:
    """For each of these rows in their order, the count of results that stand above it."""
    marks, above = [], 0
    for count, place in enumerate(sorted(each.place for each in others)):
        marks.append(above := max(place - count, above))
    return marks
