"""What a comparison found, as the sections of its report."""

import math
from collections import Counter

from ..report import Section, Table
from ..runs import Record
from ..statistics import FEWEST_RUNS, by_instance, finals, standings, summarize
from . import figures

_CONVERGENCE = (
    "Left: the median over runs, with the quartiles shaded. Right: each run's final value."
)
_ALLOCATION = "Where the budget went in the first run. A plain swarm would show one even color."


def sections(records: list[Record]) -> list[Section]:
    instances = by_instance(records)
    found = [
        _instance(f"{problem}: {dimension} variables, {budget:,} evaluations", runs)
        for (problem, dimension, budget), runs in instances.items()
    ]
    if len(instances) > 1 and _has_enough(next(iter(instances.values()))):
        rows = [[name, *standing] for name, standing in standings(instances.values()).items()]
        found.append(
            Section("All problems", table=Table(["algorithm", "wins", "draws", "losses"], rows))
        )
    return found


def _has_enough(runs: figures.Runs) -> bool:
    return min(map(len, runs.values())) >= FEWEST_RUNS


def _instance(title: str, runs: figures.Runs) -> Section:
    header = ["algorithm", "median", "mean", "SD", "min", "max"]
    rows = [[name, *summarize(finals(each))] for name, each in runs.items()]
    count = len(next(iter(runs.values())))
    if _has_enough(runs):
        header += ["wins", "draws", "losses"]
        rows = [
            [*row, *standing]
            for row, standing in zip(rows, standings([runs]).values(), strict=True)
        ]
        note = f"{count} runs each. Wins, draws and losses are by Wilcoxon's rank-sum test at 99 %."
    else:
        note = (
            f"Too few runs ({count}) for wins, draws and losses: "
            f"Wilcoxon's rank-sum test at 99 % needs at least {FEWEST_RUNS}."
        )
    pictures = [(_CONVERGENCE, figures.convergence(runs))]
    if traced := [run for each in runs.values() for run in each if run.trace]:
        pictures.append((_ALLOCATION, figures.allocation(traced)))
    return Section(title, [note, *mishaps(runs)], Table(header, rows), pictures)


def mishaps(runs: figures.Runs) -> list[str]:
    """A sentence for each algorithm that crashed, stopped early or found nothing."""
    notes = []
    for name, each in runs.items():
        for status, count in Counter(
            run.status for run in each if run.status != "finished"
        ).items():
            example = next(run.message for run in each if run.status == status)
            notes.append(
                f"{name} {status} in {count} of {len(each)} runs (the first: {example}). "
                "Its best until then counts."
            )
        if empty := sum(run.best == math.inf for run in each):
            notes.append(
                f"{name} found no feasible point with a value in {empty} of {len(each)} runs."
            )
    return notes
