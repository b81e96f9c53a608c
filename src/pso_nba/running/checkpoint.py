"""A checkpoint is the record of every evaluation. A run resumes by absorbing them again."""

import dataclasses
import functools
import json
import os
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from ..legacy.checkpoints import with_todays_lines
from ..problem.checks import Array
from ..problem.goal import Goal, read_goal, with_cost
from ..problem.linear import Linear
from ..problem.names import names_in
from ..problem.record import Record
from ..problem.space import Space
from ..problem.variables import read_bounds
from ..records.evaluations import Evaluations, evaluations_of
from ..records.state import Setup
from ..saving import bounds
from ..saving.goals import cost_arguments, describe_goal, goal_arguments
from ..saving.plain import normal, spell
from ..saving.records import write_other_rows
from ..tables.results import OtherRow
from .checkpoint_lines import line_of, other_rows_in, records_in
from .journal import Journal, parse, read_header
from .objective import Objective


def read_checkpoint(path: str | os.PathLike[str]) -> Evaluations:
    """Read a checkpoint, even while its run is going.

    Args:
        path: What was passed to `minimize` as `checkpoint`.

    Returns:
        Every `Evaluation` that counts, in the order in which they ended. The list has
        `to_frame()`, `plot()` and `model()`, as a `Result` does.

    Raises:
        ValueError: The file is no checkpoint, is damaged, or is of a newer format.

    Example:
        >>> import pathlib, tempfile
        >>> from pso_nba import minimize
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "run.jsonl")
        ...     _ = minimize(sum, [(0, 1)], 3, checkpoint=path)
        ...     len(read_checkpoint(path))
        3
    """
    lines, _ = parse(Path(path))
    if not lines:
        return Evaluations()
    problem = normal(lines[0]["problem"])
    given = bounds.rebuild(problem["bounds"], strict=False)
    space, goal = Space(read_bounds(given), names_in(given)), read_goal(**goal_arguments(problem))
    goal = with_cost(goal, space, **cost_arguments(problem))
    records = records_in(with_todays_lines(lines[1:]), space, goal)
    records = [each._replace(number=number) for number, each in enumerate(records)]
    return evaluations_of(records, space, goal, other_rows_in(lines))


def stored_defaults(path: Path, is_auto: bool) -> dict[str, Any]:
    """What the call that made the file may have left to chance, or to its release."""
    if (header := read_header(path)) is None:
        return {}
    settings = {} if is_auto else header.get("defaults", {})
    return {"seed": int(header["problem"]["seed"]), **settings}


class Checkpoint:
    """The file of a run that is going. Records that it gives have their lines' numbers."""

    def __init__(self, path: Path, space: Space, goal: Goal) -> None:
        self.path, self._journal, self._space, self._goal = path, Journal(path), space, goal
        self._header = self._journal.lines[0] if self._journal.lines else {}
        self._lines_by_turn: dict[int, int] = {}  # of this run's latest failures
        lines = self._journal.lines
        self.other_rows = other_rows_in(lines)
        # The last line at which the run's own table was passed. It cannot have had what follows.
        self.table_seen = max((int(it["n"]) for it in lines if "table_seen" in it), default=-1)

    def is_from(self, function: Any) -> bool:
        return bool(self._header.get("objective") == name_of(function))

    def resume(self, problem: dict[str, Any], function: Any) -> list[Record]:
        """Check that the file is this problem's, or make it so, and give what it holds."""
        journal = self._journal
        if not journal.lines:
            journal.append([{"problem": problem, "objective": name_of(function)}])
            return []
        lines, journal.lines, stored = journal.lines[1:], [], normal(self._header["problem"])
        if other := [key for key in problem if not self._agree(key, stored.get(key), problem[key])]:
            raise self.refusal(f"different {', '.join(other)}", is_stale="args" in other)
        return records_in(with_todays_lines(lines), self._space, self._goal)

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

    def write(self, records: list[Record]) -> None:
        for number, each in enumerate(records, self._journal.count):
            if each.outcome.has_failed:
                self._lines_by_turn[each.turn] = number
        self._journal.append([line_of(each, self._goal) for each in records])

    def note_table(self) -> None:
        self._journal.append([{"table_seen": True}])

    def write_other_rows(self, rows: list[OtherRow]) -> None:
        """As text, so that no JSON tool turns the user's 1.0 into 1."""
        old, new = (json.dumps(write_other_rows(each)) for each in (self.other_rows, rows))
        self._journal.append([{"other_rows": new}] if new != old else [])
        self.other_rows = rows

    def replace(self, records: list[Record]) -> None:
        """Each takes the place of the stored record with its number."""
        self._journal.append([line_of(it, self._goal) | {"replaces": it.number} for it in records])

    def withdraw(self, numbers: list[int]) -> None:
        """Those lines stay in the file, and no longer count."""
        self._journal.append([{"withdrawn": numbers}] if numbers else [])

    def withdraw_turns(self, turns: list[int]) -> None:
        self.withdraw([self._lines_by_turn[turn] for turn in turns])

    def close(self) -> None:
        self._journal.close()

    def _agree(self, key: str, stored: Any, given: Any) -> bool:
        if key == "cost":  # the results hold whatever they cost
            return True
        if key == "bounds":
            return bounds.match(stored, self._space.variables, self._space.names)
        if key == "objectives" and isinstance(stored, list):  # the same data may be spelled anew
            goal = read_goal(**goal_arguments({"objectives": stored, "limits": []}))
            return goal == dataclasses.replace(self._goal, limits=(), cost=None, fidelity=None)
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
            **describe_goal(setup.goal),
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
