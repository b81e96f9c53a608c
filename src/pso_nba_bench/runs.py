"""One run: an algorithm on a problem, with a seed and a budget."""

import hashlib
import math
import time
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from pso_nba import Match, Optimizer

from . import fresh
from .counter import BudgetSpent, Counter, Mistake, curve_marks, values_after
from .errors import UsageError, one_line
from .peers import Peer, find_peer, run_study, split_settings
from .problems import get_problem
from .problems.user import is_own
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
    is_detailed: bool = False  # whether the record holds every gain
    rival: str | None = None  # the algorithm's name with an absolute path
    pruner: str = "median"  # of an Optuna study
    cost_limit: float | None = None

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
    curve: list[float]  # the best value at each of the `marks`
    trace: list[dict[str, Any]] = field(default_factory=list)
    point: dict[str, Any] | None = None  # the best
    failures: int = 0  # evaluations that raised or gave NaN
    failure: str = ""  # the first of them
    gains: list[list[float]] = field(default_factory=list)  # a count, and the objectives then
    witness: dict[str, Any] | None = None  # of the user's problem: see fresh.py
    code: str | None = None  # a digest of the file of the user's rival
    cost_limit: float | None = None  # with one, the curve and the gains go by the cost so far

    @property
    def marks(self) -> Sequence[float]:
        return curve_marks(self.budget, self.cost_limit)

    @property
    def is_noisy(self) -> bool:
        return bool(self.witness and self.witness["is_noisy"])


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
        None if task.values == "exact" else lambda x, it: spoil(problem.function, x, it, rng),
        task.sign,
        task.batch,
        task.pruner,
        task.cost_limit,
    )
    peer, started = find_peer(task.rival or task.algorithm), time.perf_counter()
    trace: list[dict[str, Any]] = []
    try:
        with quietly():
            status, message = _run(task, peer, counter, trace)
            seconds = time.perf_counter() - started
            witness = fresh.witness_of(counter) if is_own(task.problem) else None
            count, point = problem.objectives, counter.point
            gains = [[at, *outputs[:count].tolist()] for at, _, outputs in counter.gains]
            if witness and witness["is_noisy"] and gains:
                gains, answer = fresh.rescored(counter)
                point = answer and problem.describe(answer)
    except Mistake as mistake:
        raise UsageError(str(mistake)) from None
    curve = values_after(gains * (count == 1), curve_marks(task.budget, task.cost_limit))
    return Record(
        *(task.key, task.problem, task.dimension, task.algorithm, task.budget, task.run, task.seed),
        best=curve[-1],
        evaluations=counter.evaluations,
        status=status,
        message=message,
        seconds=seconds,
        objective_seconds=counter.seconds,
        curve=curve,
        trace=trace,
        point=point,
        failures=counter.failures,
        failure=counter.failure,
        gains=gains * task.is_detailed,
        witness=witness,
        code=digest(peer.file) if peer else None,
        cost_limit=task.cost_limit,
    )


def digest(path: str | Path | None) -> str | None:
    """Stands for a file's content."""
    return None if path is None else hashlib.sha256(Path(path).read_bytes()).hexdigest()[:16]


def _run(
    task: Task, peer: Peer | None, counter: Counter, trace: list[dict[str, Any]]
) -> tuple[str, str]:
    """Returns the status, and a message."""
    try:
        if peer:
            peer.run(counter, task.seed)
        else:
            _run_ours(task, counter, trace)
    except BudgetSpent:
        pass
    except Exception as error:
        return "crashed", one_line(error)
    if counter.progress < 1 and not counter.has_reached_target:
        return "stopped early", f"after {counter.evaluations} evaluations"
    if task.cost_limit is not None and counter.spent < task.cost_limit:
        return (
            "stopped early",
            f"the budget of {task.budget} evaluations came before the cost limit",
        )
    return "finished", ""


def _run_ours(task: Task, counter: Counter, trace: list[dict[str, Any]]) -> None:
    variant, settings = split_settings(task.algorithm)
    settings = {"swarm_size": task.swarm_size} | settings
    uses_cost = task.cost_limit is not None and variant == "auto"
    if counter.problem.takes_trials:
        from pso_nba_optuna import PSONBASampler

        settings |= {"cost": counter.problem.cost} if uses_cost else {}
        run_study(PSONBASampler(variant, budget=task.budget, seed=task.seed, **settings), counter)
        return
    count, residuals = counter.problem.objectives, counter.problem.residuals
    goal = {"0": Match(0) if residuals else "min"} | {str(k): "min" for k in range(1, count)}
    settings |= {"objectives": goal if residuals or uses_cost else count}
    settings |= {"cost": "cost"} if uses_cost else {}
    optimizer = Optimizer(
        counter.problem.bounds, variant, budget=task.budget, seed=task.seed, **settings
    )
    counter.answer = lambda: getattr(optimizer.recommend(), "x", None)
    for step in range(1, _TRACE_STEPS + 1):
        while counter.progress < step / _TRACE_STEPS:
            for candidate in (
                optimizer.ask_batch(task.batch) if task.batch > 1 else (optimizer.ask(),)
            ):
                value, constraints = counter(candidate.x)
                if counter.has_just_failed:
                    value = math.nan
                elif residuals or uses_cost:
                    value = dict(zip(goal, np.ravel(value), strict=True))
                    value |= {"0": residuals(candidate.x)} if residuals else {}
                    value |= {"cost": counter.latest_cost} if uses_cost else {}
                optimizer.tell(candidate, value, constraints)
        if task.traced:
            allocation = optimizer.allocation
            spent = allocation.evaluations
            group = math.ceil(len(spent) / _TRACE_ROWS)
            rows = np.add.reduceat(spent, np.arange(0, len(spent), group)).tolist()
            trace.append({"particles": rows, "group": group, "moves": allocation.moves})
