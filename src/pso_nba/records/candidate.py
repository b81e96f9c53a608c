"""A point that was asked for."""

from typing import Any

from ..problem.checks import Array
from ..problem.search import Origin, as_json


class Candidate:
    """A point to evaluate, as `Optimizer.ask` returns it.

    Attributes:
        x: The point, as a read-only array.
        params: The point as a dict if the variables have names, and otherwise None.
        turn: Its number in the run.

    Example:
        >>> from pso_nba import Optimizer
        >>> candidate = Optimizer({"a": (0, 1)}).ask()
        >>> candidate.turn, list(candidate.params)
        (0, ['a'])
    """

    __slots__ = ("_key", "_origin", "params", "turn", "x")

    def __init__(
        self, x: Array, turn: int, origin: Origin, key: int = 0, params: Any = None
    ) -> None:
        x.setflags(write=False)
        self.x = x
        self.params = params
        self.turn = turn
        self._origin = origin
        self._key = key  # of its experiment

    @property
    def origin(self) -> Origin:
        """Plain JSON data with which another copy of the optimizer can `add` the result."""
        return as_json(self._origin)

    def __reduce__(self) -> tuple[Any, ...]:
        return Candidate, (self.x, self.turn, self._origin, self._key, self.params)

    def __repr__(self) -> str:
        return f"Candidate(turn={self.turn}, x={self.x!r})"
