"""The user's objective and constraints, as one picklable function of a batch of points."""

import contextlib
import math
import pickle
import time
import traceback
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..problem.checks import Array, real_array
from ..problem.equalities import Equality, joined
from ..problem.goal import Goal
from ..problem.names import to_columns, to_params
from ..problem.outcome import Outcome
from ..problem.outputs import by_name, salvage
from ..problem.variables import Variable
from ..tables.table import as_table
from .constraints import Constraint
from .failures import add_note

Constraints = tuple[Array, list[Equality]]

_BY_ROWS = "a vectorized fun gets a point in each row, not each column as in SciPy"


class Job(NamedTuple):
    """The points of one call of the objective."""

    points: list[Array]
    is_proven: bool  # whether an earlier job has shown that fun reads a batch by rows
    token: str  # unique, or Dask would merge equal calls


class WorkerTraceback(Exception):
    """The cause of an exception from another process. Its text is the traceback there."""


class Raised:
    """An exception that is handed back as data, which tells it from an executor's."""

    def __init__(self, error: BaseException, text: str | None = None) -> None:
        self.error = error
        self.text = text or f"{type(error).__name__}: {error}"[:500]

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        error, forms = self.error, []
        # Pickle calls the class with the exception's `args`, which a class of one's own may not
        # take, or may put into its message again. The later forms go around the constructor.
        for form in (error, (type(error), error.args, vars(error)), (type(error), error.args, {})):
            with contextlib.suppress(Exception):
                forms.append(cloudpickle.dumps(form))
        where = "".join(traceback.format_exception(error))
        return _raised_again, (forms, str(error), self.text, where)


def _raised_again(forms: list[bytes], message: str, text: str, where: str) -> Raised:
    errors: list[tuple[bool, int, BaseException]] = []
    for form in forms:
        with contextlib.suppress(Exception):
            error = pickle.loads(form)
            if isinstance(error, tuple):
                kind, args, attributes = error
                error = kind.__new__(kind)
                vars(error).update(attributes)
                BaseException.args.__set__(error, args)  # type: ignore[attr-defined]
            errors.append((str(error) != message, len(errors), error))
    error = min(errors)[2] if errors else RuntimeError(text)
    with contextlib.suppress(AttributeError):  # a frozen exception takes no attribute
        error.__cause__ = WorkerTraceback(f"\n{where}")
    return Raised(error, text)


class Reply(NamedTuple):
    """What came of a job."""

    outcomes: list[Outcome]  # none, if it raised an exception that does not count as a failure
    seconds: float
    raised: Raised | None = None
    is_fatal: bool = False  # whether the run ends with that exception

    @classmethod
    def of(cls, error: BaseException) -> "Reply":
        return cls([], math.nan, Raised(error), is_fatal=True)


@dataclass(frozen=True)
class Objective:
    """Calls the user's functions, and reads what they return by the goal."""

    function: Callable[..., Any]
    args: tuple[Any, ...]
    constraints: list[Constraint]
    vectorized: bool
    variables: list[Variable]
    names: list[str] | None
    goal: Goal
    skips_errors: bool

    def __call__(self, job: Job) -> Reply:
        try:
            return self._reply_to(job)
        except Exception as error:
            return Reply.of(error)

    def _reply_to(self, job: Job) -> Reply:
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
            pairs = zip(self.constraints, row, strict=True)
            own = joined([each.read(answer) for each, answer in pairs]) if row else None
            try:
                outcomes.append(self._outcome(value, own))
            except (TypeError, ValueError) as error:
                if self.goal.matches and by_name(value) is None:
                    value = {self.goal.series[0]: value}
                if not self.goal.names or (outputs := by_name(value)) is None:
                    raise
                mistake = mistake or Raised(error)
                outcomes.append(self._salvaged(outputs, own))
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

    def _outcome(self, value: Any, own: Constraints | None) -> Outcome:
        """`own` are the values of the constraint functions, which follow those of the limits."""
        outcome = self.goal.read(value, own and own[0], name="fun's result")
        if own is None or not own[1]:
            return outcome
        limits = outcome.constraints[: len(outcome.constraints) - len(own[0])], outcome.equalities
        return outcome._replace(equalities=tuple(joined([limits, own])[1]))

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
        if self.goal.names and hasattr(returned, "columns"):
            table = as_table(returned, "fun's result")
            returned = dict(table.columns) if table else returned
        if isinstance(returned, Mapping):
            columns = {k: _column_of(v, count) for k, v in returned.items()}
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

    def _salvaged(self, outputs: Mapping[Any, Any], own: Constraints | None) -> Outcome:
        """The evaluation was paid for, so all of it that can be stored is kept."""
        kept = salvage(outputs)
        try:
            return self._outcome(kept, own)
        except (TypeError, ValueError):
            return self.goal.failure(kept)


def _column_of(output: Any, count: int) -> list[Any]:
    """One value, be it a text or a missing one, stands for every row."""
    is_one = isinstance(output, str) or not isinstance(output, Iterable)
    return [output] * count if is_one or getattr(output, "ndim", 1) == 0 else list(output)
