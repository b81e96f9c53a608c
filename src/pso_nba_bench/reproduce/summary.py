"""What a reproduction found, as the sections of its report."""

import dataclasses
import math
from collections.abc import Sequence

from scipy.stats import spearmanr

from ..report import Section, Table
from ..runs import Record, Task, execute
from ..statistics import FEWEST_RUNS, Standing, by_instance, standings
from . import figures
from .cells import Cell, published
from .protocol import NBA_VARIANTS, SOCO_VARIANTS

_VERDICTS = (
    'A cell "agrees" if our mean is within a factor of 2 of the paper\'s. Otherwise it "differs", '
    'or is "unsteady" if the paper\'s SD exceeds its mean. "quoted" marks another algorithm. '
    'In Table 14, whose optima lie near the walls, a lower mean is "better".'
)
_FAMILIES = {
    "SOBA": NBA_VARIANTS[:10],
    "LWA and DWA": NBA_VARIANTS[10:30],
    "PFA": NBA_VARIANTS[30:],
}
_SAMPLE_EVALUATIONS = 3000


def estimated_seconds(tasks: list[Task]) -> float:
    """On one core, from a short run of a middling variant at each dimension."""
    rates = {}
    for dimension, task in {task.dimension: task for task in tasks}.items():
        sample = dataclasses.replace(task, algorithm="DW/LB/NL/2.0", budget=_SAMPLE_EVALUATIONS)
        rates[dimension] = execute(sample).seconds / _SAMPLE_EVALUATIONS
    return sum(rates[task.dimension] * task.budget for task in tasks)


def cells_table(cells: Sequence[Cell]) -> Table:
    header = ["table", "problem", "n", "algorithm", "runs"]
    header += [f"{who} {what}" for what in ("mean", "SD", "min", "max") for who in ("our", "paper")]
    rows = []
    for cell in cells:
        pairs = zip(cell.ours or [math.nan] * 5, cell.paper, strict=True)
        numbers = [float(f"{value:.4g}") for pair in list(pairs)[1:] for value in pair]
        rows.append(
            [
                cell.table,
                cell.problem,
                cell.dimension,
                cell.algorithm,
                cell.runs,
                *numbers,
                cell.verdict,
            ]
        )
    return Table([*header, "verdict"], rows)


def overview(cells: list[Cell]) -> Section:
    rows: list[list[object]] = []
    for table in (*sorted({cell.table for cell in cells}), "all"):
        own = [cell for cell in cells if table in (cell.table, "all") and cell.ours]
        steady = [cell for cell in own if cell.is_steady]
        agreeing, better = sum(cell.agrees for cell in own), sum(cell.is_better for cell in own)
        rows.append([table, len(own), agreeing, better, len(steady), sum(c.agrees for c in steady)])
    verdict = f"{agreeing} of our {len(own)} cells are within a factor of 2 of the paper's."
    if steady:
        share = sum(cell.agrees for cell in steady) / len(steady)
        verdict += f" {share:.1%} of the steady cells (SD at most the mean) agree."
    header = ["table", "cells", "that agree", "better", "steady cells", "steady that agree"]
    return Section("Conclusion", [verdict, _VERDICTS], Table(header, rows))


def ranking(records: list[Record]) -> Section:
    """Table 9."""
    instances = [
        {name: runs[name] for name in NBA_VARIANTS}
        for (problem, dimension, budget), runs in by_instance(records).items()
        if problem.startswith("TP") and budget == 1000 * dimension
    ]
    if any(len(runs) < FEWEST_RUNS for instance in instances for runs in instance.values()):
        return Section("Table 9", [f"Too few runs: the rank-sum test at 99 % needs {FEWEST_RUNS}."])
    ours = standings(instances)
    paper = {
        row["algorithm"]: Standing._make(int(row[name]) for name in Standing._fields)
        for row in published("wins")
    }
    rho = spearmanr(*([table[name].wins for name in NBA_VARIANTS] for table in (ours, paper)))[0]
    scale = 21 / len(instances)
    rows = [
        [name, *ours[name], *paper[name], _wins_verdict(scale * ours[name].wins, paper[name].wins)]
        for name in NBA_VARIANTS
    ]
    header = [
        "variant",
        *(f"{who} {what}" for who in ("our", "paper") for what in Standing._fields),
    ]
    within = {
        family: standings([{name: each[name] for name in names} for each in instances])
        for family, names in _FAMILIES.items()
    }
    notes = [
        f"Spearman correlation of our wins with Table 9: {rho:.3f}, on {len(instances)} of its 21 "
        "instances. Fewer runs than the paper's 100 give more draws."
    ]
    pictures = [
        ("Table 9: every variant against every other.", figures.standings(title, table))
        for title, table in {"ours": ours, "paper": paper}.items()
    ]
    pictures += [("Figs. 2, 5 and 8.", figures.standings(*family)) for family in within.items()]
    return Section("Table 9", notes, Table([*header, "verdict"], rows), pictures)


def _wins_verdict(ours: float, paper: int) -> str:
    return "agrees" if paper / 2 <= ours <= 2 * paper else "differs"


def table_sections(cells: list[Cell], records: list[Record]) -> list[Section]:
    found = []
    for number in sorted({cell.table for cell in cells}):
        own = [cell for cell in cells if cell.table == number]
        variants = SOCO_VARIANTS if number == 14 else ()
        pictures = [
            ("Figs. 10 and 11: hits by accuracy.", figures.hits(own, it)) for it in variants
        ]
        whole = cells_table(own)
        order = [1, 2, 3, -1, *range(4, len(whole.header) - 1)]  # the verdict before the numbers
        table = Table([whole.header[i] for i in order], [[r[i] for i in order] for r in whole.rows])
        found.append(Section(f"Table {number}", (), table.without_empty_columns(), pictures))
    timed = [run for run in records if run.problem.startswith("SC")] or records
    caption = (
        "Fig. 12. These objectives take microseconds, so in Python the optimizer's share is large."
    )
    return [*found, Section("Time", figures=[(caption, figures.time_shares(timed))])]
