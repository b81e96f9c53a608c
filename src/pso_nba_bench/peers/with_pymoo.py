"""Any of pymoo's algorithms."""

import functools
import importlib
import inspect
import itertools
import math
import pkgutil
from typing import Any

import numpy as np

from ..counter import Counter
from ..problems import Problem
from ..quiet import quietly
from .peer import Settings, check_names, keywords_of, printable
from .views import Box, finite

_FOLDERS = ("pymoo.algorithms.soo.nonconvex", "pymoo.algorithms.moo")
_DIRECTIONS = 100  # about so many, for an algorithm that needs reference directions
_SET_HERE = ("seed", "verbose", "termination", "save_history", "return_least_infeasible")


@functools.cache
def algorithms() -> dict[str, Any]:
    """Its classes, by name."""
    from pymoo.core.algorithm import Algorithm

    found = {}
    for folder in _FOLDERS:
        for each in pkgutil.iter_modules(importlib.import_module(folder).__path__):
            try:
                with quietly():
                    module = importlib.import_module(f"{folder}.{each.name}")
            except Exception:  # it needs a package that is not installed, and raises a bare one
                continue
            for name, kind in inspect.getmembers(module, inspect.isclass):
                if issubclass(kind, Algorithm) and kind.__module__ == module.__name__:
                    found[name] = kind
    return found


def class_in(module: str, name: str) -> Any:
    return getattr(importlib.import_module(f"pymoo.algorithms.{module}"), name)


def make(kind: Any, problem: Problem, given: Settings) -> Any:
    from pymoo.util.ref_dirs import get_reference_directions

    if "ref_dirs" in inspect.signature(kind).parameters and problem.objectives > 1:
        count, wanted = problem.objectives, given.get("pop_size", _DIRECTIONS)
        parts = next(k for k in itertools.count(1) if math.comb(k + count, count - 1) > wanted)
        given = {
            "ref_dirs": get_reference_directions("das-dennis", count, n_partitions=parts)
        } | given
        given.pop("pop_size", None)
    return kind(**given)


def effective(kind: Any, problem: Problem, given: Settings) -> Settings:
    known = keywords_of(*(each.__init__ for each in kind.__mro__ if each is not object))
    check_names(given, known)
    algorithm = make(kind, problem, given)
    actual = printable({key: getattr(algorithm, key, None) for key in known})
    found = printable(keywords_of(kind)) | actual | given
    return {key: value for key, value in found.items() if key not in _SET_HERE}


def drive(algorithm: Any, counter: Counter, seed: int) -> None:
    from pymoo.optimize import minimize

    from ..problems.pymoo_bridge import PymooProblem

    box, problem = Box(counter), counter.problem
    bounds = np.column_stack([box.low, box.high]).tolist()
    theirs = PymooProblem(finite(box), bounds, problem.constraint_count, problem.objectives)
    minimize(theirs, algorithm, ("n_eval", counter.budget), seed=seed)
