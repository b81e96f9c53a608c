"""A goal, and the outputs of a result, as plain data."""

import json
import math
from typing import Any

import numpy as np

from ..problem.goal import Goal
from ..problem.labels import Labels
from ..problem.match import Match
from .plain import pack, spell, unpack


def describe_goal(goal: Goal) -> dict[str, Any]:
    """JSON data that does not hang on the order of keys."""
    directions = ["min" if sign > 0 else "max" for sign in goal.signs]
    objectives: list[Any] = [*map(list, zip(goal.names, directions, strict=False))]
    if goal.matches:
        objectives[:1] = [[key, _describe_match(match)] for key, match in goal.matches]
    limits = [
        [key, [end if math.isfinite(end) else None for end in ends]] for key, *ends in goal.limits
    ]
    costs = {"cost": goal.cost, "fidelity": goal.fidelity and goal.fidelity.variable}
    return {"objectives": objectives or goal.count, "limits": limits} | costs


def goal_arguments(data: dict[str, Any]) -> dict[str, Any]:
    """With `cost_arguments`, the inverse of `describe_goal`: the keywords of a user."""
    objectives = data["objectives"]
    if isinstance(objectives, list):
        objectives = {key: _match(it) if isinstance(it, dict) else it for key, it in objectives}
    return {"objectives": objectives, "limits": dict(data["limits"])}


def cost_arguments(data: dict[str, Any]) -> dict[str, Any]:
    return {"cost": data.get("cost"), "fidelity": data.get("fidelity")}


def _describe_match(match: Match) -> dict[str, Any]:
    arrays = {
        "measured": spelled(match.measured),
        "error": spelled(match.error),
        "loss": match.loss,
    }
    labels = match._labels
    return arrays | {"labels": json.dumps(labels.axes), "dimensions": list(labels.dimensions)}


def _match(data: dict[str, Any]) -> Match:
    match = Match(unspelled(data["measured"]), unspelled(data["error"]), data.get("loss", "linear"))
    axes = tuple(map(tuple, json.loads(data["labels"])))
    match._labels = Labels(axes, tuple(data.get("dimensions", ())))
    return match


def spelled(data: Any) -> Any:
    """Among the user's outputs, a number that JSON cannot hold must not pass for text."""
    if isinstance(data, np.ndarray) and data.dtype.kind == "c":
        return {"$complex": [list(data.shape), pack(data, "<c16")]}
    if isinstance(data, np.ndarray):
        return {"$array": [list(data.shape), pack(data)]}
    if isinstance(data, dict):
        return {key: spelled(item) for key, item in data.items()}
    if isinstance(data, list):
        return [spelled(item) for item in data]
    return data if (text := spell(data)) is data else {"$number": text}


def unspelled(data: Any) -> Any:
    if isinstance(data, list):
        return [unspelled(item) for item in data]
    if not isinstance(data, dict):
        return data
    if [*data] in (["$array"], ["$complex"]):
        [(shape, text)] = data.values()
        return unpack(text, "<c16" if "$complex" in data else "<f8").reshape([*map(int, shape)])
    if [*data] == ["$number"]:
        return int(text) if math.isfinite(float(text := data["$number"])) else float(text)
    return {key: unspelled(item) for key, item in data.items()}
