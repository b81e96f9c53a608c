"""A record as a line of a checkpoint. docs/formats.md describes the fields."""

import json

import numpy as np

from ..problem.goal import Goal
from ..problem.outcome import Outcome, violation_of
from ..problem.record import Record
from ..problem.search import as_json
from ..problem.space import Space
from ..saving.goals import spelled
from ..saving.plain import normal, spell
from ..saving.records import read_other_rows
from ..tables.results import OtherRow
from .journal import Line


def line_of(record: Record, goal: Goal) -> Line:
    outcome = record.outcome
    line = {
        "turn": record.turn,
        "x": record.x.tolist(),
        "value": [*map(spell, goal.shown(outcome.values))]
        if goal.count > 1
        else spell(goal.shown(outcome.values)),
        "constraints": [*map(spell, outcome.constraints.tolist())],
        "error": outcome.error,
        "origin": as_json(record.origin or {"move": "added"}),
    }
    if outcome.violation > violation_of(outcome.constraints):
        line["violation"] = spell(outcome.violation)
    if goal.names or outcome.outputs or outcome.duration:
        line |= {"outputs": spelled(outcome.outputs), "duration": outcome.duration}
    rare: Line = {"is_partial": outcome.is_partial or None, "stopped_at": outcome.stopped_at}
    rare["inactive"] = list(record.inactive) if record.inactive else None
    if record.is_unverified and goal.matches and goal.residuals(outcome.outputs) is None:
        rare["is_unverified"] = True  # unlike a row's constraints, that cannot be checked again
    return line | {key: value for key, value in rare.items() if value is not None}


def records_in(lines: list[Line], space: Space, goal: Goal) -> list[Record]:
    """Those that still count. The `number` of each is that of its line."""
    records: dict[int, Record] = {}
    for line in lines:
        for number in line.get("withdrawn", ()):
            records.pop(int(number), None)
        if "x" in line:
            number = int(line["replaces" if "replaces" in line else "n"])
            records[number] = goal.marked(_record(line, space, goal))._replace(number=number)
    return list(records.values())


def other_rows_in(lines: list[Line]) -> list[OtherRow]:
    """The latest table's rows that are no results."""
    texts = [line["other_rows"] for line in lines if "other_rows" in line]
    return read_other_rows(json.loads(texts[-1])) if texts else []


def _record(line: Line, space: Space, goal: Goal) -> Record:
    shown = line["value"] if goal.count > 1 else [line["value"]]
    constraints, x = np.array([*map(float, line["constraints"])]), np.array(line["x"], float)
    outcome = Outcome(
        values=tuple(sign * float(each) for sign, each in zip(goal.signs, shown, strict=True)),
        constraints=constraints,
        violation=float(line.get("violation", violation_of(constraints))),
        stopped_at=line.get("stopped_at"),
        outputs=line.get("outputs"),
        error=line["error"],
        duration=line.get("duration"),
        is_partial=line.get("is_partial", False),
    )
    inactive = tuple(map(int, line.get("inactive", ()))) or None
    record = Record(x, outcome, int(line["turn"]), normal(line["origin"]), inactive)
    if record.is_users_word:
        is_unverified = line.get("is_unverified", False)
        return record._replace(is_outside=space.excess(x) > 0, is_unverified=is_unverified)
    return record
