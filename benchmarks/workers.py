"""How busy the workers are, and the wall time to a target, beside pycma and SciPy's DE.

The objective is 10-D Rosenbrock, and sleeps for 20 to 200 ms. Usage: python workers.py
"""

import random
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import cma
import numpy as np
from scipy.optimize import differential_evolution

from pso_nba import minimize
from pso_nba_bench.problems import rosenbrock
from pso_nba_bench.report import Table

BOUNDS, TARGET, SEEDS, SECONDS = [(-5, 5)] * 10, 10.0, (1, 2, 3), 120


class Simulation:
    def __init__(self) -> None:
        self.spans: list[tuple[float, float]] = []
        self.started = time.perf_counter()
        self.reached = np.inf
        self._lock = threading.Lock()

    def __call__(self, x: np.ndarray) -> float:
        began, value = time.perf_counter(), rosenbrock(x)
        time.sleep(0.02 * 10 ** random.random())
        with self._lock:
            self.spans.append((began, time.perf_counter()))
            if value <= TARGET:
                self.reached = min(self.reached, time.perf_counter() - self.started)
        return value

    def is_over(self) -> bool:
        return min(self.reached, SECONDS) <= time.perf_counter() - self.started

    def busy_share(self, workers: int) -> float:
        """Until the last evaluation starts."""
        spans = np.array(self.spans)
        last = spans[:, 0].max()
        return np.diff(np.minimum(spans, last)).sum() / (workers * (last - self.started))


def ours(simulation: Simulation, pool: ThreadPoolExecutor, workers: int, seed: int) -> None:
    minimize(
        simulation,
        BOUNDS,
        executor=pool,
        workers=workers,
        seed=seed,
        target=TARGET,
        time_limit=SECONDS,
    )


def pycma(simulation: Simulation, pool: ThreadPoolExecutor, workers: int, seed: int) -> None:
    """With its default population or one point per worker, whichever is larger."""
    options = {"bounds": [-5, 5], "seed": seed, "verbose": -9, "popsize": max(10, workers)}
    search = cma.CMAEvolutionStrategy(np.random.default_rng(seed).uniform(-4, 4, 10), 2, options)
    while not simulation.is_over():
        points = search.ask()
        search.tell(points, list(pool.map(simulation, points)))


def scipy_de(simulation: Simulation, pool: ThreadPoolExecutor, workers: int, seed: int) -> None:
    differential_evolution(
        simulation,
        BOUNDS,
        workers=pool.map,
        updating="deferred",
        seed=seed,
        polish=False,
        callback=lambda intermediate_result: simulation.is_over(),
    )


def measure(algorithm: Callable[..., None], workers: int, seed: int) -> tuple[float, float]:
    with ThreadPoolExecutor(workers) as pool:
        simulation = Simulation()
        algorithm(simulation, pool, workers, seed)
    return simulation.busy_share(workers), simulation.reached


if __name__ == "__main__":
    rows = []
    for workers in (8, 64):
        for name, algorithm in {"auto": ours, "pycma": pycma, "SciPy's DE": scipy_de}.items():
            busy, seconds = np.median([measure(algorithm, workers, seed) for seed in SEEDS], axis=0)
            rows.append(
                [
                    workers,
                    name,
                    f"{busy:.1%}",
                    f"{seconds:.1f}" if seconds < SECONDS else f"over {SECONDS}",
                ]
            )
    print(Table(["workers", "algorithm", "busy", "seconds to the target"], rows).markdown())
