"""What a worker does. It imports pso-nba late, from the copy of the source that it was given."""

import functools
import importlib
import time
import warnings

from parts import change
from rows import Row

_KINDS = ("", "cost_", "explanation_", "fit_", "front_", "many_", "table_")  # of modules with runs
_change_once = functools.cache(change)


def measure(
    row: Row, solver: str, task: str, seed: int, without: list[str]
) -> tuple[float, list[float]]:
    """The seconds that a run took, and its numbers."""
    modules = [importlib.import_module(f"{kind}runs") for kind in _KINDS]
    (run,) = {vars(each)[row.run] for each in modules if row.run in vars(each)}
    warnings.simplefilter("ignore")
    for part in without:
        _change_once(part)
    started = time.process_time()
    numbers = run(solver, task, seed, **row.options)
    return time.process_time() - started, numbers
