"""The columns of a table of results. pandas is imported when a data frame is called for."""

import importlib
from collections.abc import Container, Iterable
from typing import Any

from ..problem.goal import Goal

Columns = dict[Any, list[Any]]

DONE, FAILED, PENDING, SKIPPED = "done", "failed", "pending", "skipped"  # a row's status


def value_labels(goal: Goal) -> list[str]:
    if goal.names or goal.count == 1:
        return list(goal.names) or ["value"]
    return [f"value{index}" for index in range(goal.count)]


def constraint_label(index: int) -> str:
    return f"constraint{index}"


def free_label(label: str, taken: Container[str]) -> str:
    while label in taken:
        label += "_"
    return label


def frame_of(columns: Columns, numbers: Iterable[int], index: str) -> Any:
    pandas = imported("pandas", "to_frame")
    return pandas.DataFrame(columns, pandas.Index(numbers, int, name=free_label(index, columns)))


def imported(module: str, caller: str) -> Any:
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        package = module.partition(".")[0]
        raise ModuleNotFoundError(f"{caller}() needs {package}: pip install {package}") from error
