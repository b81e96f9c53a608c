"""The records of a state as plain data: its results, what is out, and what was paid for."""

import json
from collections import OrderedDict
from typing import Any

import numpy as np

from ..problem.outcome import Outcome
from ..problem.ranking import merit_of
from ..problem.space import Space
from ..records.candidate import Candidate
from ..records.experiments import Experiments
from ..records.history import Told
from ..records.ledger import Ledger
from .plain import pack, unpack

Data = dict[str, Any]


def write_results(results: list[Told]) -> Data:
    outcomes = [each.outcome for each in results]
    return {
        "x": pack([each.x for each in results]),
        "values": pack([each.values for each in outcomes]),
        "constraints": pack(np.concatenate([[], *(each.constraints for each in outcomes)])),
        "constraint_counts": pack([len(each.constraints) for each in outcomes], "<u4"),
        "violations": pack([each.violation for each in outcomes]),
        "stopped_at": [
            [row, it.stopped_at] for row, it in enumerate(outcomes) if it[3] is not None
        ],
        # As text, so that no JSON tool turns the user's 1.0 into 1, or refuses a NaN.
        "outputs": json.dumps([[row, it.outputs] for row, it in enumerate(outcomes) if it.outputs]),
        "marks": [
            [row, list(each.inactive), list(each.held)]
            for row, each in enumerate(results)
            if each.inactive or each.held
        ],
    }


def read_results(data: Data, variables: int, objectives: int) -> list[Told]:
    ends = unpack(data["constraint_counts"], "<u4").cumsum(dtype=int)
    stops, outputs = dict(data["stopped_at"]), dict(json.loads(data["outputs"]))
    marks = {row: (tuple(inactive), tuple(held)) for row, inactive, held in data["marks"]}
    rows = zip(
        unpack(data["x"]).reshape(-1, variables),
        map(tuple, unpack(data["values"]).reshape(-1, objectives).tolist()),
        np.split(unpack(data["constraints"]), ends)[:-1],
        unpack(data["violations"]).tolist(),
        strict=True,
    )
    results = []
    for row, (x, values, constraints, violation) in enumerate(rows):
        outcome = Outcome(values, constraints, violation, stops.get(row), outputs.get(row))
        results.append(Told(x, outcome, merit_of(outcome), *marks.get(row, ((), ()))))
    return results


def write_ledger(ledger: Ledger) -> Data:
    return {
        "count": ledger.count,
        "candidates": [
            [f"{turn:x}", f"{each._key:016x}", pack(each.x), json.dumps(each.origin)]
            for turn, each in ledger.out.items()
        ],
        "overdue": [[f"{first:x}", f"{last:x}"] for first, last in ledger.overdue],
    }


def fill_ledger(ledger: Ledger, data: Data, space: Space) -> None:
    for turn, key, packed, origin in data["candidates"]:
        x = unpack(packed)
        params = space.params(x) if len(x) else None
        ledger.lend(Candidate(x, int(turn, 16), json.loads(origin), int(key, 16), params))
    ledger.count = data["count"]
    ledger.overdue = [(int(first, 16), int(last, 16)) for first, last in data["overdue"]]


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
