"""Reading a table of results. Each row is a result, a failure, or a point that is under way."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..problem.checks import Array
from ..problem.goal import MISFIT, Goal
from ..problem.match import MOST_KEPT_VALUES
from ..problem.outcome import Outcome, Outputs
from ..problem.outputs import salvage
from ..problem.record import FROM_A_TABLE, Marks, Record
from ..problem.space import Space
from .cells import as_number, as_series, is_blank, is_empty
from .columns import FAILED, SKIPPED, output_labels, value_labels
from .points import PointReader
from .process import Process, ProcessColumns
from .table import Column, Table, as_table

_ROWS_NAMED = 5
_SAME_MISFIT = 1e-6  # a file may have rounded the series that it is worked out from
_FAILURE_CURE = f". To mark a failure, leave it blank and write {FAILED} in a column called status"


class OtherRow(NamedTuple):
    """A row that is no result: it is under way, or it cannot be used."""

    place: int  # among the table's rows
    cells: Outputs  # by their columns' labels
    process: Outputs  # those of the columns that `to_frame` adds
    x: Array | None = None  # if it is under way. Its variables are then not among the `cells`


class TableContent(NamedTuple):
    """What a table holds."""

    records: list[Record]
    others: list[OtherRow]
    labels: set[str]  # of the user's own columns


def read_results(given: Any, space: Space, goal: Goal, stacklevel: int) -> TableContent:
    """A warning says which rows were skipped, and why."""
    if isinstance(given, Iterable) and not hasattr(given, "__len__"):
        given = list(given)
    if given is None or (isinstance(given, list | tuple) and not given):
        return TableContent([], [], set())
    if (table := as_table(given, "results")) is None:
        raise TypeError(f"results must be a data frame or a list of dicts, got {given!r:.80}")
    if not table.places:
        return TableContent([], [], set())
    reader = _Reader(table, space, goal)
    content = reader.content()
    for message in reader.warnings(len(content.records)):
        warnings.warn(f"results: {message}", stacklevel=stacklevel + 1)
    return content


class _Reader:
    """Reads a table's columns, and then makes something of each row."""

    def __init__(self, table: Table, space: Space, goal: Goal) -> None:
        self._table, self._space, self._goal = table, space, goal
        outputs, points = output_labels(space, goal), PointReader(space)
        derived = [outputs[key] for key in goal.derived_outputs]
        self._found = found = table.take([*space.labels, *outputs.values()], optional=derived)
        self._points = [points.column(table, found[it], i) for i, it in enumerate(space.labels)]
        self._outputs = {
            key: table.read(
                found.get(label), as_series if key in goal.series else as_number, _FAILURE_CURE
            )
            for key, label in outputs.items()
        }
        self._own = ProcessColumns(table, goal)
        self._processes = self._own.read()
        self._read_costs()
        self._notes = [each for each in table.columns if not _is_padding(each, table)]
        self._is_long_fit, self._has_todays_misfits = self._judge_misfits()
        self._skipped: dict[str, list[Any]] = defaultdict(list)  # rows, by the reason
        self._unused: list[Any] = []  # rows that are marked as failures, and have every output

    def _read_costs(self) -> None:
        """They stay among the user's own columns, as numbers. A row may lack its cost."""
        table, label = self._table, self._goal.cost
        for column in table.take([label], optional=[label]).values() if label else ():
            costs = table.read(column, as_number)
            for row in (row for row, cost in enumerate(costs) if cost < 0 or cost == math.inf):
                raise ValueError(
                    f"{table.where(row, column.label)} is the cost, and must be a positive number, "
                    f"got {column.cells[row]!r}: correct it, or leave it blank"
                )
            table.columns.insert(0, Column(str(label), costs))

    def content(self) -> TableContent:
        content = TableContent([], [], {each.label for each in self._notes})
        # A column that is still empty is kept by the first row.
        unfilled = {label: None for label, cells in self._notes if all(map(is_empty, cells))}
        for row, place in enumerate(self._table.places):
            notes = {key: _storable(it[row]) for key, it in self._notes if not is_empty(it[row])}
            if not notes and all(is_empty(it.cells[row]) for it in self._found.values()):
                continue
            try:
                self._add(row, notes | unfilled, content)
            except (TypeError, ValueError) as error:
                raise type(error)(f"results, row {place}: {error}") from None
            unfilled = {}
        return content

    def warnings(self, used: int) -> list[str]:
        messages = []
        if self._skipped:
            reasons = (f"{len(it)} with {why} ({_named(it)})" for why, it in self._skipped.items())
            count = sum(map(len, self._skipped.values()))
            messages.append(f"used {used} rows, and skipped {count}: {'; '.join(reasons)}")
        if self._unused:
            messages.append(
                f"a row that is marked {FAILED} counts as a failure, though it has a value "
                f"({_named(self._unused)}): if the value holds, clear the mark"
            )
        return messages

    def _add(self, row: int, notes: Outputs, content: TableContent) -> None:
        space, process = self._space, self._processes[row]
        place = len(content.records) + len(content.others)
        x, cells = [it[row] for it in self._points], {k: it[row] for k, it in self._outputs.items()}
        has_misfit_alone = self._is_long_fit and self._has_misfit_alone(row)
        reason = _obstacle(space, x)
        if has_misfit_alone and (process.status == SKIPPED or not self._has_todays_misfits):
            reason = "a misfit to other data, and no series"
        if reason:
            typed = {key: _storable(it.cells[row]) for key, it in self._found.items()}
            content.others.append(OtherRow(place, typed | notes, salvage(self._own.cells_in(row))))
            if not all(map(is_blank, typed.values())):  # or it is only a remark
                self._skipped[reason].append(self._table.places[row])
            return
        point = space.on_grid(np.array(x, float))
        if (outcome := self._outcome(row, cells, notes, has_misfit_alone)) is None:
            content.others.append(OtherRow(place, notes, salvage(self._own.cells_in(row)), point))
            return
        words = {"was": process.move, "status": self._own.own_status(row)}
        origin = {"move": FROM_A_TABLE} | {key: word for key, word in words.items() if word}
        record = Record(point, outcome, -1, origin, _inactive(space, process))
        content.records.append(
            record._replace(is_outside=space.excess(point) > 0, is_unverified=has_misfit_alone)
        )

    def _outcome(
        self, row: int, cells: Outputs, notes: Outputs, has_misfit_alone: bool
    ) -> Outcome | None:
        """None if the row is under way."""
        goal, process = self._goal, self._processes[row]
        measured = [key for key in cells if has_misfit_alone or key not in goal.derived_outputs]
        is_unfilled = all(is_blank(cells[key]) for key in measured)
        has_failed = process.is_marked_failed or _shows_a_failure(process, is_unfilled)
        if is_unfilled and not has_failed:
            return None
        # A row may have fewer constraints than others, and then none is known.
        is_unknown = all(map(math.isnan, process.constraints)) and not math.isnan(process.violation)
        constraints = None if is_unknown or not process.constraints else list(process.constraints)
        stopped_at = None if math.isnan(process.stopped_at) else process.stopped_at
        if has_misfit_alone:
            outcome = goal.read_without_series(cells | notes, constraints, stopped_at)
        else:
            value = cells | notes if goal.names else [*cells.values()]
            outcome = goal.read(value, constraints, stopped_at, "the row")
        if process.violation > 0 and constraints is None:
            outcome = outcome._replace(violation=outcome.violation + process.violation)
        outputs = outcome.outputs or notes
        if process.is_marked_failed and not outcome.has_failed:  # its cells stay, and do not count
            self._unused.append(self._table.places[row])
            outputs = {key: cells[key] for key in value_labels(goal)} | outputs
            outcome = outcome._replace(values=goal.failure().values)
        return outcome._replace(
            outputs=outputs or None,
            error=process.error,
            duration=None if math.isnan(process.duration) else process.duration,
            is_partial=outcome.has_failed and not has_failed,
        )

    def _has_misfit_alone(self, row: int) -> bool:
        has_series = not all(is_blank(self._outputs[key][row]) for key in self._goal.series)
        return not (has_series or math.isnan(self._outputs[MISFIT][row]))

    def _judge_misfits(self) -> tuple[bool, bool]:
        """Whether a saved fit was too long to keep every series; and was a fit to today's data.

        Otherwise a misfit is worked out anew, and one without its series means nothing.
        """
        goal, rows = self._goal, range(len(self._table.places))
        if not (goal.matches and any(map(self._has_misfit_alone, rows))):
            return False, False
        series = [{key: self._outputs[key][row] for key in goal.series} for row in rows]
        length = max(sum(map(np.size, each.values())) for each in series)
        if length * len(rows) <= MOST_KEPT_VALUES:
            return False, False
        for each, stored in zip(series, self._outputs[MISFIT], strict=True):
            misfit = sum(it._misfit(each[key], key) for key, it in goal.matches)
            if math.isclose(misfit, stored, rel_tol=_SAME_MISFIT):
                return True, True
        return True, False


def _shows_a_failure(process: Process, is_unfilled: bool) -> bool:
    """Whether a row that lacks an output has failed, though no status says so."""
    if process.status:
        return False
    if is_unfilled:
        return process.has_an_error or (process.was_run and process.move is not None)
    return process.has_an_error or process.move not in (None, FROM_A_TABLE)


def _is_padding(column: Column, table: Table) -> bool:
    """Whether pandas made it up: of an index without a name, or of empty cells."""
    if not column.label.startswith("Unnamed: "):
        return False
    filled = [str(each) for each in column.cells if not is_empty(each)]
    is_index = all(each.removesuffix(".0").isdigit() for each in filled)
    return not filled or (is_index and column.label == table.labels[0])


def _storable(cell: Any) -> Any:
    kept = salvage({"": cell})
    return kept[""] if kept else str(cell)


def _named(places: list[Any]) -> str:
    more = ", ..." if len(places) > _ROWS_NAMED else ""
    return f"row {', '.join(map(str, places[:_ROWS_NAMED]))}{more}"


def _inactive(space: Space, process: Process) -> Marks | None:
    if process.inactive is None:
        return None
    names = {each.strip() for each in process.inactive.split(";")}
    return tuple(index for index, label in enumerate(space.labels) if label in names)


def _obstacle(space: Space, x: list[float | None]) -> str | None:
    for label, variable, value in zip(space.labels, space.variables, x, strict=True):
        if value is None:
            return f"{label!r} none of its choices"
        if math.isnan(value):
            return f"{label!r} blank"
        if math.isinf(value) or (value <= 0 and getattr(variable, "log", False)):
            return f"{label!r} off its scale"
    return None
