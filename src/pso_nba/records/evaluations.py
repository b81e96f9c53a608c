"""Evaluations as users get them: a list, with a table and a picture."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..explain.model import Model
from ..problem.checks import Array
from ..problem.goal import Goal
from ..problem.names import labels_of, user_value
from ..problem.outcome import Outcome, Outputs, violation_of
from ..problem.record import Record
from ..problem.region import Region
from ..problem.space import Space
from ..problem.variables import Variable
from ..tables.columns import (
    DONE,
    FAILED,
    PENDING,
    SKIPPED,
    Columns,
    constraint_label,
    frame_of,
    free_label,
    value_labels,
)
from .candidate import Candidate
from .history import answer_among
from .plots import run_figure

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
        duration: In seconds. It is kept only if the outputs have names.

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

    @property
    def values(self) -> tuple[float, ...]:
        """The objectives as a tuple, even if there is only one."""
        return self.value if isinstance(self.value, tuple) else (self.value,)

    @property
    def violation(self) -> float:
        """The sum of the positive constraints, or NaN after an error."""
        is_unknown = self.error or math.isnan(self._violation)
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
        return frame_of(self._as_columns(), self._numbers or range(len(self)), "evaluation")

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
        return Model(Region(space), goal, records, *answer_among(space, goal, records))

    def _as_columns(self, with_process: bool = True) -> Columns:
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
        others = goal.needed_outputs + [k for it in self for k in it.outputs or ()]
        for key in dict.fromkeys(others):
            if key not in goal.names:
                put(key, [_cell((each.outputs or {}).get(key, math.nan)) for each in self])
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


def _cell(output: Any) -> Any:
    """The text of a long array leaves most of it out, and that of a list does not."""
    return output.tolist() if isinstance(output, np.ndarray) else output


def evaluations_of(records: list[Record], space: Space, goal: Goal) -> Evaluations:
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
        )
        for each in records
    ]
    return Evaluations(rows, space.variables, space.names, [it.number for it in records], goal)


def record_of(evaluation: Evaluation, space: Space, goal: Goal, number: int) -> Record:
    outcome = Outcome(
        values=tuple(sign * it for sign, it in zip(goal.signs, evaluation.values, strict=True)),
        constraints=evaluation.constraints,
        violation=evaluation.violation,
        outputs=evaluation.outputs,
        error=evaluation.error,
        duration=evaluation.duration,
        is_partial=evaluation._is_partial,
    )
    origin = {"move": evaluation.move, "particle": evaluation.particle}
    is_outside = space.excess(evaluation.x) > 0
    return Record(evaluation.x, outcome, origin=origin, is_outside=is_outside, number=number)


def campaign_frame(
    space: Space, goal: Goal, records: list[Record], out: list[Candidate], skipped: list[Outputs]
) -> Any:
    """The records, then the rows of a table that could not be used, then the candidates."""
    rows = [
        it._replace(outcome=it.outcome._replace(violation=math.nan))
        if it.outcome.has_failed
        else it
        for it in records
    ]
    for each in out:
        notes = each._origin.get("notes")
        outcome = goal.failure(notes)._replace(violation=math.nan)
        rows.append(Record(each.x, outcome, origin=each._origin if notes is None else None))
    rows = [
        it._replace(origin={"move": it.origin.get("was", it.move)}) if it.origin else it
        for it in rows
    ]
    columns = evaluations_of(rows, space, goal)._as_columns()
    own: Columns = {"status": [FAILED if it.outcome.has_failed else DONE for it in records]}
    own["status"] += [PENDING] * len(out)
    if any(each.outcome.stopped_at is not None for each in rows):
        own["stopped_at"] = [each.outcome.stopped_at for each in rows]
    if any(each.inactive for each in rows):
        own["inactive"] = ["; ".join(space.labels[i] for i in it.inactive or ()) for it in rows]
    status = free_label("status", columns)
    columns |= {free_label(label, columns): cells for label, cells in own.items()}
    if skipped:
        cells = [row | {status: SKIPPED} for row in skipped]
        for label in dict.fromkeys([*columns, *(key for row in cells for key in row)]):
            column = columns.setdefault(label, [None] * len(rows))
            column[len(records) : len(records)] = [row.get(label) for row in cells]
    return frame_of(columns, range(len(rows) + len(skipped)), "evaluation")
