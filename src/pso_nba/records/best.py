"""The best result, and the front of several objectives, as users get them."""

import copy
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from ..problem.checks import Array
from ..problem.goal import Goal
from ..problem.names import to_params
from ..problem.outcome import NO_CONSTRAINTS, Outputs
from ..problem.record import Record
from ..problem.variables import Variable
from ..tables.columns import frame_of
from .evaluations import Evaluation, Evaluations
from .plots import front_figure


@dataclass(frozen=True, eq=False)
class Best:
    """A point and its result. `violation` is the sum of its positive `constraints`."""

    x: Array
    value: Any  # the objective, with the user's sign; or a tuple of several
    violation: float
    params: Any = None  # the point as a dict, if the variables have names
    outputs: Outputs | None = None  # if they have names
    constraints: Array = field(default_factory=lambda: NO_CONSTRAINTS, repr=False)

    def __post_init__(self) -> None:
        self.x.setflags(write=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Best, tuple(vars(self).values())  # so that a copy is read-only too

    @property
    def values(self) -> tuple[float, ...]:
        return self.value if isinstance(self.value, tuple) else (self.value,)

    @property
    def feasible(self) -> bool:
        return self.violation == 0


class Front(list[Best]):
    """The results that no other beats in every objective, in the order of the first."""

    def __init__(
        self,
        members: Iterable[Best],
        variables: list[Variable],
        names: list[str] | None,
        goal: Goal,
    ) -> None:
        super().__init__(members)
        self._variables, self._names, self._goal = variables, names, goal

    def to_frame(self) -> Any:
        """A pandas row per point: each variable, then its outputs and its violation."""
        rows = [
            Evaluation(it.x, it.value, it.constraints, outputs=it.outputs, _violation=it.violation)
            for it in self
        ]
        table = Evaluations(rows, self._variables, self._names, goal=self._goal)
        return frame_of(table.as_columns(with_process=False), range(len(self)), "point")

    def plot(self) -> Any:
        """A matplotlib figure of the objectives."""
        return front_figure(self._goal, [it.values for it in self], [it.feasible for it in self])


def front_of(
    records: Iterable[Record],
    variables: list[Variable],
    names: list[str] | None,
    goal: Goal,
) -> Front:
    """Under noise one point may be among the `records` twice. It is listed once."""
    members: dict[bytes, Best] = {}
    for record in sorted(records, key=lambda each: each.outcome.values):
        x, outcome = record.x, record.outcome
        best = Best(
            x,
            goal.shown(outcome.values),
            outcome.violation,
            to_params(x, variables, names),
            outcome.outputs and copy.deepcopy(outcome.outputs),
            outcome.constraints.copy(),
        )
        members.setdefault(x.tobytes(), best)
    return Front(members.values(), variables, names, goal)
