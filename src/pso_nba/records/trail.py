"""The evaluations that a result keeps. There is a limit, so memory stays flat in a long run."""

from typing import NamedTuple

from ..problem.goal import Goal
from ..problem.space import Space
from ..problem.variables import Variable
from .evaluations import Evaluation, Evaluations

_MOST_ROWS = 20_000
_MOST_NUMBERS = 2_000_000  # so with over 100 variables, fewer rows are kept

Row = tuple[int, Evaluation, bool]  # its number, and whether it was the best when it came


class Excerpt(NamedTuple):
    """The trail as it once stood. It shares the rows, so that making one costs nothing."""

    rows: list[Row]
    length: int
    variables: list[Variable]
    names: list[str] | None
    goal: Goal = Goal()

    def evaluations(self) -> Evaluations:
        rows = self.rows[: self.length]
        numbers = [row[0] for row in rows]
        return Evaluations([row[1] for row in rows], self.variables, self.names, numbers, self.goal)


class Trail:
    """When it is full, it keeps its latest half, and the latest improvements before those."""

    def __init__(self, space: Space, goal: Goal) -> None:
        self._space, self._goal = space, goal
        self._limit = max(100, min(_MOST_ROWS, _MOST_NUMBERS // len(space.variables)))
        self._rows: list[Row] = []

    def append(self, row: Row) -> None:
        if len(self._rows) == self._limit:
            half = self._limit // 2
            gains = [each for each in self._rows[:half] if each[2]]
            self._rows = gains[-half // 2 :] + self._rows[half:]
        self._rows.append(row)

    def excerpt(self) -> Excerpt:
        space = self._space
        return Excerpt(self._rows, len(self._rows), space.variables, space.names, self._goal)
