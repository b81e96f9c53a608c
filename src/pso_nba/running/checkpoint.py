"""A checkpoint is the record of every evaluation. A run resumes by absorbing them again."""

import functools
import os
import warnings
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..candidate import Origin
from ..checks import Array
from ..names import names_in
from ..saving import bounds
from ..saving.plain import normal, spell
from ..space import Space
from ..variables import read_bounds
from .evaluations import Evaluation, Evaluations
from .journal import Journal, Line, parse
from .objective import Objective


class Entry(NamedTuple):
    turn: int
    origin: Origin | None  # None for a point of x0
    evaluation: Evaluation


def read_checkpoint(path: str | os.PathLike[str]) -> Evaluations:
    """Every evaluation in a checkpoint, in the order in which they ended. A run may be going.

    The list has `to_frame()` and `plot()`, as a `Result` does.
    """
    lines, _ = parse(Path(path).read_bytes(), Path(path))
    if not lines:
        return Evaluations()
    given = bounds.rebuild(normal(lines[0]["problem"]["bounds"]), strict=False)
    space = Space(read_bounds(given), names_in(given))
    evaluations = [entry.evaluation for entry in _entries(lines[1:], space)]
    return Evaluations(evaluations, space.variables, space.names)


class Checkpoint:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"checkpoint must be the path of a file, got {path!r:.80}")
        self._journal = Journal(Path(path))

    @property
    def seed(self) -> int | None:
        lines = self._journal.lines
        return int(lines[0]["problem"]["seed"]) if lines else None

    def resume(self, problem: dict[str, Any], objective: str, space: Space) -> list[Entry]:
        """Check that the file is this problem's, or make it so, and give what it holds."""
        journal = self._journal
        if not journal.lines:
            journal.append([{"problem": problem, "objective": objective}])
            return []
        (header, *lines), journal.lines = journal.lines, []
        if other := _differences(normal(header["problem"]), problem):
            raise ValueError(
                f"checkpoint {journal.path} is from another problem (different "
                f"{', '.join(other)}), and was left as it is: "
                "repeat the call that made it, or pass another path"
            )
        if header["objective"] != objective:  # it may only have been renamed or wrapped
            warnings.warn(
                f"checkpoint {journal.path} was made with {header['objective']}, not {objective}: "
                "if their values differ, pass another path",
                stacklevel=4,
            )
        return _entries(lines, space)

    def write(self, entries: list[Entry]) -> None:
        self._journal.append([_line(*entry) for entry in entries])

    def set_aside(self) -> None:
        """The evaluations so far stay in the file, and no longer count."""
        self._journal.append([{"set_aside": True}])

    def close(self) -> None:
        self._journal.close()


def describe(
    space: Space, objective: Objective, x0: list[Any], arguments: dict[str, Any]
) -> dict[str, Any]:
    """What must be the same for a run to carry on from a checkpoint."""
    problem = {
        "bounds": bounds.describe(space.variables, space.names),
        "x0": [x.tolist() for x in x0],
        "constraints": [_digest((each.low, each.high)) for each in objective.constraints],
        "args": _digest(objective.args),
        **{k: spell(v) if k != "settings" else _settings(v) for k, v in arguments.items()},
    }
    return normal(problem)


def _differences(stored: dict[str, Any], problem: dict[str, Any]) -> list[str]:
    """A part that the file's release did not yet record is no difference."""

    def essence(key: str, part: Any) -> Any:
        if key == "bounds":  # an Integer is searched as a Real with a whole step is
            return [{k: v for k, v in each.items() if k != "integer"} for each in part]
        return part

    shared = [key for key in problem if key in stored]
    return [key for key in shared if essence(key, stored[key]) != essence(key, problem[key])]


def name_of(function: Any) -> str:
    while isinstance(function, functools.partial):
        function = function.func
    return str(getattr(function, "__name__", type(function).__name__))


def _settings(settings: dict[str, Any]) -> dict[str, Any]:
    return {
        name: name_of(value) if callable(value) else spell(np.asarray(value).item())
        for name, value in settings.items()
    }


def _digest(values: tuple[Any, ...]) -> int:
    """Of the numbers and arrays among `values`. Other things, such as paths, may change freely."""
    numeric = [
        np.asarray(each)
        for each in values
        if isinstance(each, int | float | np.ndarray | np.number)
    ]
    parts = [each.astype("<f8").tobytes() for each in numeric if each.dtype.kind in "biuf"]
    return zlib.crc32(b"".join(parts))


def _line(turn: int, origin: Origin | None, evaluation: Evaluation) -> Line:
    return {
        "turn": turn,
        "x": evaluation.x.tolist(),
        "value": spell(evaluation.value),
        "constraints": [spell(value) for value in evaluation.constraints.tolist()],
        "error": evaluation.error,
        "origin": origin,
    }


def _entries(lines: list[Line], space: Space) -> list[Entry]:
    entries: list[Entry] = []
    for line in lines:
        if "set_aside" in line:
            entries = []
            continue
        x, origin = np.array(line["x"], float), normal(line["origin"])
        limits = np.array([float(value) for value in line["constraints"]])
        evaluation = evaluation_of(x, float(line["value"]), limits, line["error"], origin, space)
        entries.append(Entry(int(line["turn"]), origin, evaluation))
    return entries


def evaluation_of(
    x: Array, value: float, limits: Array, error: str | None, origin: Origin | None, space: Space
) -> Evaluation:
    move, particle = (origin["move"], origin.get("particle")) if origin else ("x0", None)
    return Evaluation(x, value, limits, error, space.params(x), move, particle)
