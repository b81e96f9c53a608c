"""Version 1 of the checkpoint, whose checksums hung on the order of keys and on 1.0 against 1."""

import itertools
import json
import zlib
from collections.abc import Iterator
from typing import Any

from ..saving.plain import normal, spell
from .zeros import with_signed_zeros

_ORDER = [
    "format",
    "version",
    "n",
    "turn",
    "x",
    "value",
    "constraints",
    "error",
    "origin",
    "problem",
    "objective",
    "move",
    "clock",
    "particle",
    "velocity",
    "queue",
    "stage",
    "probe",
    "length",
    "run",
    "axis",
    "start",
    "level",
]
_PROBLEM = ["bounds", "x0", "constraints", "args", "variant", "seed", "settings"]
_VARIABLE = ["low", "high", "log", "step", "start", "count"]
_FLOATS = {"x", "value", "constraints", "velocity", "length", "start", "level"}
_MOST_SPELLINGS = 100_000


def is_intact(line: dict[str, Any], crc: Any) -> bool:
    texts = (json.dumps(each, allow_nan=False) for each in _spellings(line))
    spellings = itertools.chain.from_iterable(map(with_signed_zeros, texts))
    return crc in map(zlib.crc32, itertools.islice(spellings, _MOST_SPELLINGS))


def upgraded(header: dict[str, Any]) -> dict[str, Any]:
    """Variables were written with their defaults, and settings as in a state's cache."""
    problem = header["problem"]
    bounds = [{k: v for k, v in each.items() if v is not False} for each in problem["bounds"]]
    settings = {k: v["float"] if isinstance(v, dict) else v for k, v in problem["settings"].items()}
    return header | {
        "problem": problem
        | {"bounds": bounds, "settings": settings, "seed": spell(problem["seed"])}
    }


def _spellings(line: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The ways in which it may have been written, before a JSON tool rewrote it."""
    yield line
    line = _in_order(line, _ORDER)
    if "problem" not in line:
        origin = line["origin"] and _typed(_in_order(line["origin"], _ORDER))
        yield _typed(line) | {"origin": origin}
        return
    seed, line = line["problem"]["seed"], normal(line)
    problem: dict[str, Any] = _in_order(line["problem"], _PROBLEM) | {"seed": int(seed)}
    problem["x0"] = _floats(problem["x0"])
    problem["bounds"] = [
        {k: v if k == "count" else _floats(v) for k, v in _in_order(each, _VARIABLE).items()}
        for each in problem["bounds"]
    ]
    # The settings stood in the caller's order, and as the caller typed them.
    for order in itertools.permutations(problem["settings"].items()):
        kinds = [(v, float(v)) if type(v) is int else (v,) for _, v in order]
        for values in itertools.product(*kinds):
            settings = dict(zip(dict(order), values, strict=True))
            yield line | {"problem": problem | {"settings": settings}}


def _in_order(data: dict[str, Any], order: list[str]) -> dict[str, Any]:
    return {key: data[key] for key in sorted(data, key=order.index)}


def _typed(data: dict[str, Any]) -> dict[str, Any]:
    return {key: (_floats if key in _FLOATS else normal)(item) for key, item in data.items()}


def _floats(data: Any) -> Any:
    if isinstance(data, list):
        return [_floats(item) for item in data]
    return float(data) if type(data) is int else data
