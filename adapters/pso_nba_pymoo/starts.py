"""Starting points, in any of the forms that users give as `sampling`."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np
from pymoo.core.individual import Individual

from .encoding import Encoding


def read_starts(sampling: Any, problem: Any, encoding: Encoding, count: int, rng: Any) -> list[Any]:
    """Individuals, evaluated or not. A `Sampling` is asked for `count` of them."""
    if callable(sampling):
        return list(sampling(problem, count, random_state=rng))
    if hasattr(sampling, "iterrows"):
        sampling = [row for _, row in sampling.iterrows()]
    try:
        is_one = isinstance(sampling, Individual | Mapping) or hasattr(sampling, "iloc")
        rows = [sampling] if is_one or np.isscalar(sampling[0]) else sampling
        return [
            it if isinstance(it, Individual) else Individual(X=encoding.in_order(it)) for it in rows
        ]
    except (TypeError, LookupError, ValueError) as error:
        raise ValueError(
            f"cannot read sampling ({error!r}): give a Sampling, a Population, or a row for each "
            "start with a value for every variable"
        ) from None


def is_evaluated(individual: Any, problem: Any) -> bool:
    """One that has F may still lack G or H."""
    counts = {"F": problem.n_obj, "G": problem.n_ieq_constr, "H": problem.n_eq_constr}
    found = {key: getattr(individual, key) for key in counts}
    return all((0 if found[key] is None else len(found[key])) == it for key, it in counts.items())


def unevaluated(individual: Any) -> Any:
    """A copy, for which pymoo's evaluator computes every output."""
    return Individual(X=copy.deepcopy(individual.X), **individual.data)


def check_starts(starts: list[Any], encoding: Encoding) -> None:
    for each in starts:
        try:
            fits = encoding.holds(each.X)
        except (TypeError, ValueError, LookupError, StopIteration):
            fits = False
        if not fits:
            raise ValueError(f"sampling holds {each.X!r:.200}: give points within the bounds")
