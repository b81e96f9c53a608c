"""Problems whose points are orders. The search moves each variable, and keeps no order."""

import warnings
from typing import Any

import numpy as np
from pymoo.operators.sampling.rnd import PermutationRandomSampling

_CURE = (
    "search a real key from 0 to 1 for each item and evaluate np.argsort(keys), "
    "or use GA with OrderCrossover and InversionMutation"
)
_PYMOOS_OWN = {"TravelingSalesman", "FlowshopScheduling"}
_FEWEST_ITEMS = 4


def wants_permutations(problem: Any, sampling: Any) -> bool:
    kinds = {kind.__name__ for kind in type(problem).__mro__}
    return isinstance(sampling, PermutationRandomSampling) or bool(kinds & _PYMOOS_OWN)


def refuse_unless_permutations(rows: Any) -> None:
    if rows is None or (np.sort(rows, axis=1) != np.arange(rows.shape[1])).any():
        raise ValueError(f"PSONBA cannot search permutations: {_CURE}")


def warn_if_likely(problem: Any) -> None:
    """As many values for each integer as there are integers: that may be meant, or an order."""
    count = problem.n_var
    has_items = problem.vtype is int and count >= _FEWEST_ITEMS and problem.has_bounds()
    if has_items and np.all(problem.xl == 0) and np.all(problem.xu == count - 1):
        warnings.warn(
            f"PSONBA's points may repeat a value. If they must be permutations, {_CURE}",
            stacklevel=2,
        )
