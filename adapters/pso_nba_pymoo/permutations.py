"""Problems whose points are orders. The search moves each variable, and keeps no order."""

from typing import Any

import numpy as np
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling, PermutationRandomSampling

from .encoding import dtype_of

_CURE = (
    "search a real key from 0 to 1 for each item and evaluate np.argsort(keys), "
    "or use GA with OrderCrossover and InversionMutation"
)
_PYMOOS_OWN = {"TravelingSalesman", "FlowshopScheduling"}
_FEWEST_ITEMS = 4  # nobody searches the six orders of three


def refuse_orders(problem: Any, sampling: Any, repair: Any, rows: Any = None) -> None:
    """Unless the `repair` has made permutations of these `rows`."""
    if isinstance(sampling, PermutationRandomSampling) or _is_pymoos_own(problem):
        message = f"PSONBA cannot search permutations: {_CURE}"
    elif may_be_orders(problem) and not _says_integers(sampling, repair):
        message = (
            f"the problem has {problem.n_var} integers with as many values each, as a permutation "
            "does. If a point may repeat a value, say so with PSONBA(repair=RoundingRepair()). "
            f"PSONBA cannot search permutations: {_CURE}"
        )
    else:
        return
    if rows is None or (np.sort(rows, axis=1) != np.arange(problem.n_var)).any():
        raise ValueError(message)


def may_be_orders(problem: Any) -> bool:
    """pymoo has no type for them: only the operators, which we replace, tell them from integers."""
    count = problem.n_var
    return _is_pymoos_own(problem) or bool(
        np.dtype(dtype_of(problem.vtype)).kind in "iu"
        and count >= _FEWEST_ITEMS
        and np.all(problem.xl == 0)
        and np.all(problem.xu == count - 1)
    )


def _is_pymoos_own(problem: Any) -> bool:
    return not _PYMOOS_OWN.isdisjoint(kind.__name__ for kind in type(problem).__mro__)


def _says_integers(sampling: Any, repair: Any) -> bool:
    return isinstance(sampling, IntegerRandomSampling) or isinstance(repair, RoundingRepair)
