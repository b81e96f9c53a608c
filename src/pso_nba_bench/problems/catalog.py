"""Problems by name."""

import re
from pathlib import Path

from .bbob import bbob
from .paper import TABLE_2
from .problem import Bounds
from .problem import Problem as Problem
from .soco import Soco
from .user import is_own, own_problem

DEFAULT_DIMENSION = 10
_TITLES = (
    "the sphere",
    "Rosenbrock's function",
    "Rastrigin's function",
    "Griewank's function",
    "Ackley's function",
    "the interval arithmetic system",
    "the neurophysiology system",
    "the chemical equilibrium system",
    "the kinematics system",
    "the combustion system",
    "the economics system",
)


def get_problem(
    name: str,
    dimension: int | None = None,
    *,
    bounds: Bounds | None = None,
    shifts: str | Path | None = None,
    space: str | None = None,
    constraints: str | None = None,
) -> Problem:
    """Look up TP0-TP10, SC-TP0-SC-TP18, bbob-f1-bbob-f24, pymoo:NAME or a function of your own.

    A BBOB name may end in an instance (bbob-f8-i11), and bbob-mixed-f8 has discrete variables too.
    Your own is `module:function` or `file.py:function`. It may be a pymoo Problem or an Optuna
    objective. A function needs `bounds` (a pair per variable, or one pair and a `dimension`), or
    the name of a `space` in its file. `constraints` names a function there.
    `shifts` is a JSON file of SOCO's shift vectors.
    """
    if dimension is not None and dimension < 1:
        raise ValueError(f"dimension must be at least 1, got {dimension}")
    if is_own(name):
        pairs = list(bounds or ())
        pairs *= (dimension or 1) if len(pairs) == 1 else 1
        problem = own_problem(name, pairs, space, constraints)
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
        return Problem(
            label,
            function,
            [(low, high)] * (fixed or size),
            about=f"{_TITLES[int(label[2:])]} of the PSO-NBA paper",
        )
    if match := re.fullmatch(r"SC-TP(1[0-8]|\d)", label):
        soco = Soco(int(match[1]) + 1, size, shifts)
        return Problem(
            label,
            soco,
            [(-soco.radius, soco.radius)] * size,
            about=f"F{int(match[1]) + 1} of the SOCO suite",
        )
    if match := re.fullmatch(r"BBOB-(MIXED-)?F(2[0-4]|1\d|[1-9])(?:-I([1-9]\d{0,5}))?", label):
        return Problem(
            label.lower(),
            *bbob(int(match[2]), int(match[3] or 1), size, bool(match[1])),
            about="a function of the BBOB suite, less its minimum",
        )
    if not label.startswith(("TP", "SC-", "BBOB")):
        from .pymoo_bridge import from_pymoo

        if problem := from_pymoo(label.lower(), dimension):
            return problem
    raise ValueError(
        f"unknown problem {name!r}: use TP0 to TP10, SC-TP0 to SC-TP18, bbob-f1 to bbob-f24, "
        "one of pymoo's such as g4, module:function or file.py:function"
    )
