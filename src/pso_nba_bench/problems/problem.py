"""What an algorithm is run on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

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
    objectives: int = 1
    goal: tuple[tuple[str, int], ...] = ()  # each objective's name, and the sign that it was given
    minimum: float | None = None  # if it is known
    # Of a fit to data, whose first objective is the sum of their squares.
    residuals: Callable[[Array], Any] | None = None
    cost: str | None = None  # the name of an output, or of a trial's user attribute; or "duration"
    cost_at: Callable[[Any], Any] | None = None  # of the point that was just evaluated

    @property
    def dimension(self) -> int:
        return len(self.bounds)

    @property
    def takes_trials(self) -> bool:
        return not self.bounds

    def evaluate(self, x: Any) -> tuple[Any, Array | None]:
        value = self.function(x)
        if not self.takes_trials:
            return value, None if self.constraints is None else self.constraints(x)
        levels = getattr(x, "constraints", {})  # which Optuna has since 5.0
        return value, np.array([levels[key] for key in sorted(levels)]) if levels else None

    def keep(self, x: Any) -> Any:
        """A point as JSON data, from which it can be evaluated again."""
        return dict(x.params) if self.takes_trials else np.asarray(x, float).tolist()

    def describe(self, kept: Any) -> dict[str, Any]:
        """Such a point in its owner's words, as strict JSON data."""
        if not self.takes_trials:
            x = np.array(kept)
            kept = self.params(x) if self.params else {f"x{i}": v for i, v in enumerate(kept)}
        plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in kept.items()}
        return {k: v if _is_plain(v) else repr(v) for k, v in plain.items()}

    def to_pymoo(self) -> Any:
        """The same problem as a `pymoo.core.problem.Problem`."""
        from .pymoo_bridge import PymooProblem

        return PymooProblem(self.evaluate, self.bounds, self.constraint_count, self.objectives)


def _is_plain(value: Any) -> bool:
    return isinstance(value, str | int | None) or (isinstance(value, float) and np.isfinite(value))


def sharing(outputs: Callable[[Any], tuple[Any, Any]]) -> tuple[Callable[[Any], Any], Any]:
    """Two functions for the two `outputs`. The second reuses the first's call at that point."""
    latest: dict[bytes, Any] = {}

    def first(x: Any) -> Any:
        latest.clear()
        # It gets a copy, since the user's code may change x, and `second` must find it as it was.
        value, latest[np.asarray(x, float).tobytes()] = outputs(np.array(x))
        return value

    def second(x: Any) -> Any:
        known = latest.get(np.asarray(x, float).tobytes())
        return outputs(x)[1] if known is None else known

    return first, second
