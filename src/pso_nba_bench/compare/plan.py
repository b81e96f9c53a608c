"""From the command's options to problems and tasks."""

import inspect
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pso_nba import Optimizer

from ..errors import UsageError
from ..problems import Problem, get_problem
from ..problems.user import is_own
from ..runs import Task
from ..store import digest

_BUDGET_PER_VARIABLE = 1000  # the paper's


def read_bounds(text: str) -> tuple[tuple[float, float], ...]:
    """Read "-5:5", or "0:1,-2:2" with a pair for each variable."""
    try:
        pairs = [pair.split(":") for pair in text.split(",")]
        bounds = tuple((float(low), float(high)) for low, high in pairs)
    except ValueError:
        raise UsageError(
            f"cannot read the bounds {text!r}: write --bounds=-5:5 or --bounds=0:1,-2:2"
        ) from None
    try:
        Optimizer(bounds)
    except ValueError as error:
        raise UsageError(str(error)) from None
    return bounds


@dataclass(frozen=True)
class Plan:
    problems: list[Problem]
    algorithms: list[str]
    runs: int
    budget: int | None
    seed: int
    shifts: str | None

    def tasks(self) -> list[Task]:
        return [
            Task(
                *(problem.name, problem.dimension, algorithm),
                budget=self.budget or _BUDGET_PER_VARIABLE * problem.dimension,
                run=run,
                base_seed=self.seed,
                bounds=tuple(problem.bounds) if is_own(problem.name) else None,
                shifts=self.shifts,
                source=_absolute(problem.name),
                traced=run == 0,
            )
            for problem in self.problems
            for run in range(self.runs)
            for algorithm in self.algorithms
        ]

    def identity(self) -> dict[str, Any]:
        """What makes it this experiment and no other."""
        own = [problem for problem in self.problems if is_own(problem.name)]
        return {
            "command": "compare",
            "problems": [(problem.name, problem.dimension) for problem in self.problems],
            "bounds": [problem.bounds for problem in own],
            "objective code": [digest(_source_file(problem)) for problem in own],
            "algorithms": self.algorithms,
            "runs": self.runs,
            "budget": self.budget,
            "seed": self.seed,
            "shifts": digest(self.shifts),
        }


def read_problems(
    names: list[str], dimension: int | None, bounds: str | None, shifts: str | None
) -> list[Problem]:
    pairs = None if bounds is None else read_bounds(bounds)
    any_own = any(map(is_own, names))
    try:
        problems = [
            get_problem(
                name,
                dimension,
                bounds=pairs if is_own(name) or not any_own else None,
                shifts=shifts,
            )
            for name in names
        ]
    except ValueError as error:
        raise UsageError(str(error)) from None
    return list({problem.name: problem for problem in problems}.values())


def _absolute(name: str) -> str | None:
    source, _, function = name.rpartition(":")
    return f"{Path(source).resolve()}:{function}" if source.endswith(".py") else None


def _source_file(problem: Problem) -> str | None:
    try:
        return inspect.getsourcefile(problem.function)
    except TypeError:  # compiled, or a callable object
        return None
