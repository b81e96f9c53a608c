"""The evaluation budget inside a termination, however deeply it is nested."""

import math
from typing import Any

import numpy as np
from pymoo.core.termination import TerminateIfAll
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_gen import MaximumGenerationTermination


def budget_of(termination: Any, generation: float = math.inf) -> float:
    """The count at which it ends the run at the latest; infinite if there is none.

    A limit on generations counts too if their size is given.
    """
    if isinstance(termination, MaximumFunctionCallTermination):
        return float(np.ceil(termination.n_max_evals or math.inf))
    if isinstance(termination, MaximumGenerationTermination):
        return float(np.ceil(termination.n_max_gen or math.inf)) * generation
    parts = getattr(termination, "criteria", None) or getattr(termination, "terminations", ())
    choose = max if isinstance(termination, TerminateIfAll) else min
    return choose((budget_of(part, generation) for part in parts), default=math.inf)
