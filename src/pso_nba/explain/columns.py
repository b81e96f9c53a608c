"""The numeric outputs of some records, by the names that they have in a table."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..problem.checks import Array
from ..problem.goal import DURATION, Goal
from ..problem.record import Record
from ..tables.columns import constraint_label, free_label, value_labels


class Column(NamedTuple):
    """An output in the user's units and signs."""

    name: str
    sign: int = 0  # 1 if it is minimized, and -1 if it is maximized
    low: float = -math.inf  # its limits
    high: float = math.inf
    objective: int | None = None  # its place among the objectives
    constraint: int | None = None  # or among the constraints, if it has no name
    is_cost: bool = False

    @property
    def is_limited(self) -> bool:
        return self.low > -math.inf or self.high < math.inf

    def value(self, record: Record) -> float:
        """NaN if the record lacks it."""
        outcome = record.outcome
        if self.objective is not None:
            return self.sign * outcome.values[self.objective]
        if self.constraint is not None:
            is_there = self.constraint < len(outcome.constraints)
            return outcome.constraints.item(self.constraint) if is_there else math.nan
        if self.is_cost:
            return record.cost
        cell = (outcome.outputs or {}).get(self.name)
        return float(cell) if _is_number(cell) else math.nan  # type: ignore[arg-type]

    def values(self, records: list[Record]) -> Array:
        values = np.array([*map(self.value, records)], float)
        return np.where(np.isfinite(values), values, np.nan)


def columns_of(goal: Goal, records: list[Record]) -> list[Column]:
    """The objectives, what is limited, and then the others. Each has a value in some record."""
    limits = {key: (low, high) for key, low, high in goal.limits}
    columns = {
        name: Column(name, sign, *limits.get(name, (-math.inf, math.inf)), objective=index)
        for index, (name, sign) in enumerate(zip(value_labels(goal), goal.signs, strict=True))
    }
    columns |= {key: Column(key, 0, *ends) for key, ends in limits.items() if key not in columns}
    named = dict.fromkeys(key for each in records for key in each.outcome.outputs or ())
    count = max(len(each.outcome.constraints) for each in records)
    for place in range(goal.limit_count, count):
        name = free_label(constraint_label(place - goal.limit_count), columns | named)
        columns[name] = Column(name, high=0.0, constraint=place)
    if goal.cost:
        # What `minimize` measured is not the user's own output of that name.
        is_measured = goal.cost == DURATION and any(it.outcome.duration for it in records)
        name = free_label(DURATION, columns | named) if is_measured else goal.cost
        columns[name] = columns.get(name, Column(name))._replace(is_cost=True)
    columns |= {key: Column(key) for key in named if key not in columns}
    return [
        each for each in columns.values() if any(math.isfinite(each.value(it)) for it in records)
    ]


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool) and abs(cell) < 1e308
