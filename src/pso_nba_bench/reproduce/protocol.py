"""Which runs each of the paper's tables needs."""

from collections.abc import Iterator
from dataclasses import dataclass

from pso_nba import VARIANTS

from ..problems.paper import TABLE_2
from ..runs import Task

TABLES = (4, 5, 6, 7, 8, 9, 10, 11, 13, 14)
DIMENSIONS = (10, 50, 100)
NBA_VARIANTS = VARIANTS[:36]
_SOBA, _AGGREGATED, _PARETO = NBA_VARIANTS[:10], NBA_VARIANTS[10:30], NBA_VARIANTS[30:]
_COMPARED = ("PSO", "ASY", "PF/LB/2", "LB/NL/2.0")
_STANDARD, _SYSTEMS = tuple(TABLE_2)[:5], tuple(TABLE_2)[5:]
_GRIDS = {
    4: (_STANDARD, _SOBA),
    5: (_SYSTEMS, _SOBA),
    6: (_STANDARD, _AGGREGATED),
    7: (_SYSTEMS, _AGGREGATED),
    8: (_STANDARD + _SYSTEMS, _PARETO),
    9: (_STANDARD + _SYSTEMS, NBA_VARIANTS),
    10: (_STANDARD, _COMPARED),
    11: (_SYSTEMS, _COMPARED),
    13: (_SYSTEMS, ("LB/NL/2.0", "LW/LB/NL/2.0", "DW/LB/NL/2.0", "PF/LB/2")),
}
_TABLE_12 = dict(zip(_SYSTEMS, (150_000, 60_000, 250_000, 500_000, 150_000, 150_000), strict=True))
# The paper names no rule for the walls, and every table is run with our default, reflection. Only
# Table 14's runs say so in their names, by which stored folders know them.
SOCO_SETTINGS = ":wall=reflect"
SOCO_VARIANTS = ("LB/L/2.0", "LB/NL/2.0")
# Runs at n <= 20, n = 50 and n = 100, for Table 13 and for Table 14.
PAPER_RUNS = (100, 100, 100, 100, 25)


@dataclass(frozen=True)
class Protocol:
    tables: tuple[int, ...] = TABLES
    dimensions: tuple[int, ...] = DIMENSIONS  # 10 stands for TP5-TP10 too
    runs: tuple[int, ...] = PAPER_RUNS
    seed: int = 0
    shifts: str | None = None

    def tasks(self) -> list[Task]:
        """Every run once, so ordered that all cells fill at the same pace."""
        progress = {task: share for table in self.tables for task, share in self._of(table)}
        return sorted(progress, key=progress.__getitem__)

    def _of(self, table: int) -> Iterator[tuple[Task, float]]:
        for problem, n, algorithm in self._cells(table):
            budget, runs, size = 1000 * n, self.runs[(n > 20) + (n > 50)], None
            if table == 13:
                budget, runs = _TABLE_12[problem], self.runs[3]
            elif table == 14:
                budget, runs, size = 5000 * n, self.runs[4], 2 * n
            for run in range(runs):
                task = Task(problem, n, algorithm, budget, run, self.seed, size, shifts=self.shifts)
                yield task, run / runs

    def _cells(self, table: int) -> Iterator[tuple[str, int, str]]:
        if table == 14:
            problems = [f"SC-TP{k}" for k in range(19)]
            algorithms = [variant + SOCO_SETTINGS for variant in SOCO_VARIANTS]
        else:
            problems, algorithms = map(list, _GRIDS[table])
        for problem in problems:
            if problem in _SYSTEMS:
                sizes = [TABLE_2[problem][3] or 0] * (10 in self.dimensions)
            else:
                sizes = [n for n in self.dimensions if n > 10 or table != 14]
            yield from ((problem, n, algorithm) for n in sizes for algorithm in algorithms)


QUICK = Protocol(tables=TABLES[:8], dimensions=(10,), runs=(5,) * 5)
