"""PSO-NBA: a particle swarm that spends each evaluation on the most promising neighborhood.

The variants in `VARIANTS` are the algorithm of Souravlias and Parsopoulos, and the default, `auto`,
is our extension. Start with `minimize`, or with `Optimizer` to run the evaluations yourself.
"""

from .explain.model import Model
from .explain.output import Prediction
from .legacy.pickles import let_old_pickles_find_their_classes as _let_old_pickles_open
from .optimizer import Optimizer
from .paper.variants import VARIANTS
from .problem.errors import NoPointFound, OutOfBounds, UnknownCandidate
from .problem.match import Match
from .problem.search import Allocation
from .problem.variables import Categorical, Integer, Real
from .records.best import Best, Front
from .records.candidate import Candidate
from .records.evaluations import Evaluation, Evaluations
from .running.checkpoint import read_checkpoint
from .running.minimize import minimize
from .running.result import Result
from .tables.files.api import read_table, write_table

_let_old_pickles_open()

__version__ = "0.4.0"
__all__ = [
    "VARIANTS",
    "Allocation",
    "Best",
    "Candidate",
    "Categorical",
    "Evaluation",
    "Evaluations",
    "Front",
    "Integer",
    "Match",
    "Model",
    "NoPointFound",
    "Optimizer",
    "OutOfBounds",
    "Prediction",
    "Real",
    "Result",
    "UnknownCandidate",
    "minimize",
    "read_checkpoint",
    "read_table",
    "write_table",
]
