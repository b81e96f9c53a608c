"""The cells of the paper's tables, each with our value and a verdict."""

import csv
import math
from dataclasses import dataclass
from importlib import resources

from ..runs import Record
from ..statistics import Summary, by_instance, finals, summarize
from .protocol import SOCO_SETTINGS

# Table 14 prints small errors as 0. The smallest that it does print is 8.48e-5.
PRINTED_AS_ZERO = 1e-5


def published(name: str) -> list[dict[str, str]]:
    text = resources.files(__package__).joinpath(f"data/{name}.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


@dataclass(frozen=True)
class Cell:
    table: int
    problem: str
    dimension: int
    algorithm: str
    paper: Summary  # NaN where it gives none
    ours: Summary | None  # None for another library's algorithm, which the paper only quotes
    runs: int

    @property
    def is_steady(self) -> bool:
        """A mean below its SD is decided by a few stuck runs, and cannot be expected to repeat."""
        return self.ours is not None and self.paper.sd <= self.paper.mean

    @property
    def agrees(self) -> bool:
        floor = PRINTED_AS_ZERO if self.table == 14 else 0.0
        theirs = max(self.paper.mean, floor)
        return self.ours is not None and theirs / 2 <= max(self.ours.mean, floor) <= 2 * theirs

    @property
    def is_better(self) -> bool:
        """Only Table 14 counts it: its rule at the walls may not be the paper's."""
        is_lower = self.ours is not None and self.ours.mean < self.paper.mean
        return self.table == 14 and is_lower and not self.agrees

    @property
    def verdict(self) -> str:
        if self.ours is None:
            return "quoted"
        if self.agrees:
            return "agrees"
        if self.is_better:
            return "better"
        return "unsteady" if self.paper.sd > self.paper.mean else "differs"


def cells(records: list[Record], tables: tuple[int, ...]) -> list[Cell]:
    instances = by_instance(records)
    rows = published("results") + [
        {
            **row,
            "table": "14",
            "mean": row["mean_error"],
            "budget": str(5000 * int(row["dimension"])),
        }
        for row in published("soco")
    ]
    found = []
    for row in rows:
        table, problem, dimension = int(row["table"]), row["problem"], int(row["dimension"])
        instance = instances.get((problem, dimension, int(row["budget"])))
        if table in tables and instance:
            algorithm = row["algorithm"]
            paper = Summary._make(float(row.get(name) or math.nan) for name in Summary._fields)
            runs = instance.get(algorithm + SOCO_SETTINGS * (table == 14), [])
            ours = summarize(finals(runs)) if runs else None
            found.append(Cell(table, problem, dimension, algorithm, paper, ours, len(runs)))
    return found
