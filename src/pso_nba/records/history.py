"""The results so far, and the best of them. Both are bounded, so memory is flat in a long run."""

import itertools

import numpy as np

from ..models.noise import Noise
from ..problem.checks import Array, Indices
from ..problem.goal import Goal
from ..problem.ranking import covers, is_better
from ..problem.record import Record
from ..problem.space import Space
from ..recommend.answer import recommend

_MOST_RESULTS, _FEWEST_RESULTS = 20_000, 100
_MOST_NUMBERS = 2_000_000  # so with over 100 variables and constraints, fewer results are kept
_MOST_MEMBERS, _THINNED = 5000, 4000  # of a front
_BISECTIONS = 20


class History:
    """Every record, oldest first. Any release can search on from them.

    When it is full it keeps a table's rows, the latest half of the others, and of the rest the
    better half, with the improvements first. The list is only appended to or replaced, so a
    `Result` can share it.
    """

    def __init__(self, space: Space, noise: Noise) -> None:
        self._space, self._noise = space, noise
        self.replace([])

    def replace(self, records: list[Record]) -> None:
        self.records = records
        self._latest = {it.key(self._space): it for it in records if it.outcome.is_complete}
        self._own = sum(not each.is_earlier for each in records)

    def compare_again(self) -> None:
        """Show the noise every repeat among the records."""
        records = self.records
        self.replace([])
        for record in records:
            self.append(record, record.key(self._space))

    def copy_from(self, other: "History") -> None:
        self.records, self._latest, self._own = [*other.records], {**other._latest}, other._own

    def append(self, record: Record, key: int) -> None:
        if record.outcome.is_complete:
            if before := self._latest.get(key):
                self._noise.compare(before.outcome, record.outcome)
            self._latest[key] = record
        self.records.append(record)
        self._own += not record.is_earlier
        numbers = self._own * (len(record.x) + len(record.outcome.constraints))
        if self._own > _MOST_RESULTS or (numbers > _MOST_NUMBERS and self._own > _FEWEST_RESULTS):
            self._forget()

    def _forget(self) -> None:
        older = [each for each in self.records if not each.is_earlier][: self._own // 2]
        older.sort(key=lambda each: (not each.is_gain, each.merit))
        dropped = {each.number for each in older[len(older) // 2 :]}
        self.records = [each for each in self.records if each.number not in dropped]
        self._latest = {key: it for key, it in self._latest.items() if it.number not in dropped}
        self._own -= len(dropped)

    def has(self, key: int) -> bool:
        return key in self._latest


class BestResults:
    """The best record, or the front. While nothing is feasible, the one that violates least."""

    def __init__(self, objectives: int) -> None:
        self._objectives = objectives
        self.replace([])

    def replace(self, members: list[Record]) -> None:
        self.members = members
        self._rows = np.reshape([it.outcome.values for it in members], (-1, self._objectives))

    def admits(self, record: Record) -> bool:
        outcome, first = record.outcome, self.members[0].outcome if self.members else None
        if self._objectives == 1 or first is None or first.violation or outcome.violation:
            return is_better(outcome, first) and record.may_be_answer
        return record.may_be_answer and not covers(self._rows, np.array(outcome.values)).any()

    def add(self, record: Record) -> None:
        """Take in one that it `admits`."""
        if self._objectives == 1 or not self.members or self.members[0].outcome.violation:
            self.members, self._rows = [record], np.array([record.outcome.values])
            return
        stays = ~covers(row := np.array(record.outcome.values), self._rows)
        self.members = [*itertools.compress(self.members, stays.tolist()), record]
        self._rows = np.vstack([self._rows[stays], row])
        if len(self.members) > _MOST_MEMBERS:
            self.replace([self.members[index] for index in _spread(self._rows)])


def answer_among(space: Space, goal: Goal, records: list[Record]) -> tuple[list[Record], Noise]:
    """What an optimizer with these records would recommend, and its verdict on noise."""
    noise, best = Noise(None), BestResults(goal.count)
    history = History(space, noise)
    for record in records:
        history.append(record, record.key(space))
        if best.admits(record):
            best.add(record)
    if noise.is_noisy and best.members and not best.members[0].outcome.violation:
        return recommend(space, goal, records, noise, True).records or best.members, noise
    return best.members, noise


def _spread(rows: Array) -> Indices:
    """The best in each objective, and the oldest in each cell of the finest grid that fits."""
    finite = np.where(np.isfinite(rows), rows, np.median(rows, axis=0))
    shares = np.nan_to_num((finite - finite.min(axis=0)) / (np.ptp(finite, axis=0) + 1e-300))
    coarse, fine, kept = 1.0, 1e9, np.zeros(0, np.intp)
    for _ in range(_BISECTIONS):
        cells = (coarse * fine) ** 0.5
        firsts = np.unique(np.floor(shares * cells), axis=0, return_index=True)[1]
        if len(firsts) > _THINNED:
            fine = cells
        else:
            coarse, kept = cells, firsts
    return np.union1d(kept, rows.argmin(axis=0))
