"""Reading and writing a table's file. What its cells mean is left to `results=`."""

import datetime
import enum
import os
import secrets
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..cells import is_empty
from ..columns import imported, is_long_integer
from ..table import AS_TYPED, as_table
from . import text, workbook
from .grid import Grid

if TYPE_CHECKING:
    import pandas

_WORKBOOK, _TEXT = ".xlsx", ".csv"


def read_table(path: str | os.PathLike[str], *, sheet: str | None = None) -> "pandas.DataFrame":
    """Read a table from a file, with its cells as they were typed. It needs the extra [frames].

    A title above the header and empty rows are passed over. A text file is UTF-8, and may have
    commas, semicolons or tabs; with the last two, decimal commas too. In it, a column stays text if
    numbers would lose its spelling, as with 1.10 or 007.

    Args:
        path: A workbook (.xlsx), or a text file (.csv, .tsv or .txt).
        sheet: The name of a workbook's sheet. By default it is the one that `write_table` wrote,
            or else the first.

    Returns:
        A data frame, to pass as `results`.

    Raises:
        ValueError: The file is of another kind, or is ambiguous. The message says where.

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "runs.csv")
        ...     _ = path.write_text("Trials\\nheat;remark\\n20,5;none\\n")
        ...     read_table(path).values.tolist()
        [[20.5, 'none']]
    """
    path, pandas = _checked(path, sheet, (".tsv", ".txt")), imported("pandas", "read_table")
    is_workbook = path.suffix.lower() == _WORKBOOK
    columns = workbook.read(path, sheet) if is_workbook else text.read(path)
    frame = pandas.DataFrame(
        {
            key: pandas.Series(it, dtype=None if _are_numbers(it) else object)
            for key, it in columns.items()
        }
    )
    is_ours = {"evaluation", "move", "violation"} <= columns.keys() and frame.columns[
        0
    ] == "evaluation"
    if is_ours and frame["evaluation"].dtype == np.int64 and frame["evaluation"].is_unique:
        frame = frame.set_index("evaluation")
    frame.attrs[AS_TYPED] = not is_workbook  # a spreadsheet turns a 1.10 that is typed into 1.1
    return frame


def write_table(table: Any, path: str | os.PathLike[str], *, sheet: str | None = None) -> None:
    """Write a table to a file, in which text stays text. It needs the extra [frames].

    The file is replaced in one step, so a crash leaves the old one. A title above the header stays,
    and so do a workbook's other sheets.

    Args:
        table: A data frame, such as `to_frame()` gives, or a list of dicts.
        path: A workbook (.xlsx), or a text file (.csv).
        sheet: The name of a workbook's sheet. By default it is the one that `read_table` reads,
            or a new one if that holds another table.

    Raises:
        PermissionError: The file is open in a spreadsheet.
        TypeError, ValueError: It is no table, or does not fit in a workbook.

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     write_table([{"heat": 20.5, "remark": "=> again"}], f"{folder}/runs.xlsx")
        ...     read_table(f"{folder}/runs.xlsx").values.tolist()
        [[20.5, '=> again']]
    """
    rows, path = _rows_of(table), _checked(path, sheet).resolve()
    workbook.refuse_if_open(path)
    if path.exists():
        path.open("r+b").close()  # to replace a file would get round its being read-only
    target = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    try:
        if path.suffix.lower() == _WORKBOOK:
            workbook.write(rows, path, target, sheet)
        else:
            text.write(rows, path, target)
        with target.open("r+b") as file:
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, target)
        target.replace(path)
    finally:
        target.unlink(missing_ok=True)


def _checked(path: Any, sheet: Any, others: tuple[str, ...] = ()) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must name a file, such as 'runs.xlsx', got a {type(path).__name__}")
    path = Path(path)
    if path.suffix.lower() not in (_WORKBOOK, _TEXT, *others):
        raise ValueError(f"path must end in {_WORKBOOK} or {_TEXT}, got {str(path)!r}")
    if sheet is not None and path.suffix.lower() != _WORKBOOK:
        raise ValueError(f"sheet is for a workbook, and {path} is none: leave it out")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"path is in the folder {path.parent}, which does not exist")
    return path


def _are_numbers(cells: list[Any]) -> bool:
    """Any other column holds objects, so that whatever is typed into it fits."""
    filled = [each for each in cells if each is not None]
    return bool(filled) and all(
        type(it) in (int, float) and not is_long_integer(it) for it in filled
    )


def _rows_of(given: Any) -> Grid:
    """The header first. An index with a name is a column."""
    if hasattr(given, "iloc") and given.index.name and given.index.name not in given:
        given = given.reset_index()
    if isinstance(given, str | os.PathLike) or (table := as_table(given, "table")) is None:
        raise TypeError(f"table must be a data frame or a list of dicts, got {given!r:.80}")
    rows = zip(*(each.cells for each in table.columns), strict=True)
    return [list(table.labels), *([*map(_plain, row)] for row in rows)]


def _plain(cell: Any) -> Any:
    """A number, a date or a text; or None."""
    if isinstance(cell, np.float32):
        return float(str(cell))
    if isinstance(cell, np.ndarray | np.generic):
        cell = cell.tolist()
    if is_empty(cell):
        return None
    is_plain = isinstance(cell, int | float | datetime.date | datetime.time | datetime.timedelta)
    return cell if is_plain and not isinstance(cell, enum.Enum) else str(cell)
