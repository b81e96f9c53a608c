"""Test problems. The paper's are plain functions here; `get_problem` gives any problem by name."""

from .catalog import Problem, get_problem
from .paper import (
    ackley,
    chemical_equilibrium,
    combustion,
    economics,
    griewank,
    interval_arithmetic,
    kinematics,
    neurophysiology,
    rastrigin,
    rosenbrock,
    sphere,
)

__all__ = [
    "Problem",
    "ackley",
    "chemical_equilibrium",
    "combustion",
    "economics",
    "get_problem",
    "griewank",
    "interval_arithmetic",
    "kinematics",
    "neurophysiology",
    "rastrigin",
    "rosenbrock",
    "sphere",
]
