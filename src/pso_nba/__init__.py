"""PSO-NBA: a particle swarm that spends each evaluation on the most promising neighborhood."""

from .candidate import Allocation, Best, Candidate
from .legacy.pickles import keep_names_importable as _keep_names_importable
from .optimizer import Optimizer
from .running.checkpoint import read_checkpoint
from .running.evaluations import Evaluation
from .running.minimize import minimize
from .running.result import Result
from .variables import Categorical, Integer, Real
from .variants import VARIANTS

_keep_names_importable()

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
