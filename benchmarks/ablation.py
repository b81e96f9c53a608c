"""`auto` without each of its ingredients. Usage: python ablation.py"""

import contextlib
from concurrent.futures import ProcessPoolExecutor
from unittest.mock import patch

import numpy as np

from pso_nba.auto import covariance, credit, search, swarm
from pso_nba_bench import bbob
from pso_nba_bench.report import Table
from pso_nba_bench.runs import Record, Task, execute

INSTANCES = range(11, 16)
REMOVALS = {
    "nothing": contextlib.nullcontext,
    **{
        name: lambda name=name: patch.dict(
            search.MOVES, {k: v for k, v in search.MOVES.items() if k != name}, clear=True
        )
        for name in search.MOVES
    },
    "neighborhood allocation": lambda: patch.object(
        swarm.Swarm, "probabilities", lambda self: np.full(self.size, 1 / self.size)
    ),
    "credit": lambda: patch.object(credit.Credit, "boost", lambda self, name: 1.0),
    "growth at restarts": lambda: patch.object(covariance, "_MOST_GROWTHS", 0),
}


def run(removed: str, task: Task) -> Record:
    with REMOVALS[removed]():
        return execute(task)


if __name__ == "__main__":
    continuous = bbob.tasks_for("auto", 10, INSTANCES)
    mixed = [
        Task(f"bbob-mixed-f{f}-i{i}", 6, "auto", 1500, 0, target=1e-8)
        for f in range(1, 25)
        for i in INSTANCES
    ]
    rows = []
    with ProcessPoolExecutor() as pool:
        for removed in REMOVALS:
            smooth, rough = (
                list(pool.map(run, [removed] * len(tasks), tasks)) for tasks in (continuous, mixed)
            )
            scores = [bbob.score(bbob.errors_after(rough, count)) for count in (150, 1500)]
            rows.append([removed, *bbob.score_row(smooth)[:3], *(f"{each:.3f}" for each in scores)])
            print(rows[-1], flush=True)
    print(
        Table(
            ["without", "20 n", "100 n", "1000 n", "mixed, 25 n", "mixed, 250 n"], rows
        ).markdown()
    )
