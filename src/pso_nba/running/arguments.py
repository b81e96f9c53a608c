"""Two of `minimize`'s arguments that take some reading: `integrality` and `x0`."""

import math
from typing import Any

import numpy as np

from ..problem.checks import Array, real_array
from ..problem.outputs import by_name
from ..problem.region import Region
from ..problem.variables import Integer, Real, Variable
from ..tables.points import PointReader
from .repair import FeasibilityRepair


def with_integers(
    variables: list[Variable], names: list[str] | None, integrality: Any
) -> list[Variable]:
    if integrality is None:
        return variables
    if (named := by_name(integrality)) is not None:
        if unknown := set(named) - set(names or ()):
            raise ValueError(f"integrality holds {unknown.pop()!r}, which is no variable")
        integrality = [named.get(name, False) for name in names or ()]
    flags = real_array("integrality", integrality)
    if flags.shape not in ((), (1,), (len(variables),)):
        raise ValueError(f"integrality must hold one flag, or {len(variables)}, got {flags.shape}")
    variables = list(variables)
    for index in np.flatnonzero(np.broadcast_to(flags, len(variables))):
        if isinstance(real := variables[index], Real) and not isinstance(real, Integer):
            low, high = np.ceil(real.low), np.floor(real.high)
            if low > high:
                raise ValueError(
                    f"bounds[{index}] holds no whole number: widen it, or clear its integrality"
                )
            start = real.start and (
                max(low, math.floor(real.start[0])),
                min(high, math.ceil(real.start[1])),
            )
            variables[index] = Integer(low, high, log=real.log, start=start)
    return variables


def read_starts(x0: Any, strict: Region, repair: FeasibilityRepair) -> list[Array]:
    """`strict` and `repair` hold the constraints that no evaluated point may break."""
    space = strict.space
    # Only a value off its grid is moved: the others are evaluated exactly as given.
    is_stepped = [isinstance(each, Real) and each.step is not None for each in space.variables]
    starts = [] if x0 is None else PointReader(space).several(x0, "x0", skips_blank_rows=True)
    starts = [np.where(is_stepped, space.decode(space.encode(x)), x) for x in starts]
    # Shares that miss their sum by their printed digits are moved onto it.
    is_near = [
        bool(strict.violation(x)) and not strict.violation(x, as_printed=True) for x in starts
    ]
    starts = [
        strict.settle(space.encode(x)) if it else x for x, it in zip(starts, is_near, strict=True)
    ]
    for x in starts:
        if strict.violation(x) or not repair.allows(x):
            raise ValueError(
                f"x0 holds {x.tolist()}, which breaks linear_constraints or a constraint with "
                "keep_feasible: move it inside, or leave it out"
            )
    return starts
