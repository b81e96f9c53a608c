"""Any optimizer of Nevergrad's."""

from typing import Any

from ..counter import Counter
from ..problems import Problem
from .peer import Settings, check_names, printable
from .views import Box, finite


def registry() -> Any:
    import nevergrad as ng

    return ng.optimizers.registry


def effective(family: Any, problem: Problem, given: Settings) -> Settings:
    known = family.config() if hasattr(family, "config") else {}
    check_names(given, known)
    return printable(known) | given


def drive(family: Any, counter: Counter, seed: int, given: Settings) -> None:
    import nevergrad as ng

    box = Box(counter)
    parametrization = ng.p.Array(shape=box.low.shape, lower=box.low, upper=box.high)
    parametrization.random_state.seed(seed)
    family = type(family)(**family.config() | given) if given else family
    optimizer, evaluate = family(parametrization, budget=counter.budget), finite(box)
    counter.answer = lambda: box.x_at(optimizer.recommend().value)
    for _ in range(counter.budget):
        candidate = optimizer.ask()
        optimizer.tell(candidate, *evaluate(candidate.value))
