"""Problems by name."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .bbob import bbob
from .paper import TABLE_2
from .soco import Array, Soco
from .user import is_own, load_function

Bounds = Sequence[Any]  # as `pso_nba.Optimizer` takes them
DEFAULT_DIMENSION = 10


@dataclass(frozen=True)
class Problem:
    """A function to minimize over `bounds`, where each of `constraints(x)` must be <= 0."""

    name: str
    function: Callable[[Array], Any]
    bounds: Bounds
    constraints: Callable[[Array], Array] | None = None
    constraint_count: int = 0

    @property
    def dimension(self) -> int:
        return len(self.bounds)

    def evaluate(self, x: Array) -> tuple[Any, Array | None]:
        return self.function(x), None if self.constraints is None else self.constraints(x)

    def to_pymoo(self) -> Any:
        """The same problem as a `pymoo.core.problem.Problem`."""
        from .pymoo_bridge import PymooProblem

        return PymooProblem(self.evaluate, self.bounds, self.constraint_count)


def get_problem(
    name: str,
    dimension: int | None = None,
    *,
    bounds: Bounds | None = None,
    shifts: str | Path | None = None,
) -> Problem:
    """Look up TP0-TP10, SC-TP0-SC-TP18, bbob-f1-bbob-f24, pymoo:NAME or a function of your own.

    A BBOB name may end in an instance (bbob-f8-i11), and bbob-mixed-f8 has discrete variables too.
    Your own is `module:function` or `file.py:function`, and needs `bounds`: a pair per variable,
    or one pair and a `dimension`.
    `shifts` is a JSON file of SOCO's shift vectors.
    """
    if dimension is not None and dimension < 1:
        raise ValueError(f"dimension must be at least 1, got {dimension}")
    if is_own(name):
        if not bounds:
            raise ValueError(f"{name} needs bounds, such as --bounds=-5:5 --dimension 10")
        bounds = list(bounds) * (dimension or 1) if len(bounds) == 1 else list(bounds)
        problem = Problem(name, load_function(name), bounds)
    elif bounds:
        raise ValueError(f"{name} has its own bounds: leave them out")
    else:
        problem = _built_in(name, dimension, None if shifts is None else Path(shifts))
    if dimension not in (None, problem.dimension):
        raise ValueError(f"{name} has {problem.dimension} variables: leave the dimension out")
    return problem


def _built_in(name: str, dimension: int | None, shifts: Path | None) -> Problem:
    label, size = name.upper(), dimension or DEFAULT_DIMENSION
    if label in TABLE_2:
        function, low, high, fixed = TABLE_2[label]
        return Problem(label, function, [(low, high)] * (fixed or size))
    if match := re.fullmatch(r"SC-TP(1[0-8]|\d)", label):
        soco = Soco(int(match[1]) + 1, size, shifts)
        return Problem(label, soco, [(-soco.radius, soco.radius)] * size)
    if match := re.fullmatch(r"BBOB-(MIXED-)?F(2[0-4]|1\d|[1-9])(?:-I([1-9]\d{0,5}))?", label):
        return Problem(
            label.lower(), *bbob(int(match[2]), int(match[3] or 1), size, bool(match[1]))
        )
    if not label.startswith(("TP", "SC-", "BBOB")):
        from .pymoo_bridge import from_pymoo

        if parts := from_pymoo(label.lower().removeprefix("pymoo:"), dimension):
            return Problem(label.lower(), *parts)
    raise ValueError(
        f"unknown problem {name!r}: use TP0 to TP10, SC-TP0 to SC-TP18, bbob-f1 to bbob-f24, "
        "one of pymoo's such as g4, module:function or file.py:function"
    )
