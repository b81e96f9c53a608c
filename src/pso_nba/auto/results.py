"""Every result that the optimizer holds, in the search's coordinates."""

from typing import Protocol

import numpy as np

from ..models.conditions import Conditions
from ..problem.record import Record
from ..problem.search import Sample
from ..problem.space import Space

_PROBE_STEP, _RECENT = 1e-6, 16  # a result so near one of so many before it tells a model nothing


class HasRecords(Protocol):
    records: list[Record]  # which is only appended to, or replaced


class Results:
    """It catches up with the records when it is asked, so a model out of use costs no time."""

    def __init__(self, space: Space, history: HasRecords) -> None:
        self._space, self._history = space, history
        self._start([])

    def _start(self, records: list[Record]) -> None:
        self._records, self._count = records, 0
        self._samples: list[Sample] = []
        self._conditions = Conditions(self._space)

    @property
    def samples(self) -> list[Sample]:
        """Oldest first, and without probes. It is a new list whenever there is a new result."""
        self._catch_up()
        return self._samples

    @property
    def conditions(self) -> Conditions:
        self._catch_up()
        return self._conditions

    def _catch_up(self) -> None:
        if self._history.records is not self._records:
            self._start(self._history.records)
        if self._count < len(self._records):
            self._samples = self._samples.copy()
        for record in self._records[self._count :]:
            sample = record.sample(self._space)
            self._conditions.learn(sample)
            recent = np.reshape(
                [it.point for it in self._samples[-_RECENT:]], (-1, len(sample.point))
            )
            if not 0 < np.abs(recent - sample.point).max(axis=1).min(initial=1.0) < _PROBE_STEP:
                self._samples.append(sample)
        self._count = len(self._records)
