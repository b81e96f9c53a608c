"""A checkpoint is the record of every evaluation. A run resumes by absorbing them again."""

import functools
import os
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from ..problem.checks import Array
from ..problem.goal import Goal, goal_from, read_goal
from ..problem.linear import Linear
from ..problem.names import names_in
from ..problem.space import Space
from ..problem.variables import read_bounds
from ..records.books import Setup
from ..records.evaluations import Evaluations
from ..saving import bounds
from ..saving.plain import normal, spell
from .entries import Entry, read_entry
from .journal import Journal, Line, parse
from .objective import Objective


def read_checkpoint(path: str | os.PathLike[str]) -> Evaluations:
    """Every evaluation in a checkpoint, in the order in which they ended. A run may be going.

    The list has `to_frame()` and `plot()`, as a `Result` does.
    """
    lines, _ = parse(Path(path).read_bytes(), Path(path))
    if not lines:
        return Evaluations()
    problem = normal(lines[0]["problem"])
    given, goal = bounds.rebuild(problem["bounds"], strict=False), read_goal(**goal_from(problem))
    space = Space(read_bounds(given), names_in(given))
    evaluations = [entry.evaluation(space, goal) for entry in _entries(lines[1:], goal)]
    return Evaluations(evaluations, space.variables, space.names, goal=goal)


class Checkpoint:
    def __init__(self, path: Path, space: Space, goal: Goal) -> None:
        self._journal, self._space, self._goal = Journal(path), space, goal
        self._header = self._journal.lines[0] if self._journal.lines else {}

    def defaults(self, variant: str) -> dict[str, Any]:
        """What the call that made the file may have left to chance, or to its release."""
        if not self._header:
            return {}
        settings = {} if variant == "auto" else self._header.get("defaults", {})
        return {"seed": int(self._header["problem"]["seed"]), **settings}

    def is_from(self, function: Any) -> bool:
        return bool(self._header.get("objective") == name_of(function))

    def resume(self, problem: dict[str, Any], function: Any) -> list[Entry]:
        """Check that the file is this problem's, or make it so, and give what it holds."""
        journal = self._journal
        if not journal.lines:
            journal.append([{"problem": problem, "objective": name_of(function)}])
            return []
        lines, journal.lines, stored = journal.lines[1:], [], normal(self._header["problem"])
        if other := [key for key in problem if not self._agree(key, stored[key], problem[key])]:
            raise self.refusal(f"different {', '.join(other)}", is_stale="args" in other)
        return _entries(lines, self._goal)

    def refusal(self, reason: str, is_stale: bool) -> ValueError:
        """`is_stale`: its values are not those of today's objective."""
        old = f"read_checkpoint({str(self._journal.path)!r})"
        goal, way = self._goal, f"results={old}, if the objective is still the same"
        if is_stale:
            column, order = (goal.names or ["value" + "0" * (goal.count > 1)])[0], goal.signs[0] > 0
            way = (
                f"x0={old}.to_frame().sort_values(['violation', {column!r}], "
                f"ascending=[True, {order}]).head(5)"
            )
        return ValueError(
            f"checkpoint {self._journal.path} is from another problem ({reason}), and was left as "
            "it is: repeat the call that made it, or pass another path. To start there from its "
            f"best points, add {way}"
        )

    def write(self, entries: list[Entry]) -> None:
        self._journal.append([entry.line(self._goal) for entry in entries])

    def set_aside(self) -> None:
        """The evaluations so far stay in the file, and no longer count."""
        self._journal.append([{"set_aside": True}])

    def close(self) -> None:
        self._journal.close()

    def _agree(self, key: str, stored: Any, given: Any) -> bool:
        if key == "bounds":
            return bounds.match(stored, self._space.variables, self._space.names)
        if key == "x0":  # 0.3 was once spelled as 3 * 0.1
            return np.shape(stored) == np.shape(given) and np.allclose(stored, given, 1e-14, 0)
        return bool(stored == given)


def describe(
    setup: Setup,
    objective: Objective,
    x0: list[Array],
    linear: Linear | None,
    given: dict[str, Any],
) -> dict[str, Any]:
    """What must be the same for a run to carry on, and costs nothing to compare."""
    space, settings = setup.region.space, dict(given)
    if setup.variant.family != "auto":  # its default has changed once
        settings["wall"] = setup.settings.wall
    return normal(
        {
            "bounds": bounds.describe(space.variables, space.names),
            "x0": [x.tolist() for x in x0],
            "constraints": [_digest((each.low, each.high)) for each in objective.constraints],
            "args": _digest(objective.args),
            "variant": setup.variant.name,
            "seed": spell(setup.seed),
            "settings": {
                name: name_of(value) if callable(value) else spell(np.asarray(value).item())
                for name, value in settings.items()
            },
            **setup.goal.as_arguments(),
            "linear_constraints": linear and _digest(linear),
        }
    )


def name_of(function: Any) -> str:
    while isinstance(function, functools.partial):
        function = function.func
    return str(getattr(function, "__name__", type(function).__name__))


def _digest(values: tuple[Any, ...]) -> int:
    """Of the numbers and arrays among `values`. An evaluation shows what else has changed."""
    numeric = [
        np.asarray(each)
        for each in values
        if isinstance(each, int | float | np.ndarray | np.number)
    ]
    parts = [each.astype("<f8").tobytes() for each in numeric if each.dtype.kind in "biuf"]
    return zlib.crc32(b"".join(parts))


def _entries(lines: list[Line], goal: Goal) -> list[Entry]:
    entries: list[Entry] = []
    for line in lines:
        if "set_aside" in line:
            entries = [each for each in entries if each.is_earlier]
        else:
            entries.append(read_entry(line, goal))
    return entries
