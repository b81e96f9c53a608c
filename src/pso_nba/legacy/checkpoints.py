"""The checkpoints of versions 1 and 2. Only their first lines differ from today's."""

import json
import zlib
from typing import Any

from ..problem.goal import Goal
from ..saving.plain import spell


def is_intact(line: dict[str, Any], crc: Any) -> bool:
    """Version 1 took its checksum of a line just as it was written."""
    return bool(zlib.crc32(json.dumps(line, allow_nan=False).encode()) == crc)


def upgraded(header: dict[str, Any]) -> dict[str, Any]:
    problem = header["problem"]
    if header["version"] == 1:  # it wrote variables with their defaults, and settings as a cache
        bounds = [{k: v for k, v in each.items() if v is not False} for each in problem["bounds"]]
        settings = problem["settings"].items()
        problem = problem | {
            "bounds": bounds,
            "settings": {k: v["float"] if isinstance(v, dict) else v for k, v in settings},
            "seed": spell(problem["seed"]),
        }
    if header["version"] <= 2:  # they knew one objective, and the paper's variants clipped
        defaults = {} if problem["variant"] == "auto" else {"wall": "clip"}
        problem = problem | Goal().as_arguments() | {"linear_constraints": None}
        problem["settings"] = defaults | problem["settings"]
        header = header | {"defaults": defaults}
    return header | {"problem": problem}
