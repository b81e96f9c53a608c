"""Version 1 of the saved state, which listed the search's attributes, and not the results."""

import hashlib
import json
import math
from typing import Any

import numpy as np

from ..problem.checks import Array
from ..problem.space import Space
from ..problem.variables import Categorical, Integer, Real
from ..saving import bounds, envelope
from ..saving.cache import load
from ..saving.plain import normal, pack, spell

_KINDS = {kind.__name__: kind for kind in (Real, Integer, Categorical)}
_FAILED = (math.inf, math.inf)  # its merits were pairs of a violation and a value


def unseal(state: dict[str, Any]) -> dict[str, Any]:
    content = envelope.content_of(state)
    try:
        text = json.dumps(content, sort_keys=True, allow_nan=False)
    except (TypeError, ValueError):
        text = ""
    if hashlib.sha256(text.encode()).hexdigest() != state.get("checksum"):
        raise ValueError(envelope.DAMAGED)
    return content


def convert(content: dict[str, Any]) -> dict[str, Any]:
    """The content of version 2."""
    variables = [_KINDS[kind](**load(data)) for kind, data in content["bounds"]]
    turn, evaluations, best = load(content["progress"])
    ledger, search = _opened(content["ledger"]), _opened(content["search"])
    results = _results(search, Space(variables), best)
    arguments = load(content["arguments"])
    cache = {"revision": 1, "search": json.dumps(content["search"])}
    return normal(
        {
            "bounds": bounds.describe(variables, None),
            "arguments": {name: spell(value) for name, value in arguments.items()},
            "functions": content["functions"],
            "turn": spell(turn),
            "evaluations": evaluations,
            "best": best and pack([*best[0], best[1], best[2]]),
            "out": {
                "count": ledger["count"],
                "candidates": [[f"{t:x}", f"{key:016x}", ""] for t, key in ledger["out"].items()],
                "overdue": [[f"{first:x}", f"{last:x}"] for first, last in ledger["overdue"]],
            },
            "tried": {
                "fingerprints": pack([*ledger["paid"]], "<u8"),
                "patterns": [],
                "imposed": [],
            },
            "results": {
                "x": pack([x for x, _, _ in results]),
                "values": pack([value for _, value, _ in results]),
                "constraints": pack([level for *_, levels in results for level in levels]),
                "constraint_counts": pack([len(levels) for *_, levels in results], "<u4"),
                "marks": [],
            },
            "cache": cache,
        }
    )


def _opened(data: Any) -> Any:
    """Like `load`, with each object as a dict of its attributes."""
    if isinstance(data, dict) and "object" in data:
        return {name: _opened(item) for name, item in data["object"].items()}
    if isinstance(data, dict) and "dict" in data:
        return {load(key): _opened(item) for key, item in data["dict"]}
    return load(data)


def _results(search: dict[str, Any], space: Space, best: Any) -> list[tuple[Array, float, Array]]:
    """Every point that the search held with its value and constraints, worst first."""
    swarm = search["swarm"]
    if "archive" in swarm:
        covariance, descent = (search["moves"][name] for name in ("covariance", "descent"))
        held = [covariance["champion"], descent["scouted"][1::-1]]
        held += zip(swarm["merits"], swarm["positions"], strict=True)
        if not len(space.nominal):  # otherwise its samples lack their categories
            held += zip(covariance["merits"], covariance["points"], strict=True)
        for point, outputs in descent["trials"].values():
            if np.isfinite(outputs).all():
                held.append(((sum(np.maximum(outputs[1:], 0).tolist()), outputs[0]), point))
    else:
        held = list(zip(swarm["merits"], swarm["best_positions"], strict=True))
    # Outside the archive, a failure stands for a place that is still empty.
    held = swarm.get("archive", []) + [pair for pair in held if pair[0] != _FAILED]
    found = {point.tobytes(): (merit, space.decode(point)) for merit, point in held}
    if best:  # as it was told, which may have been off the grid
        found[space.encode(best[0]).tobytes()] = ((best[2], best[1]), best[0])
    # Only a particle's best kept its constraint values. The others kept their sum.
    limits = zip(swarm["positions"], swarm.get("constraints", ()), strict=False)
    known = {point.tobytes(): constraints for point, constraints in limits}
    results = []
    for key, (merit, x) in sorted(found.items(), key=lambda item: item[1][0], reverse=True):
        summed = np.array([merit[0]] * bool(merit[0]), float)
        failure = (x, math.nan, np.zeros(0))
        results.append(failure if merit == _FAILED else (x, merit[1], known.get(key, summed)))
    return results
