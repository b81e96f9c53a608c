"""A checkpoint is the record of every evaluation. A run resumes by absorbing them again."""

import dataclasses
import functools
import json
import math
import os
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..candidate import Origin
from ..state import dump
from ..variables import Variable
from .journal import Journal, Line, parse
from .objective import Objective
from .result import Evaluation


class Entry(NamedTuple):
    turn: int
    origin: Origin | None  # None for a point of x0
    evaluation: Evaluation


def read_checkpoint(path: str | os.PathLike[str]) -> list[Evaluation]:
    """Every evaluation in a checkpoint, in the order in which they ended. A run may be going."""
    lines, _ = parse(Path(path).read_bytes(), Path(path))
    return [_entry(line).evaluation for line in lines[1:]]


class Checkpoint:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"checkpoint must be the path of a file, got {path!r:.80}")
        self._journal = Journal(Path(path))

    @property
    def seed(self) -> int | None:
        lines = self._journal.lines
        return lines[0]["problem"]["seed"] if lines else None

    def resume(self, problem: dict[str, Any], objective: str) -> Iterator[Entry]:
        """Check that the file is this problem's, or make it so, and give what it holds."""
        journal = self._journal
        if not journal.lines:
            journal.append([{"problem": problem, "objective": objective}])
            return iter(())
        (header, *lines), journal.lines = journal.lines, []
        if other := [key for key, value in problem.items() if header["problem"][key] != value]:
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
        return map(_entry, lines)

    def write(self, entries: list[Entry]) -> None:
        self._journal.append([_line(*entry) for entry in entries])

    def close(self) -> None:
        self._journal.close()


def describe(
    variables: list[Variable], objective: Objective, x0: list[Any], arguments: dict[str, Any]
) -> dict[str, Any]:
    """What must be the same for a run to carry on from a checkpoint."""
    bounds = [
        {k: _spell(v) for k, v in dataclasses.asdict(variable).items() if v is not None}
        for variable in variables
    ]
    problem = {
        "bounds": bounds,
        "x0": [x.tolist() for x in x0],
        "constraints": [_digest((each.low, each.high)) for each in objective.constraints],
        "args": _digest(objective.args),
        **{k: v if k != "settings" else _settings(v) for k, v in arguments.items()},
    }
    return json.loads(json.dumps(problem))


def name_of(function: Any) -> str:
    while isinstance(function, functools.partial):
        function = function.func
    return str(getattr(function, "__name__", type(function).__name__))


def _settings(settings: dict[str, Any]) -> dict[str, Any]:
    return {
        name: name_of(value) if callable(value) else dump(value) for name, value in settings.items()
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


def _spell(value: Any) -> Any:
    """Strict JSON has no NaN or infinity, so they are written as text."""
    return repr(value) if isinstance(value, float) and not math.isfinite(value) else value


def _line(turn: int, origin: Origin | None, evaluation: Evaluation) -> Line:
    return {
        "turn": turn,
        "x": evaluation.x.tolist(),
        "value": _spell(evaluation.value),
        "constraints": [_spell(value) for value in evaluation.constraints.tolist()],
        "error": evaluation.error,
        "origin": origin,
    }


def _entry(line: Line) -> Entry:
    constraints = np.array([float(value) for value in line["constraints"]])
    evaluation = Evaluation(np.array(line["x"]), float(line["value"]), constraints, line["error"])
    return Entry(line["turn"], line["origin"], evaluation)
