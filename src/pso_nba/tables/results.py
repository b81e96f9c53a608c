"""Reading a table of results. Each row is a result, a failure, or a point that is under way."""

import itertools
import math
import warnings
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..problem.checks import Array
from ..problem.goal import Goal
from ..problem.outcome import Outcome, Outputs
from ..problem.outputs import salvage
from ..problem.record import FROM_A_TABLE, Marks, Record
from ..problem.space import Space
from .cells import as_number, as_series, is_blank, plain_text
from .columns import DONE, FAILED, PENDING, SKIPPED, constraint_label, free_label, value_labels
from .points import PointReader
from .table import Table, as_table

_ROWS_NAMED = 5
_FAILURE_CURE = f". To mark a failure, leave it blank and write {FAILED} in a column called status"


class TableContent(NamedTuple):
    """What a table holds."""

    records: list[Record]
    pending: list[tuple[Array, Outputs]]  # each point that is under way, with its other cells
    skipped: list[Outputs]  # the cells of the rows that cannot be used


class _Process(NamedTuple):
    """The cells that `to_frame` adds to a row."""

    status: str
    error: str | None
    move: str | None
    duration: float
    violation: float
    stopped_at: float
    inactive: str | None
    constraints: tuple[float, ...]


def read_results(given: Any, space: Space, goal: Goal, stacklevel: int) -> TableContent:
    """A warning says which rows were skipped, and why."""
    content = TableContent([], [], [])
    if given is None:
        return content
    if isinstance(given, Iterable) and not hasattr(given, "__len__"):
        given = list(given)
    table = as_table(given, "results")
    if table is None and not (isinstance(given, list | tuple) and not given):
        raise TypeError(f"results must be a data frame or a list of dicts, got {given!r:.80}")
    if table is None or not table.places:
        return content
    if skipped := _read_rows(table, space, goal, content):
        reasons = "; ".join(
            f"{len(places)} with {reason} (row {', '.join(map(str, places[:_ROWS_NAMED]))}"
            + (", ...)" if len(places) > _ROWS_NAMED else ")")
            for reason, places in skipped.items()
        )
        counts = f"used {len(content.records)} rows, and skipped {len(content.skipped)}"
        warnings.warn(f"results: {counts}: {reasons}", stacklevel=stacklevel + 1)
    return content


def _read_rows(table: Table, space: Space, goal: Goal, content: TableContent) -> dict[str, Any]:
    """Fills the `content`, and returns the rows that were skipped, by their reasons."""
    keys = list(dict.fromkeys([*value_labels(goal), *goal.needed_outputs]))
    labels, count, reader = list(space.labels), len(space.variables), PointReader(space)
    for key in keys:
        labels.append(free_label(key, labels))
    outputs = dict(zip(keys, labels[count:], strict=True))
    found = table.take(labels, optional=[outputs[key] for key in goal.derived_outputs])
    points = [reader.column(table, found[label], i) for i, label in enumerate(labels[:count])]
    results = [
        table.read(found.get(label), as_series if key in goal.series else as_number, _FAILURE_CURE)
        for key, label in outputs.items()
    ]
    processes = _read_processes(table, goal)
    others = [it for it in table.columns if not it.label.startswith("Unnamed: ")]
    skipped = defaultdict(list)
    for row, process in enumerate(processes):
        x, cells = [it[row] for it in points], [it[row] for it in results]
        notes = salvage({key: it[row] for key, it in others if not is_blank(it[row])})
        if reason := _obstacle(space, x):
            if not all(is_blank(column.cells[row]) for column in found.values()):
                skipped[reason].append(table.places[row])
                content.skipped.append(
                    salvage({k: it.cells[row] for k, it in found.items()}) | notes
                )
            continue
        point = space.on_grid(np.array(x, float))
        try:
            outcome = _outcome(goal, dict(zip(keys, cells, strict=True)), notes, process)
            inactive = _inactive(space, process)
        except (TypeError, ValueError) as error:
            raise type(error)(f"results, row {table.places[row]}: {error}") from None
        if outcome is None:
            content.pending.append((point, notes))
            continue
        origin = {"move": FROM_A_TABLE} | ({"was": process.move} if process.move else {})
        is_outside = space.excess(point) > 0
        content.records.append(Record(point, outcome, -1, origin, inactive, is_outside=is_outside))
    return skipped


def _outcome(goal: Goal, cells: Outputs, notes: Outputs, process: _Process) -> Outcome | None:
    """None if the row is under way."""
    blanks = [is_blank(each) for each in cells.values()]
    if process.status:
        has_failed = process.status == FAILED or process.error is not None
    else:  # in a run's own table, every row was run
        was_run = process.move is not None and (all(blanks) or process.move != FROM_A_TABLE)
        has_failed = was_run or process.error is not None
    if all(blanks) and not has_failed:
        return None
    # A row may have fewer constraints than others, and then none is known.
    is_unknown = all(map(math.isnan, process.constraints)) and not math.isnan(process.violation)
    constraints = None if is_unknown or not process.constraints else list(process.constraints)
    stopped_at = None if math.isnan(process.stopped_at) else process.stopped_at
    outcome = goal.read_row(
        cells | notes if goal.names else [*cells.values()], constraints, stopped_at
    )
    if process.violation > 0 and constraints is None:
        outcome = outcome._replace(violation=outcome.violation + process.violation)
    return outcome._replace(
        outputs=outcome.outputs or notes or None,
        error=process.error if outcome.has_failed else None,
        duration=None if math.isnan(process.duration) else process.duration,
        is_partial=outcome.has_failed and not has_failed,
    )


def _read_processes(table: Table, goal: Goal) -> list[_Process]:
    is_ours = table.find_own("move") is not None and table.find_own("violation") is not None
    statuses = table.read(table.find_own("status"), _word)
    if set(statuses) <= {None, DONE, FAILED, PENDING, SKIPPED}:  # or else it is the user's own
        has_status = table.take_own("status") is not None
        statuses = [each or (PENDING if has_status else "") for each in statuses]
    else:
        statuses = [FAILED if each == FAILED else "" for each in statuses]

    def own(label: str, read: Any) -> list[Any]:
        return table.read(table.take_own(label) if is_ours else None, read)

    errors, moves, inactive = (own(label, _text) for label in ("error", "move", "inactive"))
    own("evaluation", str)
    violations = table.read(table.take_own("violation"), as_number)
    if is_ours or goal.limits:  # it was worked out from limits and bounds, which may have changed
        violations = [min(each, 0.0) for each in violations]
    durations = own("duration", as_number) if goal.names else [math.nan] * len(moves)
    labels = (table.take_own(constraint_label(index)) for index in itertools.count())
    columns = [table.read(each, as_number) for each in itertools.takewhile(bool, labels)]
    constraints = zip(*columns, strict=True) if columns else [()] * len(moves)
    cells = statuses, errors, moves, durations, violations, own("stopped_at", as_number), inactive
    return [_Process(*row) for row in zip(*cells, constraints, strict=True)]


def _text(cell: Any) -> str | None:
    return None if is_blank(cell) else str(cell)


def _word(cell: Any) -> str | None:
    return None if is_blank(cell) else plain_text(cell)


def _inactive(space: Space, process: _Process) -> Marks | None:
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
