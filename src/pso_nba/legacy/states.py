"""Saved states of earlier versions, each upgraded to the next."""

import json
import math
from collections import Counter, defaultdict
from typing import Any

import numpy as np

from ..problem.checks import Array
from ..problem.goal import Goal
from ..problem.outcome import violation_of
from ..problem.record import FROM_A_TABLE, key_of
from ..problem.space import Space
from ..problem.variables import Real, read_bounds
from ..records.experiments import LONG_MEMORY
from ..saving import bounds, envelope
from ..saving.goals import describe_goal, spelled
from ..saving.plain import pack, unpack
from . import first_states

Data = dict[str, Any]

_PACKED = ("x", "values", "constraints", "constraint_counts", "violations")


def upgraded(state: Any) -> Any:
    """A state in today's format. Anything that is no earlier one is returned as it is."""
    if not isinstance(state, dict) or state.get("format") != envelope.FORMAT:
        return state
    if state.get("version") == 1:
        return from_second(first_states.convert(first_states.unseal(state)))
    if state.get("version") == 2:
        return from_second(envelope.unseal(state, 2))
    if state.get("version") == 3:
        return _from_third(envelope.unseal(state, 3))
    return _from_fourth(envelope.unseal(state, 4)) if state.get("version") == 4 else state


def _from_fourth(content: Data) -> Data:
    """Version 4 kept only the cells of a skipped row, which followed the results.

    Of the noise it kept the widest gaps. The other gaps are found again among the results.
    """
    first = content["evaluations"] + content["earlier"]
    rows: list[Data] = [
        {"place": place, "cells": [*cells.items()], "process": {}, "x": None}
        for place, cells in enumerate(json.loads(content["skipped_rows"]), first)
    ]
    outputs = [
        [number, {"widest": pack(max(unpack(gap).item(), 5e-324)), "gaps": "", "digits": ""}]
        for number, gap in content["noise"]["gaps"]
    ]
    noise = {"repeats": 0, "is_proved": bool(outputs), "outputs": outputs}
    return envelope.seal(
        content | {"skipped_rows": json.dumps(rows), "noise": noise, "has_old_noise": True}
    )


def _from_third(content: Data) -> Data:
    """Version 3 kept neither the number of a result nor its origin."""
    total, out = content["evaluations"] + content["earlier"], content["out"]
    count = len(unpack(content["results"]["violations"]))
    # Of a run that outgrew it, it had the better of the older results, and the latest half.
    latest = count if count == total else count // 2
    numbers = [*range(count - latest), *range(total - latest, total)]
    rows = content["earlier"] if count == total else 0
    results = _as_records(content["results"], numbers, rows)
    known = dict(zip(_identities(results), numbers, strict=True))
    best = [known.get(it, -2 - row) for row, it in enumerate(_identities(content["leaders"]))]
    # The first release stored no points of its candidates, which can still be told.
    lost = [[turn, turn] for turn, _, x, _ in out["candidates"] if not x]
    overdue = sorted(out["overdue"] + lost, key=lambda span: int(span[0], 16))
    gaps = [[output, pack(0.0)] for output in content["noise"]["varying"]]
    return _from_fourth(
        {key: item for key, item in content.items() if key not in ("leaders", "pooled")}
        | {
            "best": _as_records(content["leaders"], best, rows),
            "results": results,
            "out": out
            | {"candidates": [it for it in out["candidates"] if it[2]], "overdue": overdue},
            "noise": {"has_repeats": content["noise"]["has_repeats"], "gaps": gaps},
            "skipped_rows": "[]",
            "has_old_tolerances": True,
        }
    )


def _identities(results: Data) -> list[bytes]:
    count = len(unpack(results["violations"]))
    parts = [unpack(results[key]).reshape(count, -1) for key in ("x", "values") if count]
    return [row.tobytes() for row in np.hstack(parts)] if count else []


def _as_records(results: Data, numbers: list[int], table_rows: int) -> Data:
    details: dict[int, Data] = defaultdict(dict)
    for row, step in results["stopped_at"]:
        details[row]["stopped_at"] = step
    for row, outputs in json.loads(results["outputs"]):
        details[row]["outputs"] = spelled(outputs)
    for row, inactive, held in results["marks"]:
        details[row] |= {"inactive": inactive, "held": held}
    return {key: results[key] for key in _PACKED} | {
        "numbers": pack(numbers, "<i8"),
        "gains": pack([False] * len(numbers), "|b1"),
        "move_names": ["added", FROM_A_TABLE],
        "moves": pack([0 <= number < table_rows for number in numbers], "<u2"),
        "details": json.dumps([*details.items()]),
    }


def from_second(content: Data) -> Data:
    """Version 2 knew one objective, and in it the paper's variants clipped by default."""
    space = Space(read_bounds(bounds.rebuild(content["bounds"], strict=False)))
    results, out, arguments = content["results"], content["out"], content["arguments"]
    points = unpack(results["x"]).reshape(-1, len(space.variables))
    ends = unpack(results["constraint_counts"], "<u4").cumsum(dtype=int)
    limits = np.split(unpack(results["constraints"]), ends)[:-1]
    known = {"stopped_at": [], "outputs": "[]"}
    best = unpack(content["best"] or "")
    own = [row for x, row in zip(points, limits, strict=True) if np.array_equal(x, best[:-2])]
    own = [row for row in own if violation_of(row) == best[-1]][:1]
    leaders = {
        "x": pack(best[:-2]),
        "values": pack(best[-2:-1]),
        "constraints": pack(own),
        "constraint_counts": pack([np.size(own)] * bool(len(best)), "<u4"),
        "violations": pack(best[-1:]),
        "marks": [],
    }
    return _from_third(
        {key: content[key] for key in ("bounds", "functions", "turn", "evaluations", "cache")}
        | {
            "arguments": ({} if arguments["variant"] == "auto" else {"wall": "clip"}) | arguments,
            "goal": describe_goal(Goal()),
            "linear_constraints": None,
            "earlier": 0,
            "leaders": leaders | known,
            "out": out | {"candidates": [[*it, '{"move": "added"}'] for it in out["candidates"]]},
            "tried": _tried(content, space, points),
            "results": results | known | {"violations": pack([*map(violation_of, limits)])},
            "noise": {"has_repeats": False, "varying": [0] if content.get("pooled") else []},
            "pooled": content.get("pooled"),
            "is_restricted": False,
        }
    )


def _tried(content: Data, space: Space, points: Array) -> Data:
    """Its fingerprints are of 3 * 0.1 where today's are of 0.3, and it kept no failures apart."""
    tried, results = content["tried"], content["results"]
    inactive = {row: tuple(variables) for row, variables, _ in results["marks"]}
    old, new = (
        [key_of(spell(x), inactive.get(row, ())) for row, x in enumerate(points)]
        for spell in (lambda x: _as_multiplied(x, space), space.on_grid)
    )
    renamed, counts = dict(zip(old, new, strict=True)), Counter(new)
    paid = [renamed.get(key, key) for key in unpack(tried["fingerprints"], "<u8").tolist()]
    rows = zip(new, points, unpack(results["values"]), strict=True)
    failed = [(key, x) for key, x, value in rows if math.isnan(value) and counts[key] == 1]
    is_long = bool(tried["patterns"]) or space.size < math.inf
    return tried | {
        "memory": LONG_MEMORY * is_long,
        "fingerprints": pack(paid, "<u8"),
        "failed_once": [[f"{key:016x}", pack(space.on_grid(x))] for key, x in failed if is_long],
    }


def _as_multiplied(x: Array, space: Space) -> Array:
    x = x.copy()
    for index, each in enumerate(space.variables):
        if isinstance(each, Real) and each.step and math.isfinite(each.low):
            x[index] = min(
                each.low + each.step * round((x[index] - each.low) / each.step), each.high
            )
    return x
