"""Any optimizer of Nevergrad's."""

from typing import Any

import numpy as np

from pso_nba import Categorical, Integer, Real

from ..counter import Counter
from ..problems import Problem
from ..problems.relaxation import as_ranges, from_box, is_plain, steps_in
from .peer import Settings, check_names, printable
from .views import finite


def registry() -> Any:
    import nevergrad as ng

    return ng.optimizers.registry


def effective(family: Any, problem: Problem, given: Settings) -> Settings:
    known = family.config() if hasattr(family, "config") else {}
    check_names(given, known)
    return printable(known) | given


def drive(family: Any, counter: Counter, seed: int, given: Settings) -> None:
    import nevergrad as ng

    ranges = as_ranges(bounds := counter.problem.bounds)
    if is_plain(bounds):
        low, high = np.array([(each.low, each.high) for each in ranges]).T
        parametrization = ng.p.Array(shape=low.shape, lower=low, upper=high)
    else:
        parametrization = ng.p.Tuple(*map(_parameter, bounds))
    parametrization.random_state.seed(seed)

    def x_of(candidate: Any) -> Any:
        return np.array([*map(_value, ranges, candidate.value)], float)

    family = type(family)(**family.config() | given) if given else family
    optimizer, evaluate = family(parametrization, budget=counter.budget), finite(counter)
    counter.answer = lambda: x_of(optimizer.recommend())
    for _ in range(counter.budget):
        candidate = optimizer.ask()
        optimizer.tell(candidate, *evaluate(x_of(candidate)))


def _parameter(entry: Any) -> Any:
    """A variable with even steps is the number of its value."""
    import nevergrad as ng

    (each,) = as_ranges([entry])
    if isinstance(entry, Categorical):
        return ng.p.Choice(range(entry.count))
    if each.high - each.low < (each.step or 1e-300):
        return ng.p.Constant(0 if each.step and not each.log else each.low)
    if each.step and not each.log:
        return ng.p.Scalar(lower=0, upper=steps_in(each)).set_integer_casting()
    parameter = (ng.p.Log if each.log else ng.p.Scalar)(lower=each.low, upper=each.high)
    return parameter.set_integer_casting() if isinstance(each, Integer) else parameter


def _value(variable: Real, chosen: float) -> float:
    if variable.log:
        return from_box([variable], np.log([chosen])).item()
    return min(variable.low + variable.step * chosen, variable.high) if variable.step else chosen
