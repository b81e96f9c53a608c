"""`pso-nba bbob`: the share of BBOB's targets that each algorithm reaches."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .counter import curve_counts
from .report import Table
from .runs import Record, Task

TARGETS = np.logspace(2, -8, 51)
BUDGETS = (20, 100, 1000)  # evaluations per variable
SPOILED_BUDGETS = (20, 200)
RIVALS = "auto,pycma,nevergrad:NGOpt,scipy:DE,scipy:dual_annealing"
GROUPS = ((1, 5), (6, 9), (10, 14), (15, 19), (20, 24))


def score(errors: Iterable[float]) -> float:
    return float(np.mean([np.mean(error <= TARGETS) for error in errors]))


def tasks_for(
    algorithm: str, dimension: int, instances: Iterable[int], batch: int = 1, values: str = "exact"
) -> list[Task]:
    """The runs that give all of an algorithm's scores."""
    options: dict[str, Any] = {"batch": batch, "values": values}
    return [
        task
        for length in _run_lengths(algorithm, values)
        for task in suite(algorithm, dimension, length * dimension, instances, **options)
    ]


def suite(
    algorithm: str,
    dimension: int,
    budget: int,
    instances: Iterable[int],
    functions: Sequence[int] = range(1, 25),
    family: str = "bbob",
    **options: Any,
) -> list[Task]:
    """One run on each instance of each function. The `options` are `Task`'s."""
    return [
        Task(f"{family}-f{f}-i{i}", dimension, algorithm, budget, 0, target=1e-8, **options)
        for i in instances
        for f in functions
    ]


def budgets_for(values: str) -> tuple[int, ...]:
    return BUDGETS if values == "exact" else SPOILED_BUDGETS


def _run_lengths(algorithm: str, values: str) -> tuple[int, ...]:
    """One long run gives all the scores, but slow peers make only the shorter ones."""
    budgets = budgets_for(values)
    if algorithm.startswith("nevergrad:"):  # it plans by the budget, so it needs a run for each
        return budgets[:2]
    if algorithm == "COBYQA" or (algorithm.startswith("optuna:") and values != "exact"):
        return budgets[:1]
    if algorithm == "lq-CMA-ES" or algorithm.startswith("optuna:"):
        return budgets[1:2]
    return budgets[-1:]


def errors_after(records: list[Record], evaluations: int) -> list[float]:
    """Each problem's error, from its shortest run that is long enough."""
    shortest = min((run.budget for run in records if run.budget >= evaluations), default=0)
    runs = [run for run in records if run.budget == shortest]
    return [run.curve[curve_counts(shortest).index(evaluations)] for run in runs]


def scores_after(records: list[Record], counts: Iterable[int]) -> list[float]:
    return [score(errors_after(records, count)) for count in counts]


def score_row(records: list[Record], values: str = "exact") -> list[str]:
    """The scores after each budget, then by group after the largest."""
    dimension, budgets = records[0].dimension, budgets_for(values)
    columns = [errors_after(records, budget * dimension) for budget in budgets]
    for first, last in GROUPS:
        group = [run for run in records if first <= int(run.problem.split("-")[-2][1:]) <= last]
        columns.append(errors_after(group, budgets[-1] * dimension))
    return [f"{score(errors):.3f}" if errors else "-" for errors in columns]


def score_table(rows: dict[tuple[int, str], list[Record]], values: str = "exact") -> Table:
    header = ["n", "algorithm", *(f"{k} n" for k in budgets_for(values))]
    header += [f"f{first}-{last}" for first, last in GROUPS]
    return Table(header, [[*label, *score_row(runs, values)] for label, runs in rows.items()])
