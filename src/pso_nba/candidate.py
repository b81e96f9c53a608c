"""What the optimizer hands out: candidates, its best point and its allocation of the budget."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .checks import Array, Indices

Origin = dict[str, Any]


class Candidate:
    """A point to evaluate. `x` is a read-only array, and `turn` its number in the run.

    If the variables have names, `params` is the point as a dict. Otherwise it is None.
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
        self._key = key  # the fingerprint of x

    @property
    def origin(self) -> Origin:
        """Plain JSON data with which another copy of the optimizer can `add` the result."""
        return {
            key: value.tolist() if isinstance(value, np.ndarray) else value
            for key, value in self._origin.items()
        }

    def __reduce__(self) -> tuple[Any, ...]:
        return Candidate, (self.x, self.turn, self._origin, self._key, self.params)

    def __repr__(self) -> str:
        return f"Candidate(turn={self.turn}, x={self.x!r})"


@dataclass(frozen=True, eq=False)
class Best:
    """The best result so far. `violation` is the sum of its positive constraint values."""

    x: Array
    value: float
    violation: float
    params: Any = None  # the point as a dict, if the variables have names

    def __post_init__(self) -> None:
        self.x.setflags(write=False)

    def __reduce__(self) -> tuple[Any, ...]:
        # So that a copy is read-only too.
        return Best, (self.x, self.value, self.violation, self.params)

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
