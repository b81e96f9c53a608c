"""Named outputs, as plain data that a state or a checkpoint can hold."""

import datetime
import enum
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from .checks import is_missing
from .outcome import Outputs


def by_name(thing: Any) -> Mapping[Any, Any] | None:
    """A dict as it is, and a pandas Series as a dict. For anything without labels, None."""
    if isinstance(thing, Mapping):
        return thing
    if hasattr(thing, "iloc") and thing.ndim == 1 and any(isinstance(k, str) for k in thing.index):
        if not thing.index.is_unique:
            raise ValueError(f"a label stands twice in {list(thing.index)!r:.200}: drop one")
        return dict(thing.items())
    return None


def storable(outputs: Mapping[Any, Any], name: str) -> Outputs:
    """A copy, in which NumPy's numbers and arrays are Python's."""
    found = salvage(outputs)
    for key in outputs:
        if key not in found:
            raise TypeError(
                f"{name}[{key!r}] cannot be stored, got {outputs[key]!r:.80}: under a name that is "
                "text, give a number, text, None, or a list or dict of those"
            )
    return found


def salvage(outputs: Mapping[Any, Any]) -> Outputs:
    """Those of the outputs that can be stored."""
    found: Outputs = {}
    for key, value in outputs.items():
        try:
            found |= _plain({key: value})
        except (TypeError, RecursionError):
            continue
    return found


def _plain(value: Any) -> Any:
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]")
    if hasattr(value, "to_numpy") and np.ndim(value):
        value = value.to_numpy()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, enum.Enum):
        return _plain(value.value) if isinstance(value.value, str | int | float) else value.name
    if value is None or is_missing(value):
        return None
    # A class of the user's own could be neither saved nor sent back from a worker.
    for kind in (bool, int, float, str):
        if isinstance(value, kind):
            return kind(value)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        return {_plain(key): _plain(item) for key, item in value.items()}
    if hasattr(value, "__float__"):  # a Fraction, or a tensor of one number
        return float(value)
    raise TypeError
