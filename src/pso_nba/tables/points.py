"""The points that users pass in: by name, as a table's rows are read, or else by position."""

import functools
import math
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from ..problem.checks import Array, real_array, suggestion
from ..problem.space import Space
from ..problem.variables import Categorical, Variable
from .cells import Choices, as_value, is_blank
from .table import Column, Table, as_table

_SLIP = 0.75  # how like a variable's name another cell's must be, to be taken for a slip


class PointReader:
    """Reads points of one space. With `anywhere`, they may lie beyond its bounds.

    A row may also hold `outputs`, and may lack the `optional` variables.
    """

    def __init__(
        self,
        space: Space,
        anywhere: bool = False,
        outputs: Iterable[str] = (),
        optional: Iterable[int] = (),
    ) -> None:
        self._outputs, self._optional = set(outputs), set(optional)
        self._space, self._anywhere = space, anywhere
        self._readers = [_cell_reader(each) for each in space.variables]

    def one(self, given: Any, name: str = "x") -> Array:
        if (table := self._table(given, name)) is None:
            return self._space.checked(given, name, self._anywhere)
        if len(table.places) != 1:
            raise ValueError(f"{name} must be one point, got {len(table.places)} rows: pick one")
        return self._rows_of(table)[0]

    def several(self, given: Any, name: str, skips_blank_rows: bool = False) -> list[Array]:
        """One point, a list of several, or a table with a row for each."""
        if isinstance(given, Iterable) and not isinstance(given, Collection):
            given = list(given)
        if (table := self._table(given, name)) is not None:
            return self._rows_of(table.without_blank_rows() if skips_blank_rows else table)
        given = given.to_numpy() if hasattr(given, "to_numpy") else given
        rows = list(given) if isinstance(given, Iterable) else [given]
        if rows and not isinstance(rows[0], Collection):
            rows = [rows]
        elif skips_blank_rows:
            rows = [row for row in rows if not all(map(is_blank, np.ravel(row).tolist()))]
        return [self._space.checked(row, name, self._anywhere) for row in rows]

    def some_values(self, given: Any, name: str) -> dict[int, float]:
        """Values for some of the variables, by their positions."""
        space, labels = self._space, self._space.labels
        x = space.decode(space.start_low)
        if isinstance(given, Mapping) and not any(isinstance(key, str) for key in given):
            indices = list(space.read_indices(name, given))  # with numbers, as an x holds them
            x[indices] = real_array(name, [given[index] for index in indices])
            return {
                index: value
                for index, value in enumerate(space.checked(x, name).tolist())
                if index in given
            }
        table = as_table(given, name)
        if table is None or len(table.places) != 1:
            raise TypeError(f"{name} must be a dict of values by variable, got {given!r:.80}")
        found = table.take(labels, optional=labels)
        for label, _ in table.columns:
            hint = suggestion(label, labels) or f"The names are {', '.join(labels)}."
            raise ValueError(f"{name} holds {label!r}, which is no variable. {hint}")
        indices = [index for index, label in enumerate(labels) if label in found]
        x[indices] = [self._whole_column(table, found[labels[i]], i)[0] for i in indices]
        x = space.on_grid(space.checked(x, name))
        return {index: x.item(index) for index in indices}

    def column(self, table: Table, column: Column, index: int) -> list[float | None]:
        """The values of one variable: NaN where a cell is blank, and None if it is no choice."""
        read = self._readers[index]
        if table.is_as_typed and isinstance(self._space.variables[index], Categorical):
            read = functools.partial(read, is_as_typed=True)
        return table.read(column, read)

    def _table(self, given: Any, name: str) -> Table | None:
        """Variables without names are read by position, unless the labels are x0, x1 and so on."""
        table, space = as_table(given, name), self._space
        if table is None or (space.names is None and "x0" not in map(str.lower, table.labels)):
            return None
        return table

    def _rows_of(self, table: Table) -> list[Array]:
        labels = self._space.labels
        found = table.take(labels, [labels[index] for index in self._optional])
        for label, _ in table.columns if table.places == [None] else ():
            # A row may have other cells, but this one was meant to set a variable.
            if label not in self._outputs and (
                hint := suggestion(label, self._space.labels, _SLIP)
            ):
                raise ValueError(f"{table.name} holds {label!r}, which is no variable. {hint}")
        blank = [None] * len(table.places)
        columns = [
            self._whole_column(table, found.get(it, Column(it, blank)), i)
            for i, it in enumerate(labels)
        ]
        rows = np.array(columns, float).T
        return [self._space.checked(row, table.name, self._anywhere) for row in rows]

    def _whole_column(self, table: Table, column: Column, index: int) -> list[Any]:
        values = self.column(table, column, index)
        for row, value in enumerate(values):
            if index in self._optional and value is not None and math.isnan(value):
                values[row] = self._space.decode(self._space.start_low).item(index)
            elif value is None or math.isnan(value):
                variable, wanted = self._space.variables[index], "a number"
                if isinstance(variable, Categorical):
                    wanted = f"one of {list(variable.choices or range(variable.count))!r:.200}"
                place, cell = table.where(row, column.label), column.cells[row]
                raise ValueError(f"{place} must be {wanted}, got {cell!r:.80}")
        return values


def _cell_reader(variable: Variable) -> Any:
    if isinstance(variable, Categorical):
        return Choices(variable).index
    return functools.partial(as_value, variable=variable)
