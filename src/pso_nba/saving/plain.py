"""Plain JSON data that means the same after any JSON tool has rewritten it."""

import base64
import json
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_EXACT = 2**53  # many tools read every number as a double, which rounds larger integers


def normal(data: Any) -> Any:
    """One spelling for each number: a whole one is an int, as long as doubles hold it exactly."""
    if isinstance(data, float):
        return int(data) if data.is_integer() and abs(data) < _EXACT else data
    if isinstance(data, list | tuple):
        return [normal(item) for item in data]
    if isinstance(data, dict):
        return {key: normal(item) for key, item in data.items()}
    return float(data) if isinstance(data, int) and abs(data) >= _EXACT else data


def canonical(data: Any) -> bytes:
    """What a checksum is taken of: the same bytes for the same data, however it was written."""
    return json.dumps(normal(data), sort_keys=True, allow_nan=False).encode()


def spell(value: Any) -> Any:
    """NaN, infinities and huge integers are written as text."""
    if isinstance(value, float) and not math.isfinite(value):
        return repr(float(value))
    return str(value) if isinstance(value, int) and abs(value) >= _EXACT else value


def pack(numbers: ArrayLike, dtype: str = "<f8") -> str:
    return base64.b64encode(np.asarray(numbers, dtype).tobytes()).decode()


def unpack(text: str, dtype: str = "<f8") -> NDArray[Any]:
    return np.frombuffer(base64.b64decode(text), dtype).copy()
