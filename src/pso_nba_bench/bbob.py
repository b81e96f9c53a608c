"""`pso-nba bbob`: the share of BBOB's targets that each algorithm reaches."""

from collections.abc import Iterable

import numpy as np

from .counter import curve_counts
from .report import Table
from .runs import Record, Task

TARGETS = np.logspace(2, -8, 51)
BUDGETS = (20, 100, 1000)  # evaluations per variable
GROUPS = ((1, 5), (6, 9), (10, 14), (15, 19), (20, 24))


def score(errors: Iterable[float]) -> float:
    return float(np.mean([np.mean(error <= TARGETS) for error in errors]))


def tasks_for(
    algorithm: str, dimension: int, instances: Iterable[int], batch: int = 1
) -> list[Task]:
    """One long run gives all three scores. Nevergrad plans by the budget, so it needs a run for
    each; it and Optuna are too slow for the largest."""
    budgets = {"nevergrad": BUDGETS[:2], "optuna": BUDGETS[1:2]}.get(
        algorithm.split(":")[0], BUDGETS[2:]
    )
    return [
        Task(
            f"bbob-f{f}-i{i}", dimension, algorithm, budget * dimension, 0, batch=batch, target=1e-8
        )
        for budget in budgets
        for i in instances
        for f in range(1, 25)
    ]


def errors_after(records: list[Record], evaluations: int) -> list[float]:
    """Each problem's error, from its shortest run that is long enough."""
    shortest = min((run.budget for run in records if run.budget >= evaluations), default=0)
    runs = [run for run in records if run.budget == shortest]
    return [run.curve[curve_counts(shortest).index(evaluations)] for run in runs]


def score_row(records: list[Record]) -> list[str]:
    """The scores after each budget, then by group after the largest."""
    dimension = records[0].dimension
    columns = [errors_after(records, budget * dimension) for budget in BUDGETS]
    for first, last in GROUPS:
        group = [run for run in records if first <= int(run.problem.split("-")[-2][1:]) <= last]
        columns.append(errors_after(group, BUDGETS[-1] * dimension))
    return [f"{score(errors):.3f}" if errors else "-" for errors in columns]


def score_table(rows: dict[tuple[int, str], list[Record]]) -> Table:
    header = ["n", "algorithm", *(f"{k} n" for k in BUDGETS), *(f"f{a}-{b}" for a, b in GROUPS)]
    return Table(header, [[*label, *score_row(records)] for label, records in rows.items()])
