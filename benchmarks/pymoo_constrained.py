"""The default beside pymoo's DE and GA on constrained problems, and its time beside pymoo's PSO.

Usage: python pymoo_constrained.py [quality | rounded | time]
"""

import itertools
import math
import runpy
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from pso_nba_bench.report import Table
from pso_nba_pymoo import PSONBA

PROBLEMS = ("g1", "g4", "g6", "g7", "g11", "g24", "vessel")
ALGORITHMS = {"PSO-NBA": lambda: PSONBA(batch_size=8), "DE": DE, "GA": GA}
BUDGET, SEEDS = 20_000, range(1, 6)
Vessel = runpy.run_path(str(Path(__file__).parents[1] / "examples/pymoo_pressure_vessel.py"))[
    "PressureVessel"
]
VESSEL_MINIMUM = 6059.714335048436  # Yang, Huyck, Karamanoglu and Khan, 2013


class RoundedVessel(ElementwiseProblem):
    """For DE, which has no integers."""

    def __init__(self) -> None:
        super().__init__(
            n_var=4, n_ieq_constr=3, xl=[0.51, 0.51, 10, 10], xu=[99.49, 99.49, 200, 200]
        )
        self._vessel = Vessel()

    def _evaluate(self, x: np.ndarray, out: dict, *args: Any, **kwargs: Any) -> None:
        self._vessel._evaluate(
            dict(zip(self._vessel.vars, [*x[:2].round(), *x[2:]], strict=True)), out
        )


def error(case: tuple[str, str, int]) -> float:
    name, algorithm, seed = case
    make = ALGORITHMS[algorithm]
    if name == "vessel":
        problem, minimum = (RoundedVessel if make is DE else Vessel)(), VESSEL_MINIMUM
        make = MixedVariableGA if make is GA else make
    else:
        problem = get_problem(name)
        minimum = problem.pareto_front().min()
    result = minimize(problem, make(), ("n_eval", BUDGET), seed=seed)
    return math.inf if result.F is None else result.F[0] - minimum


def quality_table() -> Table:
    with ProcessPoolExecutor() as pool:
        errors = list(pool.map(error, itertools.product(PROBLEMS, ALGORITHMS, SEEDS)))
    rows = [
        [
            name,
            *(f"{each:.2g}" for each in np.median(runs, axis=1)),
            f"{np.isfinite(runs[0]).sum()} of {len(SEEDS)}",
        ]
        for name, runs in zip(PROBLEMS, np.reshape(errors, (len(PROBLEMS), 3, -1)), strict=True)
    ]
    return Table(["problem", *ALGORITHMS, "ours feasible"], rows)


def rounded_error(case: tuple[str, int]) -> float:
    """The relative error after 5,000 evaluations whose outputs have five digits."""
    name, seed = case
    problem = Vessel() if name == "vessel" else get_problem(name)
    minimum = VESSEL_MINIMUM if name == "vessel" else problem.pareto_front().min()
    algorithm = PSONBA().setup(problem, termination=("n_eval", 5000), seed=seed)
    rounded = np.vectorize(lambda value: float(f"{value:.5g}"), otypes=[float])
    while algorithm.has_next():
        infills = algorithm.evaluator.eval(problem, algorithm.ask())
        for key in "FGH":
            infills.set(key, rounded(infills.get(key)))
        algorithm.tell(infills)
    best = algorithm.result().X
    return (
        math.inf
        if best is None
        else abs(problem.evaluate(np.array([best]), return_values_of=["F"]).item() / minimum - 1)
    )


def rounded_table() -> Table:
    with ProcessPoolExecutor() as pool:
        errors = list(pool.map(rounded_error, itertools.product(PROBLEMS, SEEDS)))
    worst = np.reshape(errors, (len(PROBLEMS), -1)).max(axis=1)
    return Table(
        ["problem", "worst relative error"], [*map(list, zip(PROBLEMS, worst, strict=True))]
    )


def microseconds(name: str, algorithm: Any) -> float:
    started = time.process_time()
    result = minimize(get_problem(name), algorithm, ("n_eval", 10_000), seed=1)
    return 1e6 * (time.process_time() - started) / result.algorithm.evaluator.n_eval


def time_table() -> Table:
    rows = []
    for name in ("sphere", "rastrigin", "g1", "g4", "g7", "g24"):
        rounds = [
            [microseconds(name, each) for each in (PSONBA(batch_size=8), PSO())] for _ in range(2)
        ]
        rows.append([name, *map(round, np.min(rounds, axis=0))])
    return Table(["problem", "PSO-NBA", "pymoo's PSO"], rows)


if __name__ == "__main__":
    tables = {"quality": quality_table, "rounded": rounded_table, "time": time_table}
    print(tables[sys.argv[1] if sys.argv[1:] else "quality"]().markdown())
