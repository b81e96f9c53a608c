"""From the command's options to problems and tasks."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pso_nba import Optimizer
from pso_nba.problem.variables import read_bounds as read_variables
from pso_nba.saving.bounds import describe

from ..algorithms import left_out, obstacle, settings_of
from ..counter import Counter, Mistake
from ..errors import UsageError
from ..fresh import change_since
from ..peers import find_peer
from ..problems import Problem, get_problem
from ..problems.relaxation import is_plain
from ..problems.user import is_own
from ..quiet import quietly
from ..runs import Task, digest
from ..store import Store

_BUDGET_PER_VARIABLE = 1000  # the paper's
_TRIALS = 100  # of an Optuna objective
_BUDGET_FOR_A_FRONT = 250
_MOST_IF_SLOW = 1000  # evaluations, up to which COBYQA and TPE are among the default rivals
_FEWEST_GENERATIONS = 50  # with pymoo's population of 100. With fewer, a smaller one runs too
_FITTING_GENERATIONS, _SMALLEST_POPULATION = 40, 10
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
    pruner: str = "median"
    cost_limit: float | None = None

    def __post_init__(self) -> None:
        if self.cost_limit is not None and not 0 < self.cost_limit < math.inf:
            raise UsageError(f"--cost-limit must be a positive number, got {self.cost_limit}")
        for problem in self.problems if self.cost_limit else ():
            if problem.cost is None:
                raise UsageError(
                    f"--cost-limit needs a cost, and {problem.name} has none: in its file, write "
                    "cost = 'duration', or the name of an output or of a trial's user attribute"
                )

    def tasks(self) -> list[Task]:
        return [
            Task(
                *(problem.name, problem.dimension, algorithm, self._budget_for(problem), run),
                base_seed=self.seed,
                bounds=self.bounds if is_own(problem.name) else None,
                shifts=self.shifts,
                source=_absolute(problem.name),
                traced=run == 0,
                space=self.space,
                constraints=self.constraints,
                sign=self.sign,
                pruner=self.pruner,
                cost_limit=self.cost_limit,
                is_detailed=True,
                rival=_absolute(algorithm),
            )
            for problem in self.problems
            for able in [[it for it in self._algorithms_for(problem) if not obstacle(it, problem)]]
            for run in range(self.runs)
            for algorithm in able
        ]

    def omissions(self) -> list[str]:
        """It also checks the settings of those that can run."""
        notes: list[str] = []
        for problem in self.problems:
            omitted = left_out(names := self._algorithms_for(problem), problem)
            notes += omitted.values()
            for name in set(names) - set(omitted):
                settings_of(name, problem)
        return notes

    def _budget_for(self, problem: Problem) -> int:
        if self.cost_limit:
            return self.budget or _MOST_IF_SLOW
        usual = (
            _BUDGET_FOR_A_FRONT
            if problem.objectives > 1
            else _BUDGET_PER_VARIABLE * problem.dimension
        )
        return self.budget or (_TRIALS if problem.takes_trials else usual)

    def _algorithms_for(self, problem: Problem) -> list[str]:
        budget, is_several = self._budget_for(problem), problem.objectives > 1
        if self.algorithms or problem.takes_trials:
            rivals = OPTUNA_RIVALS.replace("CmaEs", "NSGAII") if is_several else OPTUNA_RIVALS
            return self.algorithms or rivals.split(",")
        large = ["NSGA-II", "SMS-EMOA"] if is_several else ["DE", "GA"]
        size = max(_SMALLEST_POPULATION, min(50, budget // _FITTING_GENERATIONS))
        large += [f"{name}:pop_size={size}" for name in large if budget < 100 * _FEWEST_GENERATIONS]
        if is_several:
            return ["auto", *large] + ["optuna:TPE"] * (budget <= _MOST_IF_SLOW)
        cma = "pycma" if problem.constraints or not is_plain(problem.bounds) else "CMA-ES"
        local = ["COBYQA"] * (bool(problem.constraints) and budget <= _MOST_IF_SLOW)
        local += ["least_squares"] * (bool(problem.residuals) and not problem.constraints)
        return ["auto", "LB/NL/2.0", "PF/LB/2", cma, *local, *large]

    def check_stored_runs(self, store: Store) -> None:
        """Refuse runs of a problem, or of a rival of the user's, that has changed since."""
        runs = store.records.values()
        for problem in self.problems:
            witnesses = [run.witness for run in runs if run.problem == problem.name and run.witness]
            for witness in sorted(witnesses, key=lambda each: not each["is_noisy"])[:1]:
                try:
                    with quietly():
                        counter = Counter(problem, 0, sign=self.sign)
                        change = change_since(witness, counter, store.is_edited)
                except Mistake as mistake:
                    raise UsageError(str(mistake)) from None
                if change:
                    raise store.refusal(f"in {problem.name}, {change}")
        check_rivals(self.algorithms, store)

    def identity(self) -> dict[str, Any]:
        """What makes it this experiment and no other. More runs or algorithms only extend it."""
        own = [problem for problem in self.problems if is_own(problem.name)]
        return {
            "command": "compare",
            "problems": [(problem.name, problem.dimension) for problem in self.problems],
            "bounds": [problem.bounds if self.bounds else self.space for problem in own],
            "spaces": [
                [it.bounds and describe(read_variables(it.bounds), None), it.goal] for it in own
            ],
            "objective code": [digest(problem.file) for problem in own],
            "constraints": self.constraints,
            "maximize": self.sign < 0 or None,
            "pruner": None if self.pruner == "median" else self.pruner,
            "budget": self.budget,
            "cost": self.cost_limit and [self.cost_limit, *(it.cost for it in self.problems)],
            "seed": self.seed,
            "shifts": digest(self.shifts),
        }


def check_rivals(names: list[str], store: Store) -> None:
    for name in names:
        code = digest(peer.file) if (peer := find_peer(name)) else None
        if any(run.algorithm == name and run.code != code for run in store.records.values()):
            raise store.refusal(f"the file of {name} was edited")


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
    source, mark, rest = name.partition(".py:")
    return f"{Path(source + '.py').resolve()}:{rest}" if mark else None
