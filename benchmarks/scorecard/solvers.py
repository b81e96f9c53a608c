"""Running `auto` or a peer. The problem keeps its own account of what was evaluated."""

import contextlib
import itertools
import zlib
from collections import deque
from collections.abc import Callable
from typing import Any

import optuna

from pso_nba import Optimizer
from pso_nba_bench.counter import BudgetSpent, Counter
from pso_nba_bench.peers import find_peer
from pso_nba_bench.problems import Problem
from pso_nba_optuna import PSONBASampler

OURS = "auto"
_IN_THE_BENCH = {  # a solver's name is also a file's
    "NSGA-II-20": "NSGA-II:pop_size=20",
    "COBYQA-close": "COBYQA:margin=1e-10",
    "TPE": "optuna:TPE",
    "GP": "optuna:GP",
}


def split(task: str) -> tuple[str, int]:
    name, _, number = task.rpartition("-")
    return name, int(number)


def own_seed(task: str, seed: int) -> int:
    """Or every task would be searched from the same points."""
    return zlib.crc32(f"{task} {seed}".encode()) >> 1


def lowest(values: list[float], counts: tuple[int, ...]) -> list[float]:
    return [min(values[:count]) for count in counts]


def new_study(solver: str, seed: int, **options: Any) -> optuna.Study:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    kind = PSONBASampler if solver == OURS else getattr(optuna.samplers, f"{solver}Sampler")
    return optuna.create_study(sampler=kind(seed=seed), study_name=str(seed), **options)


def run_study(
    solver: str,
    objective: Callable[[optuna.Trial], Any],
    trials: int | Callable[[], bool],
    seed: int,
    flight: int = 1,
    **options: Any,
) -> optuna.Study:
    """`trials` is a count, or says whether to go on. Those in flight end in their own order."""
    study = new_study(solver, seed, **options)
    flying: deque[tuple[optuna.Trial, dict[str, Any]]] = deque()
    for _ in iter(trials, False) if callable(trials) else range(trials):
        trial = study.ask()
        try:
            flying.append((trial, {"values": objective(trial)}))
        except optuna.TrialPruned:
            flying.append((trial, {"state": optuna.trial.TrialState.PRUNED}))
        if len(flying) == flight:
            trial, outcome = flying.popleft()
            study.tell(trial, **outcome)
    return study


def run_problem(solver: str, problem: Problem, budget: int, seed: int, flight: int = 1) -> None:
    if solver == OURS:
        count = getattr(problem, "objectives", 1)  # --commit may name one that had only one
        objectives = {"objectives": count} if count > 1 else {}
        optimizer = Optimizer(problem.bounds, budget=budget, seed=seed, **objectives)
        flying = deque(optimizer.ask() for _ in range(flight - 1))
        for told in range(budget):
            flying.extend([optimizer.ask()] if told + flight <= budget else [])
            candidate = flying.popleft()
            optimizer.tell(candidate, *problem.evaluate(candidate.x))
    else:
        with contextlib.suppress(BudgetSpent):
            find_peer(_IN_THE_BENCH.get(solver, solver)).run(Counter(problem, budget), seed + 1)


def steps(optimizer: Optimizer, evaluate: Callable[[Any], tuple], batch: int = 1):
    """Spends the budget, and yields the count after each evaluation."""
    counts = itertools.count(1)
    while not optimizer.done:
        for candidate in optimizer.ask_batch(batch):
            optimizer.tell(candidate, *evaluate(candidate.x))
            yield next(counts)
