"""The time of an ask and a tell beside `cmaes` and pycma, and memory over a million evaluations.

Usage: python speed.py [time | runs | memory | fronts]
"""

import resource
import sys
import time
from collections.abc import Callable

import cma
import cmaes
import numpy as np
from threadpoolctl import threadpool_limits

from pso_nba import Optimizer
from pso_nba_bench.report import Table
from pso_nba_bench.runs import Task, execute

Step = Callable[[], int]  # makes some evaluations, and returns how many
# n: evaluations timed for us, and for the peers, whose time per evaluation does not change
EVALUATIONS = {10: (5000, 3000), 100: (20_000, 1500), 1000: (30_000, 100)}
REPEATS = {10: 25, 100: 5, 1000: 1}  # the least time counts


def objective(x: np.ndarray) -> float:
    return float(x.dot(x))


def ours(variant: str) -> Callable[[int], Step]:
    def start(n: int) -> Step:
        optimizer = Optimizer([(-5, 5)] * n, variant, seed=1)

        def step() -> int:
            candidate = optimizer.ask()
            optimizer.tell(candidate, objective(candidate.x))
            return 1

        return step

    return start


def with_cmaes(n: int) -> Step:
    optimizer = cmaes.CMA(np.full(n, 2.0), 1.0, bounds=np.array([(-5.0, 5.0)] * n), seed=1)

    def step() -> int:
        points = [optimizer.ask() for _ in range(optimizer.population_size)]
        optimizer.tell([(x, objective(x)) for x in points])
        return len(points)

    return step


def with_pycma(n: int) -> Step:
    optimizer = cma.CMAEvolutionStrategy([2.0] * n, 1.0, {"bounds": [-5, 5], "verbose": -9})

    def step() -> int:
        points = optimizer.ask()
        optimizer.tell(points, [objective(x) for x in points])
        return len(points)

    return step


def microseconds(step: Step, evaluations: int) -> float:
    count, started = 0, time.process_time()
    while count < evaluations:
        count += step()
    return 1e6 * (time.process_time() - started) / count


def time_table() -> Table:
    starts = {name: ours(name) for name in ("LB/NL/2.0", "PF/LB/2", "auto")}
    starts |= {"cmaes": with_cmaes, "pycma": with_pycma}
    rows = []
    for n, counts in EVALUATIONS.items():
        rounds = [
            [microseconds(start(n), counts["cma" in name]) for name, start in starts.items()]
            for _ in range(REPEATS[n])
        ]
        times = np.min(rounds, axis=0)
        ratios = [times[0] / times[3], times[1] / times[3], times[2] / times[4]]
        rows.append([n, *(f"{each:.0f}" for each in times), *(f"{each:.2f}" for each in ratios)])
    return Table(["n", *starts, "LB/NL ÷ cmaes", "PF ÷ cmaes", "auto ÷ pycma"], rows)


def runs_table() -> Table:
    """Own seconds for 10,000 evaluations of a function that none of them solves."""
    rows = []
    for n, peer in ((10, "lq-CMA-ES"), (100, "pycma")):
        for values in ("exact", "rounded", "noise1"):
            tasks = [Task("bbob-f15-i11", n, it, 10_000, 0, values=values) for it in ("auto", peer)]
            own, other = (run.seconds - run.objective_seconds for run in map(execute, tasks))
            rows.append([n, values, f"{own:.1f}", peer, f"{other:.1f}", f"{own / other:.2f}"])
    return Table(["n", "values", "auto", "peer", "its seconds", "ratio"], rows)


def memory_table() -> Table:
    """The growth of the process's peak memory between evaluations 100,000 and 1,000,000."""
    rows = []
    for variant in ("LB/NL/2.0", "PF/LB/2", "auto"):
        step, peaks = ours(variant)(10), []
        for evaluations in (100_000, 900_000):
            microseconds(step, evaluations)
            peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
        rows.append([variant, peaks[1] - peaks[0]])
    return Table(["variant", "growth (KB)"], rows)


def fronts_table() -> Table:
    """Milliseconds for an evaluation in each stretch of a run, and the peak memory at its end."""
    rows = []
    for count, ends in ((2, (100, 5000, 25_000, 50_000)), (9, (100, 1000))):
        centres = np.random.default_rng(0).uniform(-3, 3, (count, 8))
        optimizer = Optimizer([(-5, 5)] * 8, objectives=count, seed=1)
        for end in ends:
            first, started = optimizer.evaluations, time.process_time()
            while optimizer.evaluations < end:
                candidate = optimizer.ask()
                optimizer.tell(candidate, np.square(candidate.x - centres).sum(axis=1))
            each = 1e3 * (time.process_time() - started) / (end - first)
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
            rows.append([count, end, f"{each:.1f}", peak])
    return Table(["objectives", "up to", "ms", "MB"], rows)


if __name__ == "__main__":
    tables = {
        "time": time_table,
        "runs": runs_table,
        "memory": memory_table,
        "fronts": fronts_table,
    }
    with threadpool_limits(1):
        print(tables[sys.argv[1] if sys.argv[1:] else "time"]().markdown())
