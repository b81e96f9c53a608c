"""The paper's allocation, with the moves as its neighborhoods.

A neighborhood's rate is what it has gained lately over what it has spent, plus what may be hoped of
it before the results speak. Its score is one over that rate, and power selection (Eq. 15) on the
scores says which gets the next step. docs/auto.md has the formula, and the table of hopes.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..paper.selection import Power
from ..problem.checks import Array

_POWER = 4.0  # higher than the paper's 2, since a move that is not ahead mostly wastes its turn
_PROGRESS_MEMORY = 5.0  # results per axis, over which the progress that gains are set against fades


class Hope(NamedTuple):
    """The rate that is expected of a neighborhood. `first` fades over `memory` results."""

    first: float
    least: float
    memory: float  # its gains and what it has spent fade as quickly
    price: float = 1.0  # what one of its evaluations counts for


class Neighborhoods:
    """What each move has gained and spent. Gains count as shares of the recent progress of all, so
    the objective's units do not matter, and a gain in the sixth digit holds no lead.
    """

    def __init__(self, names: list[str], dimension: int) -> None:
        self._memory = _PROGRESS_MEMORY * (dimension + 2)
        self.progress = 0.0
        # For each: its gains and its costs, as they stood at that count of results.
        self.accounts = dict.fromkeys(names, (0.0, 0.0, 0))

    def record(self, name: str, hope: Hope, clock: int, gain: float) -> None:
        self.progress = min(self.progress * (1 - 1 / self._memory) + gain, 1e300)
        gains, costs = self._account(name, hope, clock)
        self.accounts[name] = (
            gains + math.sqrt(min(gain / (self.progress or 1.0), 1.0)),
            costs + 1,
            clock,
        )

    def forget_progress(self) -> None:
        """Gains are in other units from here on."""
        self.progress = 0.0

    def rate(self, name: str, hope: Hope, clock: int) -> float:
        gains, costs = self._account(name, hope, clock)
        hoped = hope.least + hope.first * math.exp(-clock / hope.memory)
        return (hoped + gains / (1 + costs)) / hope.price

    def _account(self, name: str, hope: Hope, clock: int) -> tuple[float, float]:
        gains, costs, then = self.accounts[name]
        fading = math.exp((then - clock) / hope.memory)
        return gains * fading, costs * fading


def scores_of(rates: list[float], step_lengths: list[int]) -> Array:
    """A move whose steps are long is drawn less often, to get its share of the evaluations."""
    return np.array(
        [n ** (1 / _POWER) / (it + 1e-30) for it, n in zip(rates, step_lengths, strict=True)]
    )


def selection_by(scores: Array) -> Power:
    selection = Power(_POWER, len(scores))
    selection.update(scores)
    return selection


def drawn(names: list[str], scores: Array, rng: np.random.Generator) -> Iterator[str]:
    """One after another, in case the first has no point to offer."""
    while len(names) > 1:
        index = selection_by(scores).draw(rng.random(), 0.0)
        yield names[index]
        names, scores = names[:index] + names[index + 1 :], np.delete(scores, index)
    yield from names
