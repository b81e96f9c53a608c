"""A table of any library as named columns, and finding the column for a name."""

import itertools
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..problem.checks import suggestion
from ..problem.outputs import by_name
from .cells import Ambiguous, is_blank, plain_text

OUR_INDEXES = ("evaluation", "point")
AS_TYPED = "pso_nba.as_typed"  # in a data frame's attrs: its numbers are spelled as in its file


class Column(NamedTuple):
    """A column's label, and its cells as the table had them."""

    label: str
    cells: list[Any]


class Table:
    """Columns that are taken one by one. `name` is the argument's, and `places` name the rows."""

    is_as_typed = False

    def __init__(self, name: str, columns: Iterable[tuple[Any, Any]], places: list[Any]) -> None:
        self.name, self.places = name, places
        self.columns = [Column(str(label), _cells_of(cells)) for label, cells in columns]
        self.labels = [each.label for each in self.columns]

    def take(self, wanted: list[str], optional: Iterable[str] = ()) -> dict[str, Column]:
        """The column for each label: the one that is spelled so, or else the one that nearly is."""
        exact: dict[str, list[Column]] = {label: [] for label in wanted}
        loose: dict[str, list[Column]] = {}
        for each in self.columns:
            if each.label in exact:
                exact[each.label].append(each)
            else:
                loose.setdefault(_loosely(each.label), []).append(each)
        found, optional = {}, set(optional)
        for label in wanted:
            matches = exact[label] or loose.pop(_loosely(label), [])
            if matches:  # pandas calls the second of two columns with one name "name.1"
                matches = matches + loose.get(f"{_loosely(label)}.1", [])
            if len(matches) > 1:
                names = " and ".join(repr(each.label) for each in matches)
                raise ValueError(
                    f"{self.name} has the columns {names} for {label!r}: drop all but one"
                )
            if matches:
                found[label] = matches[0]
            elif label not in optional:
                raise ValueError(self._lacks(label, wanted))
        taken = {id(each) for each in found.values()}
        self.columns = [each for each in self.columns if id(each) not in taken]
        return found

    def remove(self, column: Column | None) -> Column | None:
        self.columns = [each for each in self.columns if each is not column]
        return column

    def without_blank_rows(self) -> "Table":
        rows = zip(*(each.cells for each in self.columns), strict=True)
        is_filled = [self.places == [None] or not all(map(is_blank, row)) for row in rows]
        table = Table(
            self.name,
            [(label, [*itertools.compress(cells, is_filled)]) for label, cells in self.columns],
            [*itertools.compress(self.places, is_filled)],
        )
        table.is_as_typed = self.is_as_typed
        return table

    def read(self, column: Column | None, read: Callable[[Any], Any], cure: str = "") -> list[Any]:
        """Each cell's value. A column that is missing is blank."""
        values: list[Any] = []
        if column is None:
            return [read(None)] * len(self.places)
        try:
            values.extend(map(read, column.cells))
        except Ambiguous as error:
            raise ValueError(f"{self.where(len(values), column.label)}: {error}{cure}") from None
        return values

    def where(self, row: int, label: str) -> str:
        if self.places[row] is None:
            return f"{self.name}[{label!r}]"
        return f"{self.name}, row {self.places[row]}, column {label!r}"

    def _lacks(self, label: str, wanted: list[str]) -> str:
        others = [each for each in self.labels if each not in wanted]
        if self.places == [None]:
            if slips := [each for each in others if suggestion(each, [label])]:
                return (
                    f"{self.name} holds {slips[0]!r}, which is no variable. Did you mean {label!r}?"
                )
            return f"{self.name} lacks {label!r}: give every variable a value"
        return (
            f"{self.name} has no column {label!r}: rename one, or add it. "
            f"{suggestion(label, others)} Its columns are {self.labels!r:.300}. "
            "If those are not the header, read the file with read_table, and name its sheet"
        )


def as_table(given: Any, name: str) -> Table | None:
    """A data frame, a list of rows with names, or one such row. None if it has no names."""
    if isinstance(given, str | os.PathLike):
        raise TypeError(
            f"{name} must be a table, not a path: pass read_table({str(given)!r}), "
            "or read_checkpoint(...) for a checkpoint"
        )
    if (row := _named_row(given)) is not None:
        return Table(name, ((key, [cell]) for key, cell in row.items()), [None])
    if hasattr(given, "_as_columns"):  # our own lists, which need no pandas for this
        columns = given._as_columns()
        return Table(name, columns.items(), list(range(len(next(iter(columns.values()), ())))))
    if hasattr(given, "iloc"):
        return _from_pandas(given, name) if given.ndim == 2 else None
    if hasattr(given, "get_columns"):  # polars
        return Table(name, ((it.name, it) for it in given.get_columns()), list(range(len(given))))
    if hasattr(given, "to_pydict"):  # Arrow
        return Table(name, given.to_pydict().items(), list(range(len(given))))
    if isinstance(given, np.ndarray) and given.dtype == object and given.ndim == 1:
        given = given.tolist()  # pymoo's mixed designs are dicts in an array
    if isinstance(given, np.ndarray):
        columns = [(key, given[key]) for key in given.dtype.names or ()]
        return Table(name, columns, list(range(len(given)))) if columns else None
    if hasattr(given, "to_frame") and not hasattr(given, "dtype"):
        return as_table(given.to_frame(), name)
    if not isinstance(given, list | tuple) or not given or _named_row(given[0]) is None:
        return None
    rows = [row for each in given if (row := _named_row(each)) is not None]
    if len(rows) < len(given):
        raise TypeError(f"{name} has rows with names and rows without: give them all names")
    keys = dict.fromkeys(itertools.chain.from_iterable(rows))
    return Table(name, ((key, [it.get(key) for it in rows]) for key in keys), [*range(len(rows))])


def _named_row(thing: Any) -> Mapping[Any, Any] | None:
    if hasattr(thing, "_asdict"):
        return thing._asdict()
    if isinstance(thing, np.void) and thing.dtype.names:
        return {key: thing[key] for key in thing.dtype.names}
    return by_name(thing)


def _from_pandas(frame: Any, name: str) -> Table:
    levels = [
        (label, frame.index.get_level_values(level))
        for level, label in enumerate(frame.index.names)
        if isinstance(label, str) and label not in frame and label.rstrip("_") not in OUR_INDEXES
    ]
    places = list(range(len(frame))) if levels else frame.index.tolist()
    table = Table(name, [*levels, *frame.items()], places)
    table.is_as_typed = bool(frame.attrs.get(AS_TYPED))
    return table


def _cells_of(column: Any) -> list[Any]:
    if isinstance(column, list):
        return column
    cells = column.to_list() if hasattr(column, "to_list") else column.tolist()
    if str(column.dtype).lower() in ("float32", "float[pyarrow]"):  # its 0.1 is not a double's
        return [np.float32(each) if isinstance(each, float) else each for each in cells]
    return cells


def _loosely(label: str) -> str:
    return plain_text(label).replace(" ", "_")
