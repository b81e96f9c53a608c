"""The checkpoints of versions 1 to 3."""

import json
import zlib
from typing import Any

from ..problem.goal import Goal
from ..problem.record import FROM_A_TABLE, GIVEN
from ..saving.goals import describe_goal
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
        problem = problem | describe_goal(Goal()) | {"linear_constraints": None}
        problem["settings"] = defaults | problem["settings"]
        header = header | {"defaults": defaults}
    return header | {"problem": problem}


def with_todays_lines(lines: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A start had no origin, and `set_aside` withdrew every evaluation before it."""
    own: list[int] = []
    found = []
    for line in lines:
        if "set_aside" in line:
            line, own = {"n": line["n"], "withdrawn": own}, []
        elif "x" in line:
            line = line if line["origin"] else line | {"origin": {"move": GIVEN}}
            own += [] if line["origin"]["move"] == FROM_A_TABLE else [line["n"]]
        found.append(line)
    return found
