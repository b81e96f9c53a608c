"""What is hoped of each move before the results speak. docs/auto.md has the same table."""

import functools
from typing import NamedTuple

from .allocation import Hope
from .moves.surrogate.move import MOST_AXES

# The hopes, against the 1 of the model at its first evaluation. n is the number of axes, plus one.
_MODEL_MEMORY = (13, 60)  # results: twice the number of axes, within these
_DESCENT = 8.0  # over n squared, since a descent needs about n steps of n evaluations
_LONG_MEMORY = 25  # times n: several times those steps
_RESTARTS = 0.04  # over n: a new run may always find another basin
_ADDING_UP = 4.0  # times that, for searches along the axes, while the variables may add up
_FIT = 1000.0  # the residuals tell far more than their sum does
# Along limits or on a front, the model and the local move each lead where the other is stuck. Both
# keep so many times a descent's hope.
_SIDE_BY_SIDE = 3.0
_GAINING = 0.3  # about the rate of a move that gains all the time, which no such hope exceeds
_BESIDE_A_DESCENT = 0.6  # of that, for the model, which would otherwise put its long steps off
_SUMS = 1.2  # against the front's members, which make up for that by their many small gains
_FILLING = 4.0  # long memories, over which those members fill in the front that the model found
_ALONG_AN_EDGE = 4.0  # times a restart's hope, for CMA-ES, which alone can follow failures' edge
_HANDICAP = 0.005  # for moves that cannot follow categories, integers or limits as the model does


class Case(NamedTuple):
    """What the hopes depend on."""

    dimension: int
    has_grids: bool
    is_limited: bool
    has_failures: bool
    is_a_front: bool


@functools.lru_cache
def hopes_for(case: Case) -> dict[str, Hope]:
    """By the moves' names."""
    n = case.dimension + 1
    on_grids = _HANDICAP if case.has_grids else 1.0
    handicap = _HANDICAP if case.is_limited else on_grids
    first, restarts = min(_DESCENT / n**2, _GAINING), handicap * _RESTARTS / n
    beside, memory = min(_SIDE_BY_SIDE * first, _GAINING), _LONG_MEMORY * n
    model = Hope(1.0, 0.0, min(max(2 * case.dimension, _MODEL_MEMORY[0]), _MODEL_MEMORY[1]))
    # No slope shows the edge of a region in which runs fail.
    descent = Hope(0.0 if case.has_failures else on_grids * first, 2 * restarts, memory)
    fit = Hope(handicap * _FIT, 2 * restarts, memory / 2)
    if case.is_a_front:
        model = fit = model._replace(least=beside)
        descent = Hope(0.0, restarts, memory)
    elif case.is_limited:
        model = model._replace(least=_BESIDE_A_DESCENT * on_grids * beside)
        descent = Hope(0.0, on_grids * beside, 2 * n)
    covariance = Hope(0.0, restarts * (_ALONG_AN_EDGE if case.has_failures else 1), memory)
    return {
        "surrogate": model,
        "front": Hope(0.0, beside, model.memory),
        "sums": Hope(-_SUMS * beside, _SUMS * beside, _FILLING * memory),  # which grows from 0
        "least_squares": fit,
        "gauge": descent,  # which waits for it
        "descent": descent,
        "coordinate": Hope(_ADDING_UP * handicap * first, 2 * restarts, memory / 2),
        "scout": Hope(2 * restarts, restarts, 2 * memory),
        "covariance": model._replace(least=restarts) if case.dimension > MOST_AXES else covariance,
    }
