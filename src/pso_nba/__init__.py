"""PSO-NBA: a particle swarm that spends each evaluation on the most promising neighborhood."""

from .candidate import Allocation, Best, Candidate
from .optimizer import Optimizer
from .running.checkpoint import read_checkpoint
from .running.minimize import minimize
from .running.result import Evaluation, Result
from .variables import Categorical, Integer, Real
from .variants import VARIANTS

__version__ = "0.1.0"
__all__ = [
    "VARIANTS",
    "Allocation",
    "Best",
    "Candidate",
    "Categorical",
    "Evaluation",
    "Integer",
    "Optimizer",
    "Real",
    "Result",
    "minimize",
    "read_checkpoint",
]
