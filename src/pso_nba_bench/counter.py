"""The one counter through which every algorithm evaluates."""

import math
import traceback
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from .errors import one_line
from .problems.problem import Problem
from .problems.soco import Array

_CURVE_POINTS = 80


class BudgetSpent(BaseException):
    """Ends a run. It is no Exception, so that a peer's own error handling lets it through."""


class Counter:
    """Counts evaluations, refuses any past the budget, and keeps the best feasible value.

    With `spoil`, a function of the point and its value, the algorithm is told what that returns,
    and `best` is the true value of the point that looked best. A `sign` of -1 maximizes.
    """

    def __init__(
        self,
        problem: Problem,
        budget: int,
        target: float = -math.inf,
        spoil: Callable[[Array, float], float] | None = None,
        sign: int = 1,
        in_flight: int = 1,
    ) -> None:
        self.problem = problem
        self.budget = budget
        self.in_flight = in_flight  # for Optuna's samplers
        self.evaluations = 0
        self.seconds = 0.0  # inside the objective
        self.best = self._best_told = math.inf
        self.point: dict[str, Any] | None = None
        self.failures, self.failure = 0, ""  # of evaluations that raised, and the first of them
        self._spoil, self.sign = spoil, sign
        self._target = target
        self._improvements: list[tuple[int, float]] = []

    def __call__(self, x: Any) -> tuple[float, Array | None]:
        """The value at `x`, and its constraint values if the problem has any."""
        if self.evaluations >= self.budget or self.has_reached_target:
            raise BudgetSpent
        problem, started = self.problem, perf_counter()
        self.evaluations += 1
        try:
            value, constraints = problem.evaluate(x if problem.takes_trials else x.copy())
            value = self.sign * float(
                value if isinstance(value, float) else np.asarray(value).item()
            )
            told = value if self._spoil is None else self._spoil(x, value)
        except (Exception, SystemExit) as error:
            if type(error).__name__ == "TrialPruned":  # Optuna's, which is no failure
                raise
            self._note_failure(error, x)
            count = problem.constraint_count
            return math.inf, np.full(count, math.inf) if count else None
        finally:
            self.seconds += perf_counter() - started
        if told < self._best_told and (constraints is None or (constraints <= 0).all()):
            self.best, self._best_told, self.point = value, told, problem.describe(x)
            self._improvements.append((self.evaluations, value))
        return told, constraints

    def _note_failure(self, error: BaseException, x: Any) -> None:
        self.failures += 1
        if not self.failure:
            frames, file = traceback.extract_tb(error.__traceback__), self.problem.file
            own = [each for each in frames if file and Path(each.filename).name == Path(file).name]
            frame = (own or frames)[-1]
            place = f"{Path(frame.filename).name}, line {frame.lineno}"
            self.failure = f"{one_line(error)} ({place}) at {self.problem.describe(x)!r:.400}"

    @property
    def has_reached_target(self) -> bool:
        return self.best < self._target

    def best_after(self, counts: list[int]) -> list[float]:
        turns = [turn for turn, _ in self._improvements]
        values = [math.inf] + [value for _, value in self._improvements]
        return [values[index] for index in np.searchsorted(turns, counts, "right")]


def curve_counts(budget: int) -> list[int]:
    """The evaluation counts at which a run's best value is stored. They include every tenth."""
    steps = np.arange(1, _CURVE_POINTS + 1) * budget / _CURVE_POINTS
    return sorted({1, max(budget // 50, 1), *np.ceil(steps).astype(int).tolist()})
