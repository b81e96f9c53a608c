"""The share of its BBOB score that `auto` keeps with eight points asked at once, at n = 10.

Usage: python batches.py FOLDER
"""

import sys
from pathlib import Path

from pso_nba_bench import bbob
from pso_nba_bench.experiment import run_all
from pso_nba_bench.report import Table
from pso_nba_bench.store import Store

INSTANCES = range(11, 31)
COUNTS = (200, 1000)


def scores(store: Store, values: str, batch: int) -> list[float]:
    tasks = bbob.suite("auto", 10, COUNTS[-1], INSTANCES, batch=batch, values=values)
    return bbob.scores_after(run_all(tasks, store), COUNTS)


if __name__ == "__main__":
    results, rows = Store(Path(sys.argv[1]), {"command": "batches"}), []
    for kind in ("exact", "noise1"):
        pairs = zip(scores(results, kind, 8), scores(results, kind, 1), strict=True)
        rows.append(
            [kind, *(f"{eight:.3f} of {one:.3f} ({eight / one:.0%})" for eight, one in pairs)]
        )
    print(Table(["values", *(f"after {count}" for count in COUNTS)], rows).markdown())
