"""The order of a study's results, which every process works out alike from their notes.

A result that went in far back would change all that the search did afterwards. So each note names
the trials that it overtook, and one that is stored late, or found dead, comes after them.
"""

import bisect
import heapq
from typing import NamedTuple

from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial, TrialState

from .note import Note

_MOST_OVERTAKEN = 16  # in one note, to keep it small. Further ones take turns


class Entry(NamedTuple):
    """A finished trial's place in the order."""

    rank: tuple[int, bool, int, int]  # its clock, whether others set that, its number and its id
    note: Note
    trial: FrozenTrial
    fillers: dict[str, tuple[BaseDistribution, float]]  # values for the parameters that it lacks


class Order:
    """Sorts finished trials by their logical clocks."""

    def __init__(self) -> None:
        self.results: list[Entry] = []
        self._by_number: dict[int, Entry] = {}
        self._overtaken_at: dict[int, int] = {}  # a trial's number -> the last clock to name it

    @property
    def clock(self) -> int:
        return self.results[-1].rank[0] + 1 if self.results else 1

    def to_overtake(self, others: list[FrozenTrial]) -> list[int]:
        """The numbers of the running trials that have gone unnamed for longest."""
        running = (each.number for each in others if each.state == TrialState.RUNNING)
        return heapq.nsmallest(_MOST_OVERTAKEN, running, lambda it: self._overtaken_at.get(it, 0))

    def insert(self, note: Note, trial: FrozenTrial) -> int:
        """Returns how many results at the front have kept their places."""
        kept = len(self.results)
        for number in note.overtaken or ():
            self._overtaken_at[number] = max(note.clock, self._overtaken_at.get(number, 0))
            if (late := self._by_number.get(number)) and late.rank[0] < note.clock:
                place = bisect.bisect_left(self.results, late.rank, key=lambda it: it.rank)
                del self.results[place]
                kept = min(kept, place)
                self._place(late.note, late.trial)
        return min(kept, self._place(note, trial))

    def _place(self, note: Note, trial: FrozenTrial) -> int:
        clock = max(note.clock, self._overtaken_at.get(trial.number, 0))
        result = Entry((clock, clock > note.clock, trial.number, trial._trial_id), note, trial, {})
        place = bisect.bisect(self.results, result.rank, key=lambda it: it.rank)
        self.results.insert(place, result)
        self._by_number[trial.number] = result
        return place
