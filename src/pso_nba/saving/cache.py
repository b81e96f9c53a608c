"""A search's insides as text. Only the revision of the search that wrote them reads them.

They are its attributes without a leading underscore. The others are settings and memos, which its
constructor makes again. Reading fills a new search, and runs no stored code.
"""

import json
from collections import OrderedDict
from typing import Any

import numpy as np

from ..problem.ranking import Merit
from ..problem.search import Sample
from .plain import pack, unpack

_DTYPES = {"f": "<f8", "b": "|b1"}
_RECORDS: dict[str, Any] = {"Merit": Merit, "Sample": Sample}


class Misfit(Exception):
    """The text was written by a search with other parts."""


def write(search: Any) -> str:
    return json.dumps(dump(search), separators=(",", ":"))


def read(text: str, search: Any) -> None:
    load(json.loads(text), search)


def dump(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not np.isfinite(value):
        return {"float": repr(value)}
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list):
        return [dump(item) for item in value]
    if isinstance(value, tuple):
        kind = type(value).__name__
        return {kind if kind in _RECORDS else "tuple": dump(list(value))}
    if isinstance(value, dict):
        kind = "ordered" if isinstance(value, OrderedDict) else "dict"
        return {kind: [[dump(key), dump(item)] for key, item in value.items()]}
    if isinstance(value, np.ndarray):
        dtype = _DTYPES.get(value.dtype.kind, "<i8")
        return {"array": [dtype, list(value.shape), pack(value, dtype)]}
    return {"object": {name: dump(getattr(value, name)) for name in _saved_names(value)}}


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
    if kind in _RECORDS:
        return _RECORDS[kind](*load(content))
    if kind == "array":
        dtype, shape, text = content
        return unpack(text, dtype).reshape(shape)
    if kind == "object":
        if set(content) != set(_saved_names(target)):
            raise Misfit
        for name, item in content.items():
            setattr(target, name, load(item, getattr(target, name)))
        return target
    pairs = [(load(key), item) for key, item in content]
    known = target if isinstance(target, dict) else {}
    if any(hasattr(part, "__dict__") for part in known.values()) and [*known] != [*dict(pairs)]:
        raise Misfit
    mapping = {key: load(item, known.get(key)) for key, item in pairs}
    return OrderedDict(mapping) if kind == "ordered" else mapping


def _saved_names(value: Any) -> list[str]:
    names = getattr(value, "saved_names", getattr(value, "__dict__", ()))
    return [name for name in names if not name.startswith("_")]
