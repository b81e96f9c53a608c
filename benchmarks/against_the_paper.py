"""`auto` beside the paper's figures on TP5-TP10 and SOCO.

Usage: python against_the_paper.py FOLDER [SOCO SHIFTS FILE]
"""

import sys
from pathlib import Path

from pso_nba_bench.experiment import run_all
from pso_nba_bench.problems.paper import TABLE_2
from pso_nba_bench.report import Table, shifts_note
from pso_nba_bench.reproduce.cells import published
from pso_nba_bench.reproduce.protocol import SOCO_VARIANTS
from pso_nba_bench.runs import Task, digest
from pso_nba_bench.statistics import by_instance, finals, summarize
from pso_nba_bench.store import Store, open_store

ZERO = 1e-14  # smaller errors count as 0
SYSTEM_RUNS, SOCO_RUNS = 25, 3


def system_tasks(runs: int) -> list[Task]:
    sizes = {name: row[3] for name, row in TABLE_2.items() if row[3]}
    return [Task(name, n, "auto", 1000 * n, k) for name, n in sizes.items() for k in range(runs)]


def systems(store: Store) -> None:
    tasks = system_tasks(SYSTEM_RUNS)
    rows = []
    for (name, _, budget), runs in by_instance(run_all(tasks, store)).items():
        cells = [
            r for r in published("results") if (r["problem"], r["budget"]) == (name, str(budget))
        ]
        ours = summarize(finals(runs["auto"]))
        rows.append([name, ours.median, ours.mean, min(float(cell["mean"]) for cell in cells)])
    print(
        Table(["problem", "auto's median", "auto's mean", "the paper's best mean"], rows).markdown()
    )


def soco(store: Store, shifts: str | None) -> None:
    tasks = [
        Task(f"SC-TP{k}", 50, "auto", 250_000, run, shifts=shifts, target=ZERO)
        for run in range(SOCO_RUNS)
        for k in range(19)
    ]
    paper = {
        (r["problem"], r["algorithm"]): float(r["mean_error"])
        for r in published("soco")
        if r["dimension"] == "50"
    }
    peers, rows = ["G-CMA-ES", *SOCO_VARIANTS], []
    for (name, _, _), runs in by_instance(run_all(tasks, store)).items():
        mean = summarize([error * (error >= ZERO) for error in finals(runs["auto"])]).mean
        rows.append([name, mean, *(paper[name, peer] for peer in peers)])
    print(Table(["problem", "auto", *peers], rows).markdown())
    print("No worse than G-CMA-ES on", sum(row[1] <= row[2] for row in rows))
    print("No worse than both PSO-NBA rows on", sum(row[1] <= min(row[3:]) for row in rows))
    print(shifts_note(shifts))


if __name__ == "__main__":
    shifts_file = sys.argv[2] if sys.argv[2:] else None
    identity = {"command": "against_the_paper", "shifts": digest(shifts_file)}
    with open_store(Path(sys.argv[1]), identity) as results:
        systems(results)
        soco(results, shifts_file)
