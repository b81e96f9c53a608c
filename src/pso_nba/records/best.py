"""The best result, and the front of several objectives, as users get them."""

import copy
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..problem.checks import Array
from ..problem.goal import Goal
from ..problem.names import to_params
from ..problem.outcome import NO_CONSTRAINTS, Outputs
from ..problem.record import Record
from ..problem.variables import Variable
from ..tables.columns import frame_of
from .evaluations import Evaluation, Evaluations
from .plots import front_figure

if TYPE_CHECKING:
    import matplotlib.figure
    import pandas


@dataclass(frozen=True, eq=False)
class Best:
    """A point and its result.

    Attributes:
        x: The point, as a read-only array.
        value: The objective, with the user's sign; or a tuple of several.
        violation: The sum of its positive `constraints`.
        params: The point as a dict, if the variables have names.
        outputs: Its outputs as a dict, if they have names.
        constraints: Each is <= 0 where it holds.

    Example:
        >>> from pso_nba import Optimizer
        >>> optimizer = Optimizer({"a": (0, 1)})
        >>> optimizer.add({"a": 0.5}, 3.0, constraints=[0.25])
        >>> optimizer.best.violation, optimizer.best.feasible
        (0.25, False)
    """

    x: Array
    value: Any
    violation: float
    params: dict[str, Any] | None = None
    outputs: Outputs | None = None
    constraints: Array = field(default_factory=lambda: NO_CONSTRAINTS, repr=False)

    def __post_init__(self) -> None:
        self.x.setflags(write=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Best, tuple(vars(self).values())  # so that a copy is read-only too

    @property
    def values(self) -> tuple[float, ...]:
        """The objectives as a tuple, even if there is only one."""
        return self.value if isinstance(self.value, tuple) else (self.value,)

    @property
    def feasible(self) -> bool:
        """Whether every constraint holds."""
        return self.violation == 0


class Front(list[Best]):
    """The results that no other beats in every objective, as a list of `Best`.

    They are in the order of the first objective. Get one from `front`, and do not make one.

    Example:
        >>> from pso_nba import Optimizer
        >>> optimizer = Optimizer([(0, 1)], objectives=2)
        >>> for x, values in [(0.1, [1, 5]), (0.2, [2, 3]), (0.3, [4, 4])]:
        ...     optimizer.add([x], values)
        >>> optimizer.front.to_frame()["value0"].tolist()
        [1.0, 2.0]
    """

    def __init__(
        self,
        members: Iterable[Best],
        variables: list[Variable],
        names: list[str] | None,
        goal: Goal,
    ) -> None:
        super().__init__(members)
        self._variables, self._names, self._goal = variables, names, goal

    def to_frame(self) -> "pandas.DataFrame":
        """The front as a table. It needs pandas.

        Returns:
            A row for each point: its variables, then its outputs and its violation.

        Example:
            >>> from pso_nba import Optimizer
            >>> optimizer = Optimizer([(0, 1)], objectives=2)
            >>> optimizer.add([0.1], [1, 5])
            >>> optimizer.front.to_frame().values.tolist()
            [[0.1, 1.0, 5.0, 0.0]]
        """
        rows = [
            Evaluation(it.x, it.value, it.constraints, outputs=it.outputs, _violation=it.violation)
            for it in self
        ]
        table = Evaluations(rows, self._variables, self._names, goal=self._goal)
        return frame_of(table._as_columns(with_process=False), range(len(self)), "point")

    def plot(self) -> "matplotlib.figure.Figure":
        """Draw the front. It needs matplotlib.

        Returns:
            A figure of the objectives against each other.

        Example:
            >>> from pso_nba import Optimizer
            >>> optimizer = Optimizer([(0, 1)], objectives=2)
            >>> optimizer.add([0.1], [1, 5])
            >>> type(optimizer.front.plot()).__name__
            'Figure'
        """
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
