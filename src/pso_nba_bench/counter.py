"""The one counter through which every algorithm evaluates."""

import math
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from pso_nba.problem.goal import DURATION, as_cost
from pso_nba.problem.ranking import covers

from .errors import UsageError, one_line
from .problems.problem import Problem
from .problems.soco import Array

_CURVE_POINTS = 80
_ROUNDING = 1e-12  # of a sum of costs


class BudgetSpent(BaseException):
    """Ends a run. It is no Exception, so that a peer's own error handling lets it through."""


class Mistake(BaseException):
    """The problem's code gives the wrong kind of result. It ends the command."""


class Counter:
    """Counts evaluations, refuses any past the budget, and keeps the best feasible results.

    With `spoil`, a function of the point and its value, the algorithm is told what that returns,
    and `best` is the true value of the point that looked best. A `sign` of -1 maximizes.
    With a `cost_limit`, the run's clock is the cost so far, and not the count.
    """

    def __init__(
        self,
        problem: Problem,
        budget: int,
        target: float = -math.inf,
        spoil: Callable[[Array, float], float] | None = None,
        sign: int = 1,
        in_flight: int = 1,
        pruner: str = "median",
        cost_limit: float | None = None,
    ) -> None:
        self.problem = problem
        self.budget, self.cost_limit = budget, cost_limit
        self.spent = self.latest_cost = 0.0
        self.in_flight, self.pruner = in_flight, pruner  # for Optuna's samplers
        self.evaluations = 0
        self.seconds = 0.0  # inside the objective
        self.best = self._best_told = math.inf
        self.failures, self.failure = 0, ""  # how many evaluations failed, and the first of them
        self.has_just_failed = False
        self.first: tuple[Any, Array] | None = None  # the first point with a value, and its outputs
        self.gains: list[tuple[float, Any, Array]] = []  # the clock, the point and its outputs
        self.answer: Callable[[], Any] | None = None  # what the algorithm recommends under noise
        self._front = np.zeros((0, problem.objectives))
        self._spoil, self.sign = spoil, sign
        self._target = target

    @property
    def point(self) -> dict[str, Any] | None:
        """The best, in its owner's words."""
        is_known = self.gains and self.problem.objectives == 1
        return self.problem.describe(self.gains[-1][1]) if is_known else None

    @property
    def clock(self) -> float:
        return self.evaluations if self.cost_limit is None else self.spent

    @property
    def progress(self) -> float:
        """The share of the budget, or of the cost limit, that is used."""
        return max(self.evaluations / self.budget, self.spent / (self.cost_limit or math.inf))

    def __call__(self, x: Any) -> tuple[Any, Array | None]:
        """The value at `x`, and its constraints if there are any. After a failure, infinities."""
        if self.progress >= 1 or self.has_reached_target:
            raise BudgetSpent
        problem, started = self.problem, perf_counter()
        self.evaluations += 1
        count, self.has_just_failed = problem.objectives, False
        outputs = None
        try:
            outputs = self.outputs_at(x)
        except (Exception, SystemExit) as error:
            if type(error).__name__ == "TrialPruned":  # Optuna's, which is no failure
                raise
            return self._failed(self._place_of(error), x)
        finally:
            self.seconds += (seconds := perf_counter() - started)
            if self.cost_limit is not None:
                self._charge(x, outputs, seconds)
        if any(map(math.isnan, values := outputs.tolist())):
            return self._failed("NaN", x)
        told: Any = outputs[:count] if count > 1 else values[0]
        told = told if self._spoil is None else self._spoil(x, told)
        self.first = self.first or (problem.keep(x), outputs)
        is_in_time = self.spent <= (self.cost_limit or math.inf) * (1 + _ROUNDING)
        if max(values[count:], default=0) <= 0 and is_in_time and self._is_a_gain(told):
            self.best = values[0]
            self.gains.append(
                (min(self.clock, self.cost_limit or math.inf), problem.keep(x), outputs)
            )
        return told, outputs[count:] if len(outputs) > count else None

    def _charge(self, x: Any, outputs: Array | None, seconds: float) -> None:
        """An evaluation that failed without a cost is charged the mean of those before it."""
        problem = self.problem
        cost: Any = None
        if problem.cost == DURATION:
            cost = seconds
        elif problem.cost_at and (outputs is not None or problem.takes_trials):
            cost = problem.cost_at(x)
        if math.isnan(as_cost(cost)):
            if outputs is not None and not np.isnan(outputs).any():
                raise Mistake(
                    f"{problem.name} must give its cost {problem.cost!r} as a positive number, "
                    f"among its named outputs or its trial's user attributes, and gave {cost!r:.80}"
                )
            cost = self.spent / max(self.evaluations - 1, 1)
        self.latest_cost = float(cost)
        self.spent += self.latest_cost

    def outputs_at(self, x: Any) -> Array:
        """The objectives, with lower the better, and then the constraints. It is not counted."""
        problem = self.problem
        try:
            value, constraints = problem.evaluate(x if problem.takes_trials else x.copy())
        except UsageError as error:
            raise Mistake(str(error)) from None
        if isinstance(value, float) and constraints is None and problem.objectives == 1:
            return np.array([self.sign * value])
        values = np.ravel(value)
        if values.dtype.kind not in "biuf" or len(values) != problem.objectives:
            if not (isinstance(value, float) and math.isnan(value)):
                raise Mistake(
                    f"{problem.name} returned {value!r:.80}: return one number, or say in its file "
                    "what it returns, as in objectives = 2 or objectives = {'cost': 'min'}"
                )
            values = np.full(problem.objectives, math.nan)
        return np.append(
            self.sign * values.astype(float), () if constraints is None else constraints
        )

    def _is_a_gain(self, told: Any) -> bool:
        if self.problem.objectives == 1:
            is_gain, self._best_told = told < self._best_told, min(told, self._best_told)
            return bool(is_gain)
        if not np.isfinite(told).all() or covers(self._front, told).any():
            return False
        self._front = np.vstack([self._front[~covers(told, self._front)], told])
        return True

    def _failed(self, cause: str, x: Any) -> tuple[Any, Array | None]:
        problem = self.problem
        self.failures, self.has_just_failed = self.failures + 1, True
        self.failure = self.failure or f"{cause} at {problem.describe(problem.keep(x))!r:.400}"
        value = math.inf if problem.objectives == 1 else np.full(problem.objectives, math.inf)
        return value, np.full(problem.constraint_count, math.inf) if problem.constraints else None

    def _place_of(self, error: BaseException) -> str:
        frames, file = traceback.extract_tb(error.__traceback__), self.problem.file
        own = [each for each in frames if file and Path(each.filename).name == Path(file).name]
        frame = (own or frames)[-1]
        return f"{one_line(error)} ({Path(frame.filename).name}, line {frame.lineno})"

    @property
    def has_reached_target(self) -> bool:
        return self.best < self._target

    def best_after(self, counts: list[int]) -> list[float]:
        return values_after([[count, outputs.item(0)] for count, _, outputs in self.gains], counts)


def values_after(gains: list[list[float]], counts: Sequence[float]) -> list[float]:
    """Each of the `gains` is a count of evaluations or a cost, and the value from then on."""
    values = [math.inf] + [value for _, value in gains]
    return [values[index] for index in np.searchsorted([it[0] for it in gains], counts, "right")]


def curve_counts(budget: int) -> list[int]:
    """The evaluation counts at which a run's best value is stored. They include every tenth."""
    steps = np.arange(1, _CURVE_POINTS + 1) * budget / _CURVE_POINTS
    return sorted({1, max(budget // 50, 1), *np.ceil(steps).astype(int).tolist()})


def curve_marks(budget: int, cost_limit: float | None) -> Sequence[float]:
    """Those counts; or with a limit on the cost, as many costs."""
    if cost_limit is None:
        return curve_counts(budget)
    return np.linspace(0, cost_limit, _CURVE_POINTS + 1)[1:].tolist()
