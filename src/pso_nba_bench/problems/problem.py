"""What an algorithm is run on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from .soco import Array

Bounds = Sequence[Any]  # as `pso_nba.Optimizer` takes them


@dataclass(frozen=True)
class Problem:
    """A function to minimize over `bounds`, where each of `constraints(x)` must be <= 0.

    An Optuna objective has no bounds, and its function takes a trial.
    """

    name: str
    function: Callable[[Any], Any]
    bounds: Bounds
    constraints: Callable[[Array], Array] | None = None
    constraint_count: int = 0
    params: Callable[[Any], dict[str, Any]] | None = None  # a point, in its owner's words
    about: str = ""
    file: str | None = None  # which holds the user's code

    @property
    def dimension(self) -> int:
        return len(self.bounds)

    @property
    def takes_trials(self) -> bool:
        return not self.bounds

    def evaluate(self, x: Array) -> tuple[Any, Array | None]:
        return self.function(x), None if self.constraints is None else self.constraints(x)

    def describe(self, x: Any) -> dict[str, Any]:
        """A point as plain data."""
        params = self.params(x) if self.params else {f"x{i}": v for i, v in enumerate(x.tolist())}
        plain = str | int | float | None
        return {k: v if isinstance(v, plain) else repr(v) for k, v in params.items()}

    def to_pymoo(self) -> Any:
        """The same problem as a `pymoo.core.problem.Problem`."""
        from .pymoo_bridge import PymooProblem

        return PymooProblem(self.evaluate, self.bounds, self.constraint_count)
