"""Version 1 of the saved state, which listed the search's attributes, and not the results."""

import hashlib
import json
from typing import Any

import numpy as np

from ..history import History, Told
from ..merit import FAILED
from ..saving import bounds, envelope
from ..saving.cache import load
from ..saving.plain import normal, pack, spell
from ..space import Space
from ..variables import Categorical, Integer, Real
from .zeros import with_signed_zeros

_KINDS = {kind.__name__: kind for kind in (Real, Integer, Categorical)}
_WITH_NAMED_ITEMS = ("arguments", "bounds", *_KINDS)
# Its checksum tells 1.0 from 1. These are the names under which it wrote floats.
_FLOATS = frozenset(
    [
        "low",
        "high",
        "step",
        "start",
        "chi",
        "c1",
        "c2",
        "period",
        "velocity_clamp",
        "merits",
        "archive",
        "record",
        "delay",
        "share",
        "scale",
        "unit",
        "flatness",
        "slope",
        "probed",
        "sigma",
        "rewards",
        "joint",
        "polished",
        "samples",
        "trials",
        "champion",
        "lengths",
        "scouted",
        "history",
        "gains",
        "quality_weight",
        "progress",
        "last",
        "owed",
    ]
)


def upgraded(state: Any) -> Any:
    """A state of version 1 in today's format. Anything else is returned as it is."""
    if not isinstance(state, dict) or state.get("format") != envelope.FORMAT:
        return state
    if state.get("version") != 1:
        return state
    content = envelope.content_of(state)
    try:
        if not (intact := _fits(content, state["checksum"])):
            content = _as_written(content)
            intact = _fits(content, state["checksum"])
    except (TypeError, ValueError, LookupError, AttributeError, OverflowError):
        intact = False
    if not intact:
        raise ValueError(envelope.DAMAGED)
    return convert(content)


def _fits(content: dict[str, Any], checksum: str) -> bool:
    text = json.dumps(content, sort_keys=True, allow_nan=False)
    return any(hashlib.sha256(each).hexdigest() == checksum for each in with_signed_zeros(text))


def _as_written(content: dict[str, Any]) -> dict[str, Any]:
    """Undo what a JSON tool may have done to its numbers."""
    content = _retyped(content, "")
    content["progress"][:2] = normal(content["progress"][:2])
    if moves := content["search"]["object"].get("moves"):
        coordinate = dict(moves["dict"]).get("coordinate")
        if coordinate:  # in these, an axis comes before floats
            fields = coordinate["object"]
            last = fields["additivity"]["object"]["last"]
            for row in fields["owed"]["dict"] + ([last["tuple"]] if last else []):
                row[0] = int(row[0])
    return content


def _retyped(data: Any, name: str) -> Any:
    if isinstance(data, list):
        is_named = len(data) == 2 and isinstance(data[0], str) and name in _WITH_NAMED_ITEMS
        return [_retyped(item, data[0] if is_named else name) for item in data]
    if isinstance(data, dict):
        tags = ("tuple", "dict", "ordered")
        return {key: _retyped(item, name if key in tags else key) for key, item in data.items()}
    if type(data) in (int, float):
        return float(data) if name in _FLOATS else int(data) if data == int(data) else data
    return data


def convert(content: dict[str, Any]) -> dict[str, Any]:
    variables = [_KINDS[kind](**load(data)) for kind, data in content["bounds"]]
    turn, evaluations, best = load(content["progress"])
    ledger, search = _opened(content["ledger"]), _opened(content["search"])
    history = History()
    history.results = _results(search, Space(variables), best)
    arguments = load(content["arguments"])
    cache = {"revision": 1, "search": json.dumps(content["search"])}
    return envelope.seal(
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
            "results": history.to_data(),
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


def _results(search: dict[str, Any], space: Space, best: Any) -> list[Told]:
    """Every point that the search held with its merit, worst first."""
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
    held = swarm.get("archive", []) + [pair for pair in held if pair[0] != FAILED]
    found = {point.tobytes(): (merit, space.decode(point)) for merit, point in held}
    if best:  # as it was told, which may have been off the grid
        found[space.encode(best[0]).tobytes()] = ((best[2], best[1]), best[0])
    # Only a particle's best kept its constraint values. The others kept their sum.
    limits = zip(swarm["positions"], swarm.get("constraints", ()), strict=False)
    known = {point.tobytes(): constraints for point, constraints in limits}
    results = []
    for key, (merit, x) in sorted(found.items(), key=lambda item: item[1][0], reverse=True):
        summed = np.array([merit[0]] * bool(merit[0]), float)
        failure = Told(x, np.nan, np.zeros(0))
        results.append(failure if merit == FAILED else Told(x, merit[1], known.get(key, summed)))
    return results
