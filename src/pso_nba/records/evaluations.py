"""Evaluations as users get them: a list, with a table and a picture."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from ..problem.checks import Array
from ..problem.goal import Goal
from ..problem.names import labels_of, user_value
from ..problem.outcome import Outputs, violation_of
from ..problem.variables import Variable
from .plots import run_figure
from .tables import Columns, constraint_label, frame_of, free_label, value_labels


@dataclass(frozen=True, eq=False)
class Evaluation:
    """One call of the objective. `value` is NaN if it failed, and `error` says why if it raised.

    `move` is the part of the search that chose the point, on behalf of `particle` if it has one.
    With named `outputs`, its `duration` in seconds is kept too.
    """

    x: Array
    value: Any  # the objective, with the user's sign; or a tuple of several
    constraints: Array
    error: str | None = None
    params: Any = None
    move: str = "x0"
    particle: int | None = None
    outputs: Outputs | None = None
    duration: float | None = None
    _violation: float = field(default=0.0, repr=False)  # which the constraints may not show

    @property
    def values(self) -> tuple[float, ...]:
        return self.value if isinstance(self.value, tuple) else (self.value,)

    @property
    def violation(self) -> float:
        """The sum of the positive constraints, or NaN after an error."""
        return math.nan if self.error else max(violation_of(self.constraints), self._violation)


class Evaluations(list[Evaluation]):
    """A list of evaluations. `numbers` are their places in the run, if some are left out."""

    _goal = Goal()

    def __init__(
        self,
        evaluations: Iterable[Evaluation] = (),
        variables: Iterable[Variable] = (),
        names: list[str] | None = None,
        numbers: list[int] | None = None,
        goal: Goal = _goal,
    ) -> None:
        super().__init__(evaluations)
        self._variables, self._names, self._numbers = list(variables), names, numbers
        self._goal = goal

    def to_frame(self) -> Any:
        """A pandas row per evaluation: each variable, the outputs, violation, error and move."""
        return frame_of(self.columns(), self._numbers or range(len(self)), "evaluation")

    def plot(self) -> Any:
        """A matplotlib figure: the progress or the front, and where the budget went."""
        return run_figure(self._goal, self, self._numbers or list(range(len(self))))

    def columns(self, with_process: bool = True) -> Columns:
        """What `to_frame` holds. Whichever column comes first keeps a name that two want."""
        goal, labels = self._goal, labels_of(self._variables, self._names)
        columns: Columns = {
            label: [user_value(variable, each.x.item(index)) for each in self]
            for index, (label, variable) in enumerate(zip(labels, self._variables, strict=True))
        }

        def put(label: str, column: list[Any]) -> None:
            columns[free_label(label, columns)] = column

        for index, label in enumerate(value_labels(goal)):
            # A run that failed for want of another output still shows this one.
            put(label, [(it.outputs or {}).get(label, it.values[index]) for it in self])
        others = [key for key, *_ in goal.limits] + [k for it in self for k in it.outputs or ()]
        for key in dict.fromkeys(others):
            if key not in goal.names:
                put(key, [(each.outputs or {}).get(key, math.nan) for each in self])
        put("violation", [each.violation for each in self])
        if with_process:
            put("error", [each.error for each in self])
            put("move", [each.move for each in self])
            if goal.names:
                put("duration", [math.nan if it.duration is None else it.duration for it in self])
        rows = [each.constraints.tolist()[goal.limit_count :] for each in self]
        for index in range(max(map(len, rows), default=0)):
            put(
                constraint_label(index), [it[index] if index < len(it) else math.nan for it in rows]
            )
        return columns
