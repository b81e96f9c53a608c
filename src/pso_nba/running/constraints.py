"""Constraints in any of SciPy's forms, as values that are <= 0 at a feasible point."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..problem.checks import Array, one_of, real_array
from ..problem.equalities import Equality, as_inequalities
from ..problem.linear import Linear, read_linear
from ..problem.outcome import constraint_values
from ..problem.space import Space


@dataclass(frozen=True)
class Constraint:
    """low <= function(x, *args) <= high"""

    function: Callable[..., Any]
    low: Any = -np.inf
    high: Any = 0.0
    args: tuple[Any, ...] = ()
    linear: Linear | None = None
    keep_feasible: Any = False  # a flag, or one for each of its values
    sizes: Any = 0.0  # of its values at random points, if it must be kept

    @property
    def takes_array(self) -> bool:
        """Even where the variables have names."""
        return self.linear is not None

    def __call__(self, point: Any) -> Any:
        return self.function(point, *self.args)

    def read(self, answer: Any, is_wanted: Any = True) -> tuple[Array, list[Equality]]:
        """From what the function returned, values that are <= 0 where it holds."""
        if answer is None:
            raise TypeError("a constraint returned None: end it with `return` and its value")
        low, high = np.where(is_wanted, self.low, -np.inf), np.where(is_wanted, self.high, np.inf)
        return as_inequalities(
            constraint_values(answer, "a constraint's results"), low, high, self.sizes
        )


def read_constraints(constraints: Any, space: Space) -> list[Constraint]:
    if constraints is None:
        return []
    is_one = hasattr(constraints, "A") or not isinstance(constraints, list | tuple)
    return [_read(each, space) for each in ([constraints] if is_one else constraints)]


def known_beforehand(constraints: list[Constraint], is_auto: bool) -> list[Linear]:
    """The linear ones steer `auto`. The paper's variants keep only to those that must hold."""
    found = []
    for each in constraints:
        if each.linear is not None:
            rows = np.broadcast_to(is_auto | each.keep_feasible, len(each.linear.A))
            found += [Linear(*(part[rows] for part in each.linear))] * bool(rows.any())
    return found


def _read(given: Any, space: Space) -> Constraint:
    if isinstance(given, dict) and callable(given.get("fun")):
        kind = one_of("a constraint's type", str(given.get("type")).lower(), ("ineq", "eq"))
        most, args = np.inf if kind == "ineq" else 0.0, tuple(given.get("args", ()))
        return Constraint(given["fun"], 0.0, most, args, None, bool(given.get("keep_feasible")))
    if hasattr(given, "lb") and hasattr(given, "ub"):
        low, high = real_array("lb", given.lb), real_array("ub", given.ub)
        keep = np.asarray(getattr(given, "keep_feasible", False), bool)
        if not (low <= high).all():
            raise ValueError("constraints: an lb is above its ub, or NaN: give lb <= ub")
        if hasattr(given, "fun"):  # NonlinearConstraint
            return Constraint(given.fun, low, high, keep_feasible=keep)
        if not hasattr(given, "A"):  # Bounds
            given = Linear(np.eye(len(space.variables)), low, high)
        linear = read_linear(given, space, "constraints")
        sums = functools.partial(Linear.sums, linear, widths=space.widths)  # type: ignore[arg-type]
        return Constraint(sums, low, high, (), linear, keep)
    if callable(given):
        return Constraint(given)
    raise TypeError(
        "constraints must be functions that are <= 0 where feasible, "
        f"or SciPy's constraint objects or dictionaries, got {given!r:.80}"
    )
