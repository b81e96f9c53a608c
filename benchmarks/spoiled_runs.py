"""Runs of `auto` on rounded or noisy BBOB, for scripts that look at more than the score."""

import itertools
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from pso_nba import Optimizer
from pso_nba_bench.problems import get_problem
from pso_nba_bench.values import KINDS

DIMENSION, FUNCTIONS, INSTANCES = 5, range(1, 25), range(16, 21)


class Run:
    def __init__(self, values: str, function: int, instance: int) -> None:
        self.values = values
        self.problem = get_problem(f"bbob-f{function}-i{instance}", DIMENSION)
        self.optimizer = Optimizer(self.problem.bounds, seed=100 * instance + function)
        self._rng = np.random.default_rng([function, instance])

    def step(self) -> tuple[np.ndarray, float]:
        """One evaluation. Returns the point and its true error."""
        candidate, function = self.optimizer.ask(), self.problem.function
        error = function(candidate.x)
        self.optimizer.tell(candidate, KINDS[self.values](function, candidate.x, error, self._rng))
        return candidate.x, error


def measure_all(measure: Callable[[Run], object], kinds: Iterable[str]) -> np.ndarray:
    """By kind of values, and then by run."""
    cases = list(itertools.product(FUNCTIONS, INSTANCES))
    with ProcessPoolExecutor() as pool:
        jobs = [[pool.submit(_measure, measure, kind, *case) for case in cases] for kind in kinds]
        return np.array([[job.result() for job in row] for row in jobs])


def _measure(measure: Callable[[Run], object], values: str, function: int, instance: int) -> object:
    return measure(Run(values, function, instance))
