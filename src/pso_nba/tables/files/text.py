"""Tables in text files, with commas, semicolons or tabs between their cells."""

import contextlib
import csv
import io
import re
from collections import Counter
from pathlib import Path
from typing import Any

from ..cells import is_empty
from ..columns import Columns, imported
from .grid import NUMBER, Grid, columns_in, header_row

_ENCODING = "utf-8-sig"  # without its mark, Excel reads the file in another
_SEPARATORS = ";\t,"  # in a tie the first wins, since numbers may hold commas
_QUOTED = re.compile(r'(?<![^,;\t\n])"[^"]*(?:""[^"]*)*"')
_GROUPED = re.compile(r"\s*[-+]?[1-9]\d{0,2}[.,]\d{3}\s*")  # as 1,234, whose mark may be either
# A spreadsheet would run it as a formula, unless an apostrophe stands before it.
_FORMULA = re.compile(r"'*[-+=@\t\r].", re.DOTALL)


def read(path: Path) -> Columns:
    grid, separator, lengths = _grid_of(path)
    top = header_row(grid)
    for line, row in enumerate(grid[top:], top + 1):
        if separator == "," and any(row[lengths[top] :]):
            raise ValueError(
                f"{path}, line {line}, has more cells than the header: put quotes around a text "
                "with a comma, write numbers with a decimal point, or give each column a label"
            )
    columns = columns_in(grid)
    if separator != ",":
        columns = _with_decimal_points(columns, separator, path)
    return {label: _as_numbers(cells) for label, cells in columns.items()}


def write(rows: Grid, path: Path, target: Path) -> None:
    """The `rows` go to `target`, under the title of the file at `path`."""
    title: Grid = []
    with contextlib.suppress(FileNotFoundError):
        old = _grid_of(path)[0]
        title = [[cell for cell in row if cell] for row in old[: header_row(old)]]
    with target.open("w", encoding=_ENCODING, newline="") as file:
        csv.writer(file).writerows([*map(_written, row)] for row in title + rows)


def _grid_of(path: Path) -> tuple[Grid, str, list[int]]:
    """The cells as text, what parts them, and how many each row has."""
    try:
        text = path.read_text(_ENCODING)
    except UnicodeDecodeError:
        raise ValueError(f"{path} is not UTF-8: save it as CSV UTF-8, or as .xlsx") from None
    lines = _QUOTED.sub("text", text).split("\n")

    def evenness(mark: str) -> tuple[int, int]:
        counts = Counter(line.count(mark) for line in lines if mark in line)
        return counts.total(), max(counts.values(), default=0)

    separator = max(_SEPARATORS, key=evenness)
    separator = separator if any(separator in line for line in lines) else ","
    lengths, pandas = (
        [line.count(separator) + 1 for line in lines],
        imported("pandas", "read_table"),
    )
    options = {"dtype": object, "na_filter": False, "skip_blank_lines": False, "header": None}
    try:
        frame = pandas.read_csv(
            io.StringIO(text), sep=separator, names=range(max(lengths)), **options
        )
    except pandas.errors.ParserError as error:
        raise ValueError(
            f"{path} cannot be read ({error}): close each quote that it opens"
        ) from None
    return [[*map(_typed, row)] for row in frame.to_numpy().tolist()], separator, lengths


def _typed(cell: Any) -> str | None:
    if is_empty(cell):
        return None
    return cell[1:] if cell[0] == "'" and _FORMULA.match(cell) else cell


def _written(cell: Any) -> Any:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    is_formula = isinstance(cell, str) and _FORMULA.match(cell) and not NUMBER.fullmatch(cell)
    return f"'{cell}" if is_formula else cell


def _with_decimal_points(columns: Columns, separator: str, path: Path) -> Columns:
    """Only in columns that hold mostly numbers, since a remark may say "3,4"."""
    numeric = {}
    for label, cells in columns.items():
        numbers = [cell for cell in cells if cell and NUMBER.fullmatch(cell)]
        if 2 * len(numbers) >= sum(map(bool, cells)):
            numeric[label] = numbers
    marked = {
        mark: [(label, it) for label, cells in numeric.items() for it in cells if mark in it]
        for mark in ",."
    }
    is_decimal = {mark: any(not _GROUPED.fullmatch(it) for _, it in marked[mark]) for mark in ",."}
    if not (is_decimal[","] or (marked[","] and separator == ";" and not marked["."])):
        return columns  # a cell such as 1,234 stays text, which is refused where a number is due
    for mark in ",." if is_decimal["."] else ".":
        for label, cell in marked[mark]:
            if _GROUPED.fullmatch(cell):
                raise ValueError(
                    f"{path}, column {label!r}: {cell!r} may be a decimal or have a mark between "
                    "its thousands. Write all numbers with one decimal mark, and no other"
                )
    return columns | {
        label: [
            it.replace(",", ".") if it and NUMBER.fullmatch(it) else it for it in columns[label]
        ]
        for label in numeric
    }


def _as_numbers(cells: list[Any]) -> list[Any]:
    """A column stays text if a number would lose the spelling of a cell, such as 1.10 or 007."""
    numbers: list[Any] = []
    for cell in cells:
        try:
            number = cell and (int(cell) if cell.lstrip("-").isdigit() else float(cell))
        except ValueError:
            return cells
        if cell and (repr(number) != cell or is_empty(number)):
            return cells
        numbers.append(number)
    return numbers
