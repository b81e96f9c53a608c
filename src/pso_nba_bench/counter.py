"""The one counter through which every algorithm evaluates."""

import math
from collections.abc import Callable
from time import perf_counter

import numpy as np

from .errors import UsageError, one_line
from .problems.catalog import Problem
from .problems.soco import Array

_CURVE_POINTS = 80


class BudgetSpent(BaseException):
    """Ends a run. It is no Exception, so that a peer's own error handling lets it through."""


class ObjectiveFailed(BaseException):
    """Carries the objective's error past a peer's own error handling."""


class Counter:
    """Counts evaluations, refuses any past the budget, and keeps the best feasible value.

    With `spoil`, a function of the point and its value, the algorithm is told what that returns,
    and `best` is the true value of the point that looked best.
    """

    def __init__(
        self,
        problem: Problem,
        budget: int,
        target: float = -math.inf,
        spoil: Callable[[Array, float], float] | None = None,
    ) -> None:
        self.problem = problem
        self.budget = budget
        self.evaluations = 0
        self.seconds = 0.0  # inside the objective
        self.best = self._best_told = math.inf
        self._spoil = spoil
        self._target = target
        self._improvements: list[tuple[int, float]] = []

    def __call__(self, x: Array) -> tuple[float, Array | None]:
        """The value at `x`, and its constraint values if the problem has any."""
        if self.evaluations >= self.budget or self.has_reached_target:
            raise BudgetSpent
        problem, started = self.problem, perf_counter()
        try:
            value, constraints = problem.evaluate(x)
            value = float(value if isinstance(value, float) else np.asarray(value).item())
        except (Exception, SystemExit) as error:
            message = f"the objective {problem.name} failed: {one_line(error)}"
            raise ObjectiveFailed(UsageError(message)) from error
        told = value if self._spoil is None else self._spoil(x, value)
        self.seconds += perf_counter() - started
        self.evaluations += 1
        if told < self._best_told and (constraints is None or (constraints <= 0).all()):
            self.best, self._best_told = value, told
            self._improvements.append((self.evaluations, value))
        return told, constraints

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
