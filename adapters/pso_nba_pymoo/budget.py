"""The budget and the time limit inside a termination, however deeply it is nested."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.termination import TerminateIfAll
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.termination.max_time import TimeBasedTermination


def budget_of(termination: Any, generation: float = math.inf) -> float:
    """The count at which it ends the run at the latest; infinite if there is none.

    A limit on generations counts too if their size is given.
    """
    if isinstance(termination, MaximumFunctionCallTermination):
        return float(np.ceil(termination.n_max_evals or math.inf))
    if isinstance(termination, MaximumGenerationTermination):
        return float(np.ceil(termination.n_max_gen or math.inf)) * generation
    return _combined(termination, lambda part: budget_of(part, generation))


def seconds_of(termination: Any) -> float:
    """The time after which it ends the run at the latest; infinite if there is none."""
    if isinstance(termination, TimeBasedTermination):
        return float(termination.max_time)
    return _combined(termination, seconds_of)


def _combined(termination: Any, limit_of: Callable[[Any], float]) -> float:
    parts = getattr(termination, "criteria", None) or getattr(termination, "terminations", ())
    choose = max if isinstance(termination, TerminateIfAll) else min
    return choose(map(limit_of, parts), default=math.inf)
