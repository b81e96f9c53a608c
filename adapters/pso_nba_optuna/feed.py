"""Reading a study's new results from its storage, at a cost that does not grow with the study."""

import itertools

from optuna.storages import BaseStorage
from optuna.trial import FrozenTrial

_TRIALS_PER_QUERY = 500  # listing this many cached trials costs about as much as fetching one


class Feed:
    """It asks the storage, not the study, which Hyperband cuts down to one bracket."""

    def __init__(self, study_id: int) -> None:
        self._study_id = study_id
        self._cursor = 0
        self.unfinished: list[FrozenTrial] = []

    def has_delivered(self, number: int) -> bool:
        return number < self._cursor and all(trial.number != number for trial in self.unfinished)

    def read(self, storage: BaseStorage) -> list[FrozenTrial]:
        """The trials that finished since the last call."""
        waiting = [trial.number for trial in self.unfinished]
        if self._cursor < _TRIALS_PER_QUERY * (1 + len(waiting)):
            trials = storage.get_all_trials(self._study_id, deepcopy=False)
            old, new = [trials[number] for number in waiting], trials[self._cursor :]
        else:
            old, new = [storage.get_trial(trial._trial_id) for trial in self.unfinished], []
            for number in itertools.count(self._cursor):
                try:
                    found = storage.get_trial_id_from_study_id_trial_number(self._study_id, number)
                except KeyError:
                    break
                new.append(storage.get_trial(found))
        self._cursor += len(new)
        states = [(trial, trial.state.is_finished()) for trial in old + new]
        self.unfinished = [trial for trial, is_finished in states if not is_finished]
        return [trial for trial, is_finished in states if is_finished]
