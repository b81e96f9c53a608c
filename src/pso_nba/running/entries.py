"""One evaluation of a run: as the loop books it, as a checkpoint's line, and as users get it."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..problem.checks import Array
from ..problem.goal import Goal
from ..problem.outcome import Outcome, violation_of
from ..problem.search import Origin
from ..problem.space import Space
from ..records.evaluations import Evaluation
from ..saving.plain import normal, spell
from .journal import Line

FROM_A_TABLE = {"move": "results"}


class Entry(NamedTuple):
    turn: int
    origin: Origin | None  # None for a point of x0
    x: Array
    outcome: Outcome
    error: str | None = None
    duration: float | None = None

    @property
    def is_earlier(self) -> bool:
        return self.origin is not None and self.origin["move"] == FROM_A_TABLE["move"]

    def evaluation(self, space: Space, goal: Goal) -> Evaluation:
        values, constraints, violation, _, outputs = self.outcome
        origin = self.origin or {"move": "x0"}
        return Evaluation(
            *(self.x, goal.shown(values), constraints, self.error, space.params(self.x)),
            *(origin["move"], origin.get("particle"), outputs, self.duration, violation),
        )

    def line(self, goal: Goal) -> Line:
        values, constraints, violation, _, outputs = self.outcome
        value = goal.shown(values)
        line = {
            "turn": self.turn,
            "x": self.x.tolist(),
            "value": [*map(spell, value)] if goal.count > 1 else spell(value),
            "constraints": [*map(spell, constraints.tolist())],
            "error": self.error,
            "origin": self.origin,
        }
        if violation > violation_of(constraints):
            line["violation"] = spell(violation)
        if goal.names:
            line |= {"outputs": _spelled(outputs), "duration": self.duration}
        return line


def read_entry(line: Line, goal: Goal) -> Entry:
    shown = line["value"] if goal.count > 1 else [line["value"]]
    values = tuple(sign * float(each) for sign, each in zip(goal.signs, shown, strict=True))
    constraints = np.array([*map(float, line["constraints"])])
    violation = float(line.get("violation", violation_of(constraints)))
    outcome = Outcome(values, constraints, violation, None, _unspelled(line.get("outputs")))
    x, origin = np.array(line["x"], float), normal(line["origin"])
    return Entry(int(line["turn"]), origin, x, outcome, line["error"], line.get("duration"))


def _spelled(data: Any) -> Any:
    """Among the user's outputs, a number that JSON cannot hold must not pass for text."""
    if isinstance(data, dict):
        return {key: _spelled(item) for key, item in data.items()}
    if isinstance(data, list):
        return [_spelled(item) for item in data]
    return data if (text := spell(data)) is data else {"$number": text}


def _unspelled(data: Any) -> Any:
    if isinstance(data, list):
        return [_unspelled(item) for item in data]
    if not isinstance(data, dict):
        return data
    if [*data] == ["$number"]:
        return int(text) if math.isfinite(float(text := data["$number"])) else float(text)
    return {key: _unspelled(item) for key, item in data.items()}
