"""The one system attribute that the sampler writes on a trial."""

from typing import Any, NamedTuple

from optuna.trial import FrozenTrial

KEY = "pso_nba"
VERSION = 3  # each has the fields of the one before


class Note(NamedTuple):
    """What the sampler proposed for a trial, and where its result stands in the order."""

    number: int  # a retried trial inherits the note of another, which this gives away
    clock: int  # Lamport's: above that of every result known when the trial last wrote
    space: int = 0  # a digest of the variant and the search space in which it was proposed
    x: dict[str, float] | None = None  # the proposal, with the parameters that went unused
    origin: dict[str, Any] | None = None
    overtaken: list[int] | None = None  # the numbers of some trials that were running at `clock`
    is_open: bool = False  # until the trial's own worker sees it fail. So a dead one's stays open

    def as_attribute(self) -> dict[str, Any]:
        return {"version": VERSION, **self._asdict()}


def read_note(trial: FrozenTrial, is_retry: bool = False) -> Note:
    """A trial from another sampler, or with a damaged note, gets a blank one."""
    data = trial.system_attrs.get(KEY)
    if isinstance(data, dict) and isinstance(version := data.get("version"), int):
        if version > VERSION:
            raise ValueError(
                f"trial {trial.number} was made by a newer pso-nba (format {version}): upgrade it"
            )
        note = Note._make(data.get(field) for field in Note._fields)
        # A retry has the parameters of the trial whose note it got, and takes its place.
        if is_retry and note.number != trial.number:
            note = note._replace(number=trial.number)
        is_whole = isinstance(note.clock, int) and isinstance(note.x, dict | None)
        if not (isinstance(note.origin, dict) and isinstance(note.origin.get("move"), str)):
            note = note._replace(origin=None)
        if note.number == trial.number and is_whole:
            listed = note.overtaken if isinstance(note.overtaken, list) else []
            return note._replace(overtaken=[each for each in listed if isinstance(each, int)])
    return Note(trial.number, trial.number + 1)
