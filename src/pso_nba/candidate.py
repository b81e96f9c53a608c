"""What the optimizer hands out: candidates, its best point and its allocation of the budget."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .checks import Array, Indices

Origin = dict[str, Any]


class Candidate:
    """A point to evaluate. `x` is a read-only array, and `turn` its number in the run."""

    __slots__ = ("_key", "_origin", "turn", "x")

    def __init__(self, x: Array, turn: int, origin: Origin, key: int = 0) -> None:
        x.setflags(write=False)
        self.x = x
        self.turn = turn
        self._origin = origin
        self._key = key  # the fingerprint of x

    @property
    def origin(self) -> Origin:
        """Plain JSON data with which another copy of the optimizer can `add` the result."""
        return {
            key: value.tolist() if isinstance(value, np.ndarray) else value
            for key, value in self._origin.items()
        }

    def __reduce__(self) -> tuple[Any, ...]:
        return Candidate, (self.x, self.turn, self._origin, self._key)

    def __repr__(self) -> str:
        return f"Candidate(turn={self.turn}, x={self.x!r})"


@dataclass(frozen=True, eq=False)
class Best:
    """The best result so far. `violation` is the sum of its positive constraint values."""

    x: Array
    value: float
    violation: float

    def __post_init__(self) -> None:
        self.x.setflags(write=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Best, (self.x, self.value, self.violation)  # so that a copy is read-only too

    @property
    def feasible(self) -> bool:
        return self.violation == 0


@dataclass(frozen=True, eq=False)
class Allocation:
    """Where the budget went, and where it goes next. The arrays have an entry per particle."""

    evaluations: Indices
    scores: Array
    probabilities: Array
    moves: dict[str, int]
