"""The fidelity: a variable that trades truth for cost."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from .checks import Array, suggestion
from .space import Space
from .variables import Categorical

_SAME = 1e-9  # a logarithm and its inverse, or a file, may change a value by so much


class Fidelity(NamedTuple):
    """Which variable it is, and the value at which a run is the real thing."""

    variable: int
    full: float

    def is_full_at(self, x: Array) -> bool:
        return math.isclose(x.item(self.variable), self.full, rel_tol=_SAME)

    def is_below_full(self, x: Array, inactive: Sequence[int] | None) -> bool:
        """A run that does not use the variable is a real one."""
        return not (self.variable in (inactive or ()) or self.is_full_at(x))


def read_fidelity(given: Any, space: Space) -> Fidelity:
    """It is full at its highest value, or at its last choice."""
    try:
        (index,) = space.read_indices("fidelity", [given])
    except ValueError:
        hint = suggestion(str(given), space.labels) or f"They are {', '.join(space.labels):.200}."
        raise ValueError(
            f"fidelity must name one of the variables, got {given!r:.80}. {hint}"
        ) from None
    variable, axes = space.variables[index], space.axes_of([index])
    if isinstance(variable, Categorical):
        highest = float(variable.count - 1)
    else:
        highest = variable.high
        if variable.step and math.isfinite(highest):
            highest = space.decode(space.high).item(index)
    if not (axes and space.levels[axes[0]] > 1 and math.isfinite(highest)):
        raise ValueError(
            f"fidelity {given!r} must have several values, and a highest one: change its bounds"
        )
    return Fidelity(index, highest)
