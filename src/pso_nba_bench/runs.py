"""One run: an algorithm on a problem, with a seed and a budget."""

import math
import time
import zlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pso_nba import Optimizer

from .algorithms import split_settings
from .counter import BudgetSpent, Counter, curve_counts
from .errors import UsageError, one_line
from .peers import find_peer, run_study
from .problems import get_problem
from .quiet import quietly
from .values import KINDS

_TRACE_STEPS = 40
_TRACE_ROWS = 100


@dataclass(frozen=True)
class Task:
    """Plain data, so that any worker can make the run from it."""

    problem: str
    dimension: int
    algorithm: str
    budget: int
    run: int
    base_seed: int = 0
    swarm_size: int | None = None
    batch: int = 1  # how many of our candidates are out at a time
    bounds: tuple[tuple[float, float], ...] | None = None
    shifts: str | None = None
    source: str | None = None  # the problem's name with an absolute path
    target: float = -math.inf  # the run may stop below it
    traced: bool = False
    values: str = "exact"  # what the algorithm is told: see `values.KINDS`
    space: str | None = None  # these two name things in the user's file
    constraints: str | None = None
    sign: int = 1  # -1 maximizes

    @property
    def key(self) -> str:
        key = f"{self.problem} {self.dimension} {self.algorithm} {self.budget} {self.run}"
        key = key if self.values == "exact" else f"{key} {self.values}"
        return key if self.batch == 1 else f"{key} x{self.batch}"

    @property
    def seed(self) -> int:
        """Every run has its own, since the rank-sum test assumes independent samples."""
        return 1 + zlib.crc32(f"{self.base_seed} {self.key}".encode()) % (2**31 - 2)


@dataclass(frozen=True)
class Record:
    """What a run gave. `best` is infinite if it found no feasible point with a value."""

    key: str
    problem: str
    dimension: int
    algorithm: str
    budget: int
    run: int
    seed: int
    best: float
    evaluations: int
    status: str  # "finished", "stopped early" or "crashed"
    message: str
    seconds: float
    objective_seconds: float
    curve: list[float]  # the best value at each of `curve_counts(budget)`
    trace: list[dict[str, Any]] = field(default_factory=list)
    point: dict[str, Any] | None = None  # the best
    failures: int = 0  # evaluations that raised
    failure: str = ""  # the first of them


def execute(task: Task) -> Record:
    name = task.source or task.problem
    try:
        problem = get_problem(
            name,
            task.dimension or None,
            bounds=task.bounds,
            shifts=task.shifts,
            space=task.space,
            constraints=task.constraints,
        )
    except ValueError as error:  # on a worker that lacks the user's file, say
        raise UsageError(str(error)) from None
    spoil, rng = KINDS[task.values], np.random.default_rng([task.seed, 1])
    counter = Counter(
        problem,
        task.budget,
        task.target,
        lambda x, value: spoil(problem.function, x, value, rng),
        task.sign,
        task.batch,
    )
    status, message = "finished", ""
    trace: list[dict[str, Any]] = []
    started = time.perf_counter()
    try:
        with quietly():
            if peer := find_peer(task.algorithm):
                peer.run(counter, task.seed)
            else:
                _run_ours(task, counter, trace)
        if counter.evaluations < task.budget and not counter.has_reached_target:
            status, message = "stopped early", f"after {counter.evaluations} evaluations"
    except BudgetSpent:
        pass
    except Exception as error:
        status, message = "crashed", one_line(error)
    return Record(
        *(task.key, task.problem, task.dimension, task.algorithm, task.budget, task.run, task.seed),
        best=counter.best,
        evaluations=counter.evaluations,
        status=status,
        message=message,
        seconds=time.perf_counter() - started,
        objective_seconds=counter.seconds,
        curve=counter.best_after(curve_counts(task.budget)),
        trace=trace,
        point=counter.point,
        failures=counter.failures,
        failure=counter.failure,
    )


def _run_ours(task: Task, counter: Counter, trace: list[dict[str, Any]]) -> None:
    variant, settings = split_settings(task.algorithm)
    settings = {"swarm_size": task.swarm_size, **settings}
    if counter.problem.takes_trials:
        from pso_nba_optuna import PSONBASampler

        run_study(PSONBASampler(variant, budget=task.budget, seed=task.seed, **settings), counter)
        return
    optimizer = Optimizer(
        counter.problem.bounds, variant, budget=task.budget, seed=task.seed, **settings
    )
    ask, tell = optimizer.ask, optimizer.tell
    for step in range(1, _TRACE_STEPS + 1):
        while counter.evaluations < task.budget * step / _TRACE_STEPS:
            for candidate in optimizer.ask_batch(task.batch) if task.batch > 1 else (ask(),):
                tell(candidate, *counter(candidate.x))
        if task.traced:
            allocation = optimizer.allocation
            spent = allocation.evaluations
            group = math.ceil(len(spent) / _TRACE_ROWS)
            rows = np.add.reduceat(spent, np.arange(0, len(spent), group)).tolist()
            trace.append({"particles": rows, "group": group, "moves": allocation.moves})
