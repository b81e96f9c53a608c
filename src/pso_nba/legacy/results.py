"""Pickled `Result`s. Versions 1 to 3 held `Evaluation`s and not records."""

from typing import Any, NamedTuple

from ..models.noise import Noise
from ..problem.goal import Goal
from ..problem.record import Record
from ..problem.space import Space
from ..problem.variables import Real, Variable
from ..records.evaluations import Evaluation, record_of
from ..records.history import History


class Excerpt(NamedTuple):
    """The evaluations of such a result, each with its number."""

    rows: list[tuple[int, Evaluation, bool]]
    length: int
    variables: list[Variable]
    names: list[str] | None
    goal: Goal = Goal()


def upgraded(fields: dict[str, Any]) -> dict[str, Any]:
    if "_records" in fields:
        return fields if isinstance(fields["_noise"], Noise | None) else _with_todays_noise(fields)
    fields = dict(fields)
    unknown: list[Variable] = [Real(0, 1)] * fields["x"].shape[-1]  # version 1 kept no variables
    rows, length, variables, names, goal = fields.pop("_excerpt", Excerpt([], 0, unknown, None))
    space = Space(variables, names)
    return fields | {
        "_records": [record_of(each, space, goal, number) for number, each, _ in rows[:length]],
        "_length": length,
        "_problem": (variables, names, goal),
        "_answers": [Record(x, outcome) for x, outcome in fields.get("_answers", ())],
    }


def _with_todays_noise(fields: dict[str, Any]) -> dict[str, Any]:
    """Version 4 held only a verdict."""
    noise = Noise(fields["_noise"].declared)
    history = History(Space(*fields["_problem"][:2]), noise)
    history.replace(list(fields["_records"][: fields["_length"]]))
    history.compare_again()
    return fields | {"_noise": noise}
