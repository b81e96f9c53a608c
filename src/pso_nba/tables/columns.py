"""The columns of a table of results. pandas is imported when a data frame is called for."""

import importlib
from collections.abc import Container, Iterable
from typing import Any

from ..problem.goal import Goal
from ..problem.space import Space

Columns = dict[Any, list[Any]]

DONE, FAILED, PENDING, SKIPPED = "done", "failed", "pending", "skipped"  # a row's status


def value_labels(goal: Goal) -> list[str]:
    if goal.names or goal.count == 1:
        return list(goal.names) or ["value"]
    return [f"value{index}" for index in range(goal.count)]


def output_labels(space: Space, goal: Goal) -> dict[str, str]:
    """The column of each output that the goal needs. It gives way to a variable of its name."""
    labels: dict[str, str] = {}
    for key in dict.fromkeys([*value_labels(goal), *goal.needed_outputs]):
        labels[key] = free_label(key, [*space.labels, *labels.values()])
    return labels


def constraint_label(index: int) -> str:
    return f"constraint{index}"


def free_label(label: str, taken: Container[str]) -> str:
    while label in taken:
        label += "_"
    return label


def frame_of(columns: Columns, numbers: Iterable[int], index: str) -> Any:
    pandas = imported("pandas", "to_frame")
    rows = pandas.Index(numbers, int, name=free_label(index, columns))
    exact = {
        label: pandas.Series(cells, rows, object)
        for label, cells in columns.items()
        if any(map(is_long_integer, cells))
    }
    return pandas.DataFrame(columns | exact, rows)


def is_long_integer(cell: Any) -> bool:
    """As a barcode is. Beside a gap pandas would round it to a float, as a workbook always does."""
    return type(cell) is int and abs(cell) >= 10**15


def imported(module: str, caller: str) -> Any:
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        package = module.partition(".")[0]
        raise ModuleNotFoundError(f"{caller}() needs {package}: pip install {package}") from error
