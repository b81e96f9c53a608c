"""The user's objective and constraints, as one picklable function of a batch of points."""

import contextlib
import pickle
import time
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..problem.checks import Array, real_array
from ..problem.goal import Goal
from ..problem.names import to_columns, to_params
from ..problem.outcome import Outcome
from ..problem.outputs import by_name, salvage
from ..problem.variables import Variable
from .bugs import add_note
from .constraints import Constraint

_BY_ROWS = "a vectorized fun gets a point in each row, not each column as in SciPy"


class Job(NamedTuple):
    points: list[Array]
    is_proven: bool  # whether an earlier job has shown that fun reads a batch by rows
    token: str  # unique, or Dask would merge equal calls


class Raised:
    """An exception that is handed back as data, which tells it from an executor's."""

    def __init__(self, error: BaseException, text: str | None = None) -> None:
        self.error = error
        self.text = text or f"{type(error).__name__}: {error}"[:500]

    def __reduce__(self) -> tuple[Any, ...]:
        error = self.error
        # A traceback cannot be pickled.
        add_note(error, "In the worker:\n" + "".join(traceback.format_tb(error.__traceback__)))
        try:
            pickle.loads(pickle.dumps(error))
        except Exception:
            error = RuntimeError(self.text)
        return Raised, (error, self.text)


class Reply(NamedTuple):
    outcomes: list[Outcome]
    seconds: float
    raised: Raised | None = None
    is_fatal: bool = False  # whether it is about the kind of result, and would come again and again


@dataclass(frozen=True)
class Objective:
    function: Callable[..., Any]
    args: tuple[Any, ...]
    constraints: list[Constraint]
    vectorized: bool
    variables: list[Variable]
    names: list[str] | None
    goal: Goal
    skips_errors: bool

    def __call__(self, job: Job) -> Reply:
        started, points = time.perf_counter(), job.points
        parts = [points]
        is_square = self.vectorized and not self.names and 1 < len(points) == len(self.variables)
        if is_square and not job.is_proven:  # it would hide that fun reads a batch by columns
            parts = [points[:-1], points[-1:]]
        try:
            returned = [self._call(part) for part in parts]
            answers = [[self.answer(each, x) for each in self.constraints] for x in points]
        except Exception as error:
            if self.skips_errors:
                return self.failure(job, error, time.perf_counter() - started)
            raise
        seconds = time.perf_counter() - started
        # What follows raises whatever `on_error` says.
        values = [
            v for each, part in zip(returned, parts, strict=True) for v in self._split(each, part)
        ]
        outcomes, mistake = [], None
        for value, row in zip(values, answers, strict=True):
            levels = self.levels(row) if row else None
            try:
                outcomes.append(self.goal.read(value, levels, name="fun's result"))
            except (TypeError, ValueError) as error:
                if not self.goal.names or (outputs := by_name(value)) is None:
                    raise
                mistake = mistake or Raised(error)
                outcomes.append(self._salvaged(outputs, levels))
        return Reply(outcomes, seconds, mistake, mistake is not None)

    def failure(self, job: Job, error: BaseException, seconds: float) -> Reply:
        return Reply([self.goal.failure()] * len(job.points), seconds, Raised(error))

    def answer(self, constraint: Constraint, x: Array) -> Any:
        """What the constraint's function returns."""
        try:
            return constraint(x.copy() if constraint.takes_array else self._argument(x))
        except IndexError as error:  # NumPy's AxisError is one too
            if self.vectorized and self.names is None:  # it may be written for a batch, like fun
                with contextlib.suppress(IndexError):
                    return constraint(x[None].copy())
            if type(error).__name__ != "AxisError":
                raise
            raise ValueError(
                f"a constraint gets one point, not a batch ({error}): drop its axis argument"
            ) from error

    def levels(self, answers: list[Any]) -> Array:
        pairs = zip(self.constraints, answers, strict=True)
        return np.concatenate([constraint.levels(answer) for constraint, answer in pairs])

    def _argument(self, x: Array) -> Any:
        """A copy, which the function is free to change."""
        return x.copy() if self.names is None else to_params(x, self.variables, self.names)

    def _call(self, points: list[Array]) -> Any:
        if not self.vectorized:
            return self.function(self._argument(points[0]), *self.args)
        rows = np.array(points)
        batch = rows if self.names is None else to_columns(rows, self.variables, self.names)
        try:
            return self.function(batch, *self.args)
        except (IndexError, ValueError) as error:
            add_note(error, f"It got {len(rows)} points: {_BY_ROWS}.")
            raise

    def _split(self, returned: Any, points: list[Array]) -> list[Any]:
        """What one call returned, for each of its points."""
        if returned is None:
            raise TypeError("fun returned None: end it with `return` and the value to minimize")
        if not self.vectorized:
            return [returned]
        count, objectives = len(points), self.goal.count
        if isinstance(returned, Mapping) or (self.goal.names and hasattr(returned, "columns")):
            columns = {k: [v] * count if np.isscalar(v) else list(v) for k, v in returned.items()}
            if wrong := [key for key, column in columns.items() if len(column) != count]:
                raise ValueError(f"fun's result[{wrong[0]!r}] must hold {count} rows: {_BY_ROWS}")
            return [{key: column[row] for key, column in columns.items()} for row in range(count)]
        values = real_array("fun's result", returned)
        if values.size != count if objectives == 1 else values.shape != (count, objectives):
            wanted = "a value" if objectives == 1 else f"a row of {objectives} values"
            raise ValueError(
                f"fun must return {wanted} for each of the {count} rows of its argument, "
                f"got shape {values.shape}: {_BY_ROWS}, so reduce along axis 1"
            )
        return (values.ravel() if objectives == 1 else values).tolist()

    def _salvaged(self, outputs: Mapping[Any, Any], levels: Array | None) -> Outcome:
        """The evaluation was paid for, so all of it that can be stored is kept."""
        kept = salvage(outputs)
        try:
            return self.goal.read(kept, levels)
        except (TypeError, ValueError):
            return self.goal.failure(kept)
