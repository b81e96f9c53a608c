"""The records of a state as plain data: its results, what is out, and what was paid for."""

import json
from collections import OrderedDict
from typing import Any

import numpy as np

from ..problem.goal import Goal
from ..problem.outcome import Outcome
from ..problem.record import Record
from ..problem.space import Space
from ..records.candidate import Candidate
from ..records.experiments import Experiments
from ..records.pending import PendingCandidates
from ..tables.results import OtherRow
from .goals import spelled, unspelled
from .plain import pack, unpack

Data = dict[str, Any]

_OUTCOME_DETAILS = ("stopped_at", "outputs", "error", "duration", "is_partial")
_RECORD_DETAILS = ("inactive", "held", "is_outside", "is_unverified")
_ORIGIN_DETAILS = ("was", "status")  # of a table's row


def write_records(records: list[Record]) -> Data:
    outcomes = [each.outcome for each in records]
    moves = {move: code for code, move in enumerate(dict.fromkeys(it.move for it in records))}
    return {
        "x": pack([each.x for each in records]),
        "values": pack([each.values for each in outcomes]),
        "constraints": pack(np.concatenate([[], *(each.constraints for each in outcomes)])),
        "constraint_counts": pack([len(each.constraints) for each in outcomes], "<u4"),
        "violations": pack([each.violation for each in outcomes]),
        "numbers": pack([each.number for each in records], "<i8"),
        "gains": pack([each.is_gain for each in records], "|b1"),
        "move_names": list(moves),
        "moves": pack([moves[each.move] for each in records], "<u2"),
        # As text, so that no JSON tool turns the user's 1.0 into 1.
        "details": json.dumps([[row, it] for row, it in enumerate(map(_details, records)) if it]),
    }


def _details(record: Record) -> Data:
    """The fields that most records lack."""
    outcome, found = record.outcome, {}
    for name in _OUTCOME_DETAILS:
        if (value := getattr(outcome, name)) is not None and value is not False:
            found[name] = spelled(value)
    found |= {name: value for name in _RECORD_DETAILS if (value := getattr(record, name))}
    return found | _origin_details(record.origin or {})


def _origin_details(fields: Data) -> Data:
    return {name: fields[name] for name in _ORIGIN_DETAILS if name in fields}


def read_records(data: Data, variables: int, goal: Goal) -> list[Record]:
    ends = unpack(data["constraint_counts"], "<u4").cumsum(dtype=int)
    details, equalities = dict(json.loads(data["details"])), goal.equalities
    rows = zip(
        unpack(data["x"]).reshape(-1, variables),
        map(tuple, unpack(data["values"]).reshape(-1, goal.count).tolist()),
        np.split(unpack(data["constraints"]), ends)[:-1],
        unpack(data["violations"]).tolist(),
        unpack(data["numbers"], "<i8").tolist(),
        unpack(data["gains"], "|b1").tolist(),
        unpack(data["moves"], "<u2").tolist(),
        strict=True,
    )
    records = []
    for row, (x, values, constraints, violation, number, is_gain, move) in enumerate(rows):
        more = details.get(row, {})
        outcome = Outcome(
            *(values, constraints, violation),
            **{name: unspelled(more[name]) for name in _OUTCOME_DETAILS if name in more},
            equalities=equalities if len(constraints) else (),
        )
        origin = {"move": data["move_names"][move]} | _origin_details(more)
        marks: Data = {name: more[name] for name in _RECORD_DETAILS if name in more}
        marks |= {name: tuple(marks[name]) for name in ("inactive", "held") if name in marks}
        records.append(Record(x, outcome, origin=origin, number=number, is_gain=is_gain, **marks))
    return [*map(goal.marked, records)]


def write_other_rows(rows: list[OtherRow]) -> list[Data]:
    """A list of pairs keeps the columns in their order, whatever a tool does to keys."""
    return [
        {
            "place": place,
            "cells": [[label, spelled(cell)] for label, cell in cells.items()],
            "process": spelled(process),
            "x": None if x is None else pack(x),
        }
        for place, cells, process, x in rows
    ]


def read_other_rows(data: list[Data]) -> list[OtherRow]:
    return [
        OtherRow(
            int(row["place"]),
            unspelled(dict(row["cells"])),
            unspelled(row["process"]),
            None if row["x"] is None else unpack(row["x"]),
        )
        for row in data
    ]


def write_pending(pending: PendingCandidates) -> Data:
    return {
        "count": pending.count,
        "candidates": [
            [f"{turn:x}", f"{each._key:016x}", pack(each.x), json.dumps(each.origin)]
            for turn, each in pending.out.items()
        ],
        "overdue": [[f"{first:x}", f"{last:x}"] for first, last in pending.overdue],
    }


def fill_pending(pending: PendingCandidates, data: Data, space: Space) -> None:
    for turn, key, packed, origin in data["candidates"]:
        x = unpack(packed)
        pending.add(Candidate(x, int(turn, 16), json.loads(origin), int(key, 16), space.params(x)))
        pending.keep(int(turn, 16))
    pending.count = data["count"]
    pending.overdue = [(int(first, 16), int(last, 16)) for first, last in data["overdue"]]


def write_experiments(tried: Experiments) -> Data:
    return {
        "memory": tried.memory,
        "fingerprints": pack(list(tried.paid), "<u8"),
        "failed_once": [[f"{key:016x}", pack(x)] for key, x in tried.failed_once.items()],
        "patterns": [[list(pattern), evidence] for pattern, evidence in tried.patterns.items()],
        "imposed": [[i, value, i in tried.held] for i, value in tried.imposed.items()],
    }


def fill_experiments(tried: Experiments, data: Data) -> None:
    tried.memory = max(tried.memory, data["memory"])
    tried.paid = OrderedDict.fromkeys(unpack(data["fingerprints"], "<u8").tolist())
    tried.failed_once = {int(key, 16): unpack(x) for key, x in data["failed_once"]}
    tried.patterns = {tuple(pattern): evidence for pattern, evidence in data["patterns"]}
    tried.imposed = {i: float(value) for i, value, _ in data["imposed"]}
    tried.held = {i: float(value) for i, value, is_held in data["imposed"] if is_held}
