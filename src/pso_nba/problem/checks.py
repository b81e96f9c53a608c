"""Checks of users' input. Each error names the argument and the cure."""

import contextlib
import difflib
import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
_NEAR = 0.7  # difflib's ratio: a slip or two in a word


def whole_number(name: str, value: Any, least: int) -> int:
    """Return `value` as an int. A whole float such as 1e4 is accepted."""
    cure = f"{name} must be a whole number of at least {least}, got {value!r}"
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(cure)
    if value < least or not (isinstance(value, numbers.Integral) or float(value).is_integer()):
        raise ValueError(cure)
    return int(value)  # type: ignore[call-overload]


def is_missing(value: Any) -> bool:
    """Whether it is pandas's NA or NaT, which are known by name since the core has no pandas."""
    return type(value).__name__ in ("NAType", "NaTType")


def number(name: str, value: Any) -> float:
    """Return any real scalar or one-element array as a float, NaN and infinities included."""
    if isinstance(value, float):
        return float(value)
    item = value
    if isinstance(item, list | tuple) and len(item) == 1:
        item = item[0]
    if isinstance(item, np.ndarray | np.generic) and item.size == 1:
        item = item.item()
    if is_missing(item):
        return math.nan
    if not isinstance(item, str | bytes | bytearray | complex | np.ndarray):
        try:
            return float(item)
        except OverflowError:
            return math.inf if item > 0 else -math.inf
        except (TypeError, ValueError):
            pass
    raise TypeError(f"{name} must be one real number, got {value!r:.80}")


def number_within(name: str, value: Any, low: float, high: float) -> float:
    result = number(name, value)
    if not low <= result <= high:
        raise ValueError(f"{name} must lie between {low:g} and {high:g}, got {value!r}")
    return result


def real_array(name: str, values: Any) -> Array:
    """Return a new float array. Text, None and complex numbers are refused, not converted."""
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O":
            return np.array([number(name, item) for item in array.flat]).reshape(array.shape)
        if array.dtype.kind in "biuf":
            return array.astype(float)
    except (TypeError, ValueError):
        pass
    raise TypeError(f"{name} must be an array of real numbers, got {values!r:.80}")


def pair_of(name: str, pair: Any, kind: str = "(low, high) pair") -> tuple[Any, Any]:
    """A set has no first item, and a range or a dict stands for more than its ends."""
    if not isinstance(pair, str | set | frozenset | range | Mapping):
        with contextlib.suppress(TypeError, ValueError):
            first, last = pair
            return first, last
    raise TypeError(f"{name} must be a {kind}, got {pair!r:.80}")


def suggestion(word: str, known: Iterable[str], likeness: float = _NEAR) -> str:
    """A sentence that names the entry of `known` nearest to `word`; empty if none is near."""
    spelled = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower(), spelled, n=1, cutoff=likeness)
    return f"Did you mean {spelled[nearest[0]]!r}?" if nearest else ""


def one_of(name: str, value: Any, choices: Iterable[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, got {value!r}")
    return value
