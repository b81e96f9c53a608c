"""What `auto` loses on BBOB when the objective rounds its inputs to single precision.

Usage: python single_precision.py FOLDER
"""

import sys
from pathlib import Path

from pso_nba_bench import bbob
from pso_nba_bench.experiment import run_all
from pso_nba_bench.report import Table
from pso_nba_bench.store import Store

INSTANCES = range(16, 36)  # on five, chance moves a score by as much as the loss


def scores(store: Store, n: int, values: str) -> str:
    counts = [n * budget for budget in bbob.SPOILED_BUDGETS]
    records = run_all(bbob.suite("auto", n, counts[-1], INSTANCES, values=values), store)
    return " / ".join(f"{score:.3f}" for score in bbob.scores_after(records, counts))


if __name__ == "__main__":
    results = Store(Path(sys.argv[1]), {"command": "single_precision"})
    rows = [[n, scores(results, n, "exact"), scores(results, n, "single")] for n in (5, 10)]
    print(Table(["n", "exact: 20 n / 200 n", "single"], rows).markdown())
