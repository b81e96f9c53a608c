"""Evaluations as users get them: a list, with a table and a picture."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..explain.model import Model
from ..problem.checks import Array
from ..problem.goal import Goal
from ..problem.outcome import Outcome, Outputs, violation_of
from ..problem.record import Marks, Record
from ..problem.region import Region
from ..problem.space import Space
from ..problem.variables import Variable
from ..tables.columns import Columns, frame_of
from ..tables.results import OtherRow
from .history import answer_among
from .plots import run_figure
from .rows import Row, Rows, as_numbered_in_table

if TYPE_CHECKING:
    import matplotlib.figure
    import pandas


@dataclass(frozen=True, eq=False)
class Evaluation:
    """One call of the objective.

    Attributes:
        x, params, value, outputs, constraints: As for `Best`. `value` is NaN if it failed.
        error: Why it failed, if it raised an exception or was ended.
        move: The part of the search that chose the point.
        particle: The particle on whose behalf it did, if any.
        duration: In seconds. It is kept only if the outputs have names, or if it is the cost.
        stopped_at: The step at which it was cut short, if a table's row says so.

    Example:
        >>> import tempfile
        >>> from pso_nba import minimize, read_checkpoint
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = minimize(lambda x: 3.0, [(0, 1)], 1, checkpoint=f"{folder}/run.jsonl")
        ...     first = read_checkpoint(f"{folder}/run.jsonl")[0]
        >>> first.value, first.move
        (3.0, 'start')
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
    _is_partial: bool = field(default=False, repr=False)
    stopped_at: float | None = field(default=None, repr=False)
    _inactive: Marks = field(default=(), repr=False)
    _was: str | None = field(default=None, repr=False)  # the move that its table names
    _status: str | None = field(default=None, repr=False)  # the user's own word for it
    _cost: float = field(default=math.nan, repr=False)
    _is_cheap: bool = field(default=False, repr=False)

    @property
    def _has_failed(self) -> bool:
        return any(map(math.isnan, (*self.values, self.violation))) and not self._is_partial

    @property
    def values(self) -> tuple[float, ...]:
        """The objectives as a tuple, even if there is only one."""
        return self.value if isinstance(self.value, tuple) else (self.value,)

    @property
    def violation(self) -> float:
        """The sum of the positive constraints, or NaN after an error."""
        is_unknown = math.isnan(self._violation) or (self.error and math.isnan(self.values[0]))
        return math.nan if is_unknown else max(violation_of(self.constraints), self._violation)


class Evaluations(list[Evaluation]):
    """A list of `Evaluation`, with a table, a picture and a model. `read_checkpoint` returns one.

    Example:
        >>> import tempfile
        >>> from pso_nba import minimize, read_checkpoint
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = minimize(lambda x: x[0], [(0, 1)], 5, checkpoint=f"{folder}/run.jsonl")
        ...     len(read_checkpoint(f"{folder}/run.jsonl").to_frame())
        5
    """

    _goal = Goal()
    _others: Sequence[OtherRow] = ()  # a table's rows that are under way, or were skipped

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
        self._goal = goal  # `numbers` are the places in the run, if some are left out

    def to_frame(self) -> "pandas.DataFrame":
        """The evaluations as a table. It needs pandas.

        Returns:
            A row for each: its variables, outputs and violation, its error, and its move.

        Example:
            >>> import tempfile
            >>> from pso_nba import minimize, read_checkpoint
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     path = f"{folder}/run.jsonl"
            ...     _ = minimize(lambda p: 2 * p["a"], {"a": (0, 1)}, 12, seed=1, checkpoint=path)
            ...     evaluations = read_checkpoint(path)
            >>> evaluations.to_frame().columns.tolist()
            ['a', 'value', 'violation', 'error', 'move']
        """
        return self._frame()

    def plot(self) -> "matplotlib.figure.Figure":
        """Draw the run. It needs matplotlib.

        Returns:
            A figure of the progress or the front, and of where the budget went.

        Example:
            >>> import tempfile
            >>> from pso_nba import minimize, read_checkpoint
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     path = f"{folder}/run.jsonl"
            ...     _ = minimize(lambda p: 2 * p["a"], {"a": (0, 1)}, 12, seed=1, checkpoint=path)
            ...     evaluations = read_checkpoint(path)
            >>> type(evaluations.plot()).__name__
            'Figure'
        """
        return run_figure(self._goal, self, self._numbers or list(range(len(self))))

    def model(self) -> Model:
        """Fit a model of every numeric output. It costs no evaluation.

        Returns:
            A `Model`, which predicts outputs and explains the answer.

        Raises:
            ValueError: No result has a value.

        Example:
            >>> import tempfile
            >>> from pso_nba import minimize, read_checkpoint
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     path = f"{folder}/run.jsonl"
            ...     _ = minimize(lambda p: 2 * p["a"], {"a": (0, 1)}, 12, seed=1, checkpoint=path)
            ...     evaluations = read_checkpoint(path)
            >>> evaluations.model().predict({"a": 0.25})["value"].mean.round(1)
            array([0.5])
        """
        if not self:
            raise ValueError("model() needs a result that has a value: evaluate a point first")
        space, goal = Space(self._variables, self._names), self._goal
        records = [record_of(each, space, goal, number) for number, each in enumerate(self)]
        records = as_numbered_in_table(records, self._others)
        return Model(Region(space), goal, records, *answer_among(space, goal, records))

    def _frame(self, with_status: bool = False) -> "pandas.DataFrame":
        rows, columns = self._table(with_status)
        return frame_of(columns, [row.number for row in rows], "evaluation")

    def _as_columns(self, with_process: bool = True) -> Columns:
        return self._table(with_process=with_process)[1]

    def _table(
        self, with_status: bool = False, with_process: bool = True
    ) -> tuple[list[Row], Columns]:
        if not self._variables:  # as of a checkpoint that has only just been made
            return [], {}
        maker, names = Rows(Space(self._variables, self._names), self._goal), ["violation"]
        rows = maker.of_results(self, self._numbers or range(len(self)))
        rows = maker.with_others(rows, self._others)
        if with_process:
            names += ["error", "move"] + ["duration"] * self._goal.has_durations
        return rows, maker.columns(rows, names, with_status)


def evaluations_of(
    records: list[Record], space: Space, goal: Goal, others: Sequence[OtherRow] = ()
) -> Evaluations:
    rows = [
        Evaluation(
            x=each.x,
            value=goal.shown(each.outcome.values),
            constraints=each.outcome.constraints,
            error=each.outcome.error,
            params=space.params(each.x),
            move=each.move,
            particle=(each.origin or {}).get("particle"),
            outputs=each.outcome.outputs,
            duration=each.outcome.duration,
            _violation=each.outcome.violation,
            _is_partial=each.outcome.is_partial,
            stopped_at=each.outcome.stopped_at,
            _inactive=each.inactive or (),
            _was=(each.origin or {}).get("was"),
            _status=(each.origin or {}).get("status"),
            _cost=each.cost,
            _is_cheap=each.is_cheap,
        )
        for each in records
    ]
    found = Evaluations(rows, space.variables, space.names, [it.number for it in records], goal)
    found._others = others
    return found


def record_of(evaluation: Evaluation, space: Space, goal: Goal, number: int) -> Record:
    outcome = Outcome(
        values=tuple(sign * it for sign, it in zip(goal.signs, evaluation.values, strict=True)),
        constraints=evaluation.constraints,
        violation=evaluation.violation,
        stopped_at=evaluation.stopped_at,
        outputs=evaluation.outputs,
        error=evaluation.error,
        duration=evaluation.duration,
        is_partial=evaluation._is_partial,
    )
    origin = {"move": evaluation.move, "particle": evaluation.particle}
    is_outside = space.excess(evaluation.x) > 0
    inactive = evaluation._inactive or None
    record = Record(
        evaluation.x, outcome, -1, origin, inactive, is_outside=is_outside, number=number
    )
    return goal.marked(record)
