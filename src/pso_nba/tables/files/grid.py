"""The cells of a sheet or a text file as rows, and finding the table among them."""

import re
from typing import Any

from ..cells import is_empty
from ..columns import Columns

Grid = list[list[Any]]  # an empty cell is None

NUMBER = re.compile(r"\s*[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?\s*")


def header_row(grid: Grid) -> int:
    """A title has fewer cells than the header, and a row of results has fewer words."""
    words = [sum(isinstance(it, str) and not NUMBER.fullmatch(it) for it in row) for row in grid]
    return max(range(len(grid)), key=words.__getitem__, default=0)


def labels_in(grid: Grid) -> list[str]:
    return [str(cell) for cell in grid[header_row(grid)] if not is_empty(cell)] if grid else []


def columns_in(grid: Grid) -> Columns:
    """Without empty rows. A column that lacks a label of its own is named as pandas would."""
    columns: Columns = {}
    top = header_row(grid)
    rows = [row for row in grid[top + 1 :] if any(map(_is_filled, row))]
    for place, label in enumerate(grid[top] if grid else ()):
        cells = [row[place] for row in rows]
        if is_empty(label):
            if not any(map(_is_filled, cells)):
                continue
            label = f"Unnamed: {len(columns)}"
        while label in columns:
            label = f"{label}.1"
        columns[label] = cells
    return columns


def _is_filled(cell: Any) -> bool:
    return not is_empty(cell) and bool(str(cell).strip())
