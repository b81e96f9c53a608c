"""What the bench knows of a rival."""

import inspect
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pso_nba.problem.checks import suggestion

from ..counter import Counter
from ..problems import Problem

Settings = dict[str, Any]


@dataclass(frozen=True)
class Peer:
    name: str
    package: str
    about: str
    drive: Callable[[Counter, int, Settings], None]
    # All of its settings on a problem, with those that are given. It refuses one that it lacks.
    effective: Callable[[Problem, Settings], Settings]
    takes_constraints: bool = True
    takes_one: bool = True  # objective
    takes_several: bool = False
    needs_residuals: bool = False
    settings: Settings = field(default_factory=dict)
    file: str | None = None  # which holds the user's own

    def run(self, counter: Counter, seed: int) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            np.random.seed(seed)  # parts of Nevergrad and pycma draw from the global state
            self.drive(counter, seed, self.settings)


def keywords_of(*functions: Any) -> Settings:
    """Their keywords and defaults. The first function has the last word."""
    signatures = (inspect.signature(each).parameters.values() for each in reversed(functions))
    return {it.name: it.default for each in signatures for it in each if it.default is not it.empty}


def check_names(given: Iterable[str], known: Iterable[str]) -> None:
    """pymoo and SciPy would ignore a slip."""
    for name in set(given).difference(known := list(known)):
        hint = suggestion(name, known) or f"It has {', '.join(known) or 'none'}."
        raise ValueError(f"it has no setting {name!r}. {hint}")


def printable(settings: Settings) -> Settings:
    return {k: v for k, v in settings.items() if isinstance(v, str | int | float | tuple)}
