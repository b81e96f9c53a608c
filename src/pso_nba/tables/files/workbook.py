"""Tables in Excel's workbooks."""

import datetime
import math
import re
import zipfile
from pathlib import Path
from typing import Any

from ..columns import Columns, imported, is_long_integer
from .grid import Grid, columns_in, header_row, labels_in

_OUR_SHEET = "pso-nba"
_LONGEST_TEXT, _MOST_ROWS, _MOST_COLUMNS = 32_767, 1_048_576, 16_384  # Excel's limits
# The file holds a control character as _x001B_, which Excel reads back.
_CONTROL, _ESCAPED = re.compile(r"[\x00-\x08\x0b-\x1f]"), re.compile(r"_x(00[01][0-9A-F])_")


def read(path: Path, sheet: str | None) -> Columns:
    computed, typed = _opened(path, data_only=True), _opened(path)
    if sheet is not None and sheet not in typed.sheetnames:
        raise ValueError(f"sheet must be one of {typed.sheetnames}, got {sheet!r}")
    sheet = sheet or _table_in(typed).title
    # A formula that no spreadsheet has computed yet is most likely a remark that begins with "=".
    grid = [
        [text.value if it.value is None and it.data_type == "n" else it.value for it, text in row]
        for row in map(zip, computed[sheet].iter_rows(), typed[sheet].iter_rows())
    ]
    return columns_in([[*map(_unescaped, row)] for row in grid])


def write(rows: Grid, path: Path, target: Path, sheet: str | None) -> None:
    """The workbook at `path` goes to `target`, with the `rows` in the place of its table."""
    if path.exists():
        book = _opened(path)
    else:
        book = imported("openpyxl", "write_table").Workbook()
        book.active.title = sheet or _OUR_SHEET
    page = _page_for(book, rows[0], sheet)
    old = _grid_of(page)
    top = header_row(old)
    if top + len(rows) > _MOST_ROWS or len(rows[0]) > _MOST_COLUMNS:
        raise ValueError(f"the table is too large for the workbook {path}: save it as .csv")
    # An optimizer keeps a date as text, and here it becomes the date that it was.
    dates = {
        str(cell).removesuffix(" 00:00:00"): cell
        for row in old
        for cell in row
        if isinstance(cell, datetime.date | datetime.time | datetime.timedelta)
    }
    for merged in [each for each in page.merged_cells.ranges if each.max_row > top]:
        page.unmerge_cells(str(merged))
    page.delete_rows(top + 2, page.max_row)
    for cell in page[top + 1]:
        cell.value = None
    for line, row in enumerate(rows, top + 1):
        for place, value in enumerate(row, 1):
            _put(page.cell(line, place), dates.get(value, value), rows[0][place - 1])
    book.save(target)


def refuse_if_open(path: Path) -> None:
    """Its next save would undo ours. Excel and LibreOffice each leave a file that tells."""
    for name in (f"~${path.name}", f".~lock.{path.name}#"):
        if path.with_name(name).exists():
            raise PermissionError(
                f"{path} is open in a spreadsheet, and was left as it is: close it and write the "
                f"table again. If it is not open, delete {name}"
            )


def _opened(path: Path, data_only: bool = False) -> Any:
    try:
        return imported("openpyxl", "read_table").load_workbook(path, data_only=data_only)
    except (zipfile.BadZipFile, KeyError):
        raise ValueError(
            f"{path} is no workbook, and was left as it is: save it as .xlsx"
        ) from None


def _table_in(book: Any) -> Any:
    """The sheet that we wrote, or that has the columns of `to_frame`; or the first with cells."""

    def rank(page: Any) -> tuple[bool, bool, bool]:
        labels = labels_in(_grid_of(page))
        return page.title == _OUR_SHEET, {"move", "violation"} <= set(labels), bool(labels)

    pages = book.worksheets
    return max(pages, key=rank) if len(pages) > 1 else pages[0]


def _page_for(book: Any, labels: list[Any], sheet: str | None) -> Any:
    """A sheet that holds another table is left alone, and this one gets a new sheet."""
    if sheet is not None:
        return book[sheet] if sheet in book.sheetnames else book.create_sheet(sheet)
    page, known = _table_in(book), {str(each).strip().casefold() for each in labels}
    are_known = [each.strip().casefold() in known for each in labels_in(_grid_of(page))]
    is_ours = page.title == _OUR_SHEET or all(are_known) or 2 * sum(are_known) > len(are_known)
    return page if is_ours else book.create_sheet(_OUR_SHEET)


def _grid_of(page: Any) -> Grid:
    return [list(row) for row in page.iter_rows(values_only=True)]


def _unescaped(cell: Any) -> Any:
    return _ESCAPED.sub(lambda it: chr(int(it[1], 16)), cell) if isinstance(cell, str) else cell


def _put(cell: Any, value: Any, label: Any) -> None:
    is_infinite = isinstance(value, float) and math.isinf(value)
    if is_infinite or is_long_integer(value) or getattr(value, "tzinfo", None):
        value = str(value)  # a workbook has no such numbers, and no time zones
    if not isinstance(value, str):
        cell.value = value
        return
    text = _CONTROL.sub(lambda it: f"_x{ord(it[0]):04X}_", value)
    if len(text) > _LONGEST_TEXT:
        raise ValueError(
            f"a cell of {label!r} has {len(text):,} characters, and a workbook cuts one off at "
            f"{_LONGEST_TEXT:,}: save the table as .csv"
        )
    cell.value, cell.data_type = text, "s"  # or one that begins with "=" would be a formula
