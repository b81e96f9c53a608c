"""From the command's options to problems and tasks."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pso_nba import Optimizer

from ..algorithms import left_out, obstacle
from ..errors import UsageError
from ..problems import Problem, get_problem
from ..problems.user import is_own
from ..runs import Task
from ..store import digest

_BUDGET_PER_VARIABLE = 1000  # the paper's
_TRIALS = 100  # of an Optuna objective
RIVALS = "auto,LB/NL/2.0,PF/LB/2,CMA-ES,DE,GA"
OPTUNA_RIVALS = "auto,optuna:TPE,optuna:CmaEs,optuna:Random"
Pairs = tuple[tuple[float, float], ...]


def read_bounds(text: str) -> Pairs:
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
    bounds: Pairs | None = None
    space: str | None = None
    constraints: str | None = None
    sign: int = 1

    def tasks(self) -> list[Task]:
        return [
            Task(
                *(problem.name, problem.dimension, algorithm),
                budget=self.budget or _BUDGET_PER_VARIABLE * problem.dimension or _TRIALS,
                run=run,
                base_seed=self.seed,
                bounds=self.bounds if is_own(problem.name) else None,
                shifts=self.shifts,
                source=_absolute(problem.name),
                traced=run == 0,
                space=self.space,
                constraints=self.constraints,
                sign=self.sign,
            )
            for problem in self.problems
            for run in range(self.runs)
            for algorithm in self._algorithms_for(problem)
            if not obstacle(algorithm, problem)
        ]

    def omissions(self) -> list[str]:
        notes = (left_out(self._algorithms_for(each), each) for each in self.problems)
        return [note for each in notes for note in each.values()]

    def _algorithms_for(self, problem: Problem) -> list[str]:
        return self.algorithms or (OPTUNA_RIVALS if problem.takes_trials else RIVALS).split(",")

    def identity(self) -> dict[str, Any]:
        """What makes it this experiment and no other. More runs or algorithms only extend it."""
        own = [problem for problem in self.problems if is_own(problem.name)]
        return {
            "command": "compare",
            "problems": [(problem.name, problem.dimension) for problem in self.problems],
            "bounds": [problem.bounds if self.bounds else self.space for problem in own],
            "objective code": [digest(problem.file) for problem in own],
            "constraints": self.constraints,
            "maximize": self.sign < 0 or None,
            "budget": self.budget,
            "seed": self.seed,
            "shifts": digest(self.shifts),
        }


def read_problems(
    names: list[str], dimension: int | None, pairs: Pairs | None, **options: Any
) -> list[Problem]:
    any_own = any(map(is_own, names))
    if not any_own and (options["space"] or options["constraints"]):
        raise UsageError("--space and --constraints are for your own function: leave them out")
    try:
        problems = [
            get_problem(
                name, dimension, bounds=pairs if is_own(name) or not any_own else None, **options
            )
            for name in names
        ]
    except ValueError as error:
        raise UsageError(str(error)) from None
    return list({problem.name: problem for problem in problems}.values())


def _absolute(name: str) -> str | None:
    source, _, function = name.rpartition(":")
    return f"{Path(source).resolve()}:{function}" if source.endswith(".py") else None
