"""Reading a study's new results from its storage, at a cost that does not grow with the study."""

import itertools

from optuna.storages import BaseStorage
from optuna.trial import FrozenTrial

_TRIALS_PER_QUERY = 500  # listing this many cached trials costs about as much as fetching one


class Feed:
    """It asks the storage, not the study, which Hyperband cuts down to one bracket.

    Trials are known by their ids. Their numbers may have gaps, and after a deletion may repeat.
    """

    def __init__(self, study_id: int) -> None:
        self._study_id = study_id
        self._delivered: set[int] = set()
        self._cursor: int | None = 0  # the count of trials, while their numbers are 0, 1, 2, ...
        self.unfinished: list[FrozenTrial] = []

    def has_delivered(self, trial: FrozenTrial) -> bool:
        return trial._trial_id in self._delivered

    def peek(self, storage: BaseStorage, own: FrozenTrial | None) -> list[FrozenTrial]:
        """Every trial that was not yet delivered. `own` is one that is known to exist."""
        cursor = self._cursor
        if cursor is not None and cursor >= _TRIALS_PER_QUERY * (1 + len(self.unfinished)):
            trials = self._fetch(storage, cursor)
            if own is not None and any(each._trial_id == own._trial_id for each in trials):
                return trials
        trials = storage.get_all_trials(self._study_id, deepcopy=False)
        if cursor and len(trials) >= cursor and trials[-1].number == len(trials) - 1:
            rest = [trials[each.number] for each in self.unfinished] + trials[cursor:]
            if all(each.number == place for place, each in enumerate(trials[cursor:], cursor)):
                return [each for each in rest if not self.has_delivered(each)]
        return [each for each in trials if each._trial_id not in self._delivered]

    def deliver(self, trials: list[FrozenTrial], finished: list[FrozenTrial]) -> None:
        """Of the `trials` that `peek` gave, those that are `finished` are not given again."""
        self._delivered.update(each._trial_id for each in finished)
        self.unfinished = [each for each in trials if not self.has_delivered(each)]
        count = len(self._delivered) + len(self.unfinished)
        highest = max((each.number for each in trials), default=-1)
        is_regular = max(highest + 1, self._cursor or 0) == count
        self._cursor = count if is_regular else None

    def _fetch(self, storage: BaseStorage, cursor: int) -> list[FrozenTrial]:
        try:
            trials = [storage.get_trial(each._trial_id) for each in self.unfinished]
        except KeyError:  # it was deleted
            return []
        for number in itertools.count(cursor):
            try:
                found = storage.get_trial_id_from_study_id_trial_number(self._study_id, number)
            except KeyError:
                break
            trials.append(storage.get_trial(found))
        return trials
