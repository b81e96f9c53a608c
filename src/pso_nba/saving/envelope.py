"""A state's format version and checksum."""

import hashlib
from typing import Any

from .plain import canonical, normal

FORMAT = "pso-nba state"
VERSION = 5
DAMAGED = "state is damaged (its checksum is wrong): restore an unedited copy"


def seal(content: dict[str, Any], version: int = VERSION) -> dict[str, Any]:
    return {"format": FORMAT, "version": version, **content, "checksum": _checksum(content)}


def unseal(state: Any, expected: int = VERSION) -> dict[str, Any]:
    if not isinstance(state, dict) or state.get("format") != FORMAT:
        raise ValueError("state is not a saved optimizer: pass what to_dict() returned")
    version = normal(state.get("version"))
    if type(version) is int and version > VERSION:
        raise ValueError(
            f"state has format version {version}, newer than this release's {VERSION}: "
            "upgrade pso-nba"
        )
    content = content_of(state)
    try:
        intact = version == expected and state.get("checksum") == _checksum(content)
    except (TypeError, ValueError, OverflowError):
        intact = False
    if not intact:
        raise ValueError(DAMAGED)
    return normal(content)


def content_of(state: dict[str, Any]) -> dict[str, Any]:
    return {key: state[key] for key in state if key not in ("format", "version", "checksum")}


def _checksum(content: dict[str, Any]) -> str:
    return hashlib.sha256(canonical(content)).hexdigest()
