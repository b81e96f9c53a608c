"""Saved states: strict JSON with a format version and a checksum.

An object's state is its attributes without a leading underscore. The others are settings and
caches, which its constructor makes again. Loading fills a new object and runs no stored code.
"""

import base64
import hashlib
import json
import math
from collections import OrderedDict
from typing import Any

import numpy as np

FORMAT = "pso-nba state"
VERSION = 1


def seal(content: dict[str, Any]) -> dict[str, Any]:
    return {"format": FORMAT, "version": VERSION, **content, "checksum": _checksum(content)}


def unseal(state: Any) -> dict[str, Any]:
    if not isinstance(state, dict) or state.get("format") != FORMAT:
        raise ValueError("state is not a saved optimizer: pass what to_dict() returned")
    version = state.get("version")
    if type(version) is int and version > VERSION:
        raise ValueError(
            f"state has format version {version}, newer than this release's {VERSION}: "
            "upgrade pso-nba"
        )
    content = {key: state[key] for key in state.keys() - {"format", "version", "checksum"}}
    try:
        intact = version == VERSION and state.get("checksum") == _checksum(content)
    except (TypeError, ValueError):
        intact = False
    if not intact:
        raise ValueError("state is damaged (its checksum is wrong): restore an unedited copy")
    return content


def _checksum(content: dict[str, Any]) -> str:
    text = json.dumps(content, sort_keys=True, allow_nan=False)
    return hashlib.sha256(text.encode()).hexdigest()


def dump(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": repr(value)}
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list):
        return [dump(item) for item in value]
    if isinstance(value, tuple):
        return {"tuple": dump(list(value))}
    if isinstance(value, dict):
        kind = "ordered" if isinstance(value, OrderedDict) else "dict"
        return {kind: [[dump(key), dump(item)] for key, item in value.items()]}
    if isinstance(value, np.ndarray):
        dtype = "<f8" if value.dtype.kind == "f" else "<i8"
        data = base64.b64encode(value.astype(dtype).tobytes()).decode()
        return {"array": [dtype, list(value.shape), data]}
    return {"object": {k: dump(v) for k, v in vars(value).items() if not k.startswith("_")}}


def load(data: Any, target: Any = None) -> Any:
    """The inverse of `dump`. Objects are not made, but filled in where `target` has them."""
    if isinstance(data, list):
        return [load(item) for item in data]
    if not isinstance(data, dict):
        return data
    ((kind, content),) = data.items()
    if kind == "float":
        return float(content)
    if kind == "tuple":
        return tuple(load(content))
    if kind == "array":
        dtype, shape, text = content
        return np.frombuffer(base64.b64decode(text), dtype).reshape(shape).copy()
    if kind == "object":
        for name, item in content.items():
            setattr(target, name, load(item, getattr(target, name)))
        return target
    pairs = [(load(key), item) for key, item in content]
    mapping = {key: load(item, (target or {}).get(key)) for key, item in pairs}
    return OrderedDict(mapping) if kind == "ordered" else mapping
