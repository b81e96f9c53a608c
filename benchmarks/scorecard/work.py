"""What a worker does. It imports pso-nba late, from the copy of the source that it was given."""

import functools
import time
import warnings

from parts import change
from rows import Row

_change_once = functools.cache(change)


def measure(
    row: Row, solver: str, task: str, seed: int, without: list[str]
) -> tuple[float, list[float]]:
    """The seconds that a run took, and its numbers."""
    import front_runs
    import runs

    warnings.simplefilter("ignore")
    for part in without:
        _change_once(part)
    started = time.process_time()
    numbers = (vars(front_runs) | vars(runs))[row.run](solver, task, seed, **row.options)
    return time.process_time() - started, numbers
