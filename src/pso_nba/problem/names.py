"""Named variables: the map between an array `x` and a dict of ints, floats and choices."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .checks import Array
from .variables import Categorical, Integer, Variable

Params = dict[str, Any]


def names_in(bounds: object) -> list[str] | None:
    return list(bounds) if isinstance(bounds, Mapping) else None


def labels_of(variables: list[Variable], names: list[str] | None) -> list[str]:
    return names or [f"x{index}" for index in range(len(variables))]


def as_bounds(variables: list[Variable], names: list[str] | None) -> Any:
    return variables if names is None else dict(zip(names, variables, strict=True))


def label_of(choice: Any) -> str:
    """What stands for an object where only text can."""
    return f"<{getattr(choice, '__name__', getattr(choice, 'name', type(choice).__name__))}>"


def to_params(x: Array, variables: list[Variable], names: list[str] | None) -> Params | None:
    if names is None:
        return None
    values = map(user_value, variables, x.tolist())
    return dict(zip(names, values, strict=True))


def to_columns(rows: Array, variables: list[Variable], names: list[str]) -> Params:
    """For a batch of points: an array of values for each name."""
    columns = {}
    for name, variable, column in zip(names, variables, rows.T, strict=True):
        if isinstance(variable, Categorical) and variable.choices is not None:
            kinds = {type(choice) for choice in variable.choices}
            is_uniform = len(kinds) == 1 and kinds <= {str, int, float, bool}
            choices = np.fromiter(variable.choices, object, variable.count)
            columns[name] = (np.array(variable.choices) if is_uniform else choices)[
                column.astype(int)
            ]
        else:
            is_whole = isinstance(variable, Integer | Categorical)
            columns[name] = column.astype(int if is_whole else float)
    return columns


def user_value(variable: Variable, value: float) -> Any:
    if isinstance(variable, Categorical):
        return int(value) if variable.choices is None else variable.choices[int(value)]
    return round(value) if isinstance(variable, Integer) and value.is_integer() else value
