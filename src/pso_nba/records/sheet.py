"""Reading a table of earlier results. Columns are matched by name, and all that fits is used."""

import itertools
import math
import os
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..problem.checks import Array, suggestion
from ..problem.goal import Goal
from ..problem.outcome import Outcome
from ..problem.outputs import salvage
from ..problem.space import Space
from ..problem.variables import Categorical
from .cells import Ambiguous, Choices, as_number, as_value, is_blank, plain_text
from .evaluations import Evaluations
from .tables import Columns, constraint_label, free_label, value_labels

_ROWS_NAMED = 5


class Row(NamedTuple):
    x: Array
    outcome: Outcome
    error: str | None = None
    duration: float | None = None
    is_checked: bool = False  # whether the table says if it met its constraints


def read_results(table: Any, space: Space, goal: Goal, stacklevel: int) -> list[Row]:
    """The rows that can be used. A warning says which were skipped, and why."""
    sheet = _Sheet(*_columns_of(table))
    rows, skipped = sheet.rows(space, goal) if sheet.places else ([], {})
    if skipped:
        count = sum(map(len, skipped.values()))
        reasons = "; ".join(
            f"{len(places)} with {reason} (row {', '.join(map(str, places[:_ROWS_NAMED]))}"
            + (", ...)" if len(places) > _ROWS_NAMED else ")")
            for reason, places in skipped.items()
        )
        message = f"results: used {len(rows)} rows, and skipped {count}: {reasons}"
        warnings.warn(message, stacklevel=stacklevel + 1)
    return rows


def _columns_of(table: Any) -> tuple[list[tuple[Any, list[Any]]], list[Any]]:
    """Each column with its label, and what each row is called."""
    columns: Columns
    if isinstance(table, Evaluations):
        return list(table.columns().items()), list(range(len(table)))
    if not hasattr(table, "iloc") and hasattr(table, "to_frame"):
        table = table.to_frame()
    if hasattr(table, "iloc") and table.ndim == 2:
        labels = [name for name in table.index.names if name and name not in table.columns]
        labels = [name for name in labels if name.rstrip("_") not in ("evaluation", "point")]
        frame = table.reset_index(labels) if labels else table
        return [(label, cells.tolist()) for label, cells in frame.items()], frame.index.tolist()
    if isinstance(table, str | os.PathLike):
        raise TypeError(
            f"results must be a table, not a path: pass pandas.read_csv({str(table)!r}), "
            "or read_checkpoint(...) for a checkpoint"
        )
    records = list(table) if isinstance(table, Iterable) else [table]
    if not all(isinstance(each, Mapping) for each in records):
        raise TypeError(f"results must be a data frame or a list of dicts, got {table!r:.80}")
    keys = dict.fromkeys(itertools.chain.from_iterable(records))
    columns = {key: [each.get(key) for each in records] for key in keys}
    return list(columns.items()), list(range(len(records)))


class _Sheet:
    def __init__(self, columns: list[tuple[Any, list[Any]]], places: list[Any]) -> None:
        self._columns = [(str(label), cells) for label, cells in columns]
        self._labels = [label for label, _ in self._columns]
        self.places = places

    def rows(self, space: Space, goal: Goal) -> tuple[list[Row], dict[str, list[Any]]]:
        keys = list(dict.fromkeys([*value_labels(goal), *(key for key, *_ in goal.limits)]))
        labels = list(space.labels)
        for key in keys:
            labels.append(free_label(key, labels))
        found = self._take(labels)
        points = [
            self._read(found[label], Choices(it).index)
            if isinstance(it, Categorical)
            else self._read(found[label], lambda cell, it=it: as_value(cell, it))  # type: ignore[misc]
            for label, it in zip(labels, space.variables, strict=False)
        ]
        results = [self._read(found[label], as_number) for label in labels[len(points) :]]
        process = self._process()
        others = [it for it in self._columns if not it[0].startswith("Unnamed: ")]
        rows, skipped = [], defaultdict(list)
        for index, place in enumerate(self.places):
            x, numbers = ([column[index] for column in part] for part in (points, results))
            error, duration, violation, levels, was_run = process[index]
            if reason := _obstacle(labels, x, [] if was_run else numbers):
                if not all(each is not None and math.isnan(each) for each in (*x, *numbers)):
                    skipped[reason].append(place)
                continue
            value: Any = numbers
            if goal.names:
                extras = {key: cells[index] for key, cells in others if not is_blank(cells[index])}
                value = dict(zip(keys, numbers, strict=True)) | salvage(extras)
            outcome = goal.read(value, levels or None)
            if violation > 0 and not levels and not (goal.names and was_run):
                outcome = outcome._replace(violation=outcome.violation + violation)
            error = error if outcome.has_failed else None
            is_checked = bool(levels) or (violation >= 0 and not goal.names)
            rows.append(
                Row(space.on_grid(np.array(x, float)), outcome, error, duration, is_checked)
            )
        return rows, skipped

    def _process(self) -> list[tuple[str | None, float | None, float, list[float], bool]]:
        """What `to_frame` adds to each row. A move shows that a blank row was run."""
        count = len(self.places)
        blank: tuple[str, list[Any]] = ("", [None] * count)
        violations = self._read(self._own("violation") or blank, as_number)
        stems = {label.rstrip("_") for label, _ in self._columns}
        is_ours = {"error", "move"} <= stems
        errors, moves, durations = (
            (is_ours and self._own(label)) or blank for label in ("error", "move", "duration")
        )
        limits = itertools.takewhile(bool, (self._own(constraint_label(k)) for k in range(10**9)))
        columns = [self._read(each or blank, as_number) for each in limits]
        rows = zip(*columns, strict=True) if columns else [()] * count
        return [
            (
                None if is_blank(error) else str(error),
                None if math.isnan(seconds) else seconds,
                violation,
                _levels(levels, violation),
                not is_blank(move),
            )
            for error, seconds, violation, levels, move in zip(
                errors[1], self._read(durations, as_number), violations, rows, moves[1], strict=True
            )
        ]

    def _take(self, wanted: list[str]) -> dict[str, tuple[str, list[Any]]]:
        """The column for each label: the one that is spelled so, or else the one that nearly is."""
        exact = [each for each in self._columns if each[0] in wanted]
        self._columns = [each for each in self._columns if each[0] not in wanted]
        found = {}
        for label in wanted:
            near = [each for each in self._columns if _loosely(each[0]) == _loosely(label)]
            matches = [each for each in exact if each[0] == label] or near
            # pandas calls the second of two columns with one name "name.1".
            matches += [each for each in self._columns if matches and each[0] == f"{label}.1"]
            if len(matches) > 1:
                names = " and ".join(repr(each[0]) for each in matches)
                raise ValueError(f"results has the columns {names} for {label!r}: drop all but one")
            if not matches:
                raise ValueError(
                    f"results has no column {label!r}: rename one, or add it. "
                    f"{suggestion(label, self._labels)} Its columns are {self._labels!r:.300}. "
                    "If those are not the header, pass pandas the file's sep= or skiprows="
                )
            found[label] = matches[0]
            self._columns = [each for each in self._columns if each is not matches[0]]
        return found

    def _own(self, label: str) -> tuple[str, list[Any]] | None:
        """One of `to_frame`'s columns, which gave way to the user's by adding underscores."""
        matches = [each for each in self._columns if plain_text(each[0]).rstrip("_") == label]
        own = max(matches, key=lambda each: len(each[0]), default=None)
        self._columns = [each for each in self._columns if each is not own]
        return own

    def _read(self, column: tuple[str, list[Any]], read: Callable[[Any], Any]) -> list[Any]:
        values: list[Any] = []
        try:
            values.extend(map(read, column[1]))
        except Ambiguous as error:
            place = self.places[len(values)]
            raise ValueError(f"results, row {place}, column {column[0]!r}: {error}") from None
        return values


def _loosely(label: str) -> str:
    return plain_text(label).replace(" ", "_")


def _levels(cells: tuple[float, ...], violation: float) -> list[float]:
    """A row of a table may have fewer constraints than others, and then none is known."""
    return [] if all(map(math.isnan, cells)) and not math.isnan(violation) else list(cells)


def _obstacle(labels: list[str], x: list[float | None], numbers: list[float]) -> str | None:
    for label, value in zip(labels, [*x, *numbers], strict=False):
        if value is None:
            return f"{label!r} outside its bounds"
        if math.isnan(value):
            return f"{label!r} blank"
    return None
