"""One run for each kind of row that fits a model to data, and the peers of those rows."""

import contextlib
import functools
import math
import re
from collections.abc import Callable

import numpy as np
from problems import odes
from problems.data import folder
from solvers import OURS, own_seed, split

import pso_nba
from pso_nba_bench.counter import BudgetSpent

_SOLVED = 1.05  # times the misfit at the true rates
_SIMULATOR_NOISE = 0.3  # of each residual
_TOLERANCE = 1e-5  # of the fall from the start to the minimum (More and Wild, 2009)
_NIST = {
    "Misra1a": lambda b, x: b[0] * (1 - np.exp(-b[1] * x)),
    "Chwirut2": lambda b, x: np.exp(-b[0] * x) / (b[1] + b[2] * x),
    "Rat43": lambda b, x: b[0] / (1 + np.exp(b[1] - b[2] * x)) ** (1 / b[3]),
    "Gauss1": lambda b, x: (
        b[0] * np.exp(-b[1] * x)
        + b[2] * np.exp(-(((x - b[3]) / b[4]) ** 2))
        + b[5] * np.exp(-(((x - b[6]) / b[7]) ** 2))
    ),
}


def _counted(residuals: Callable, budget: int, seen: list, noise: Callable | None = None):
    """Each call adds the misfit as it looked, and the true one, to `seen`."""

    def evaluate(x: np.ndarray) -> np.ndarray:
        if len(seen) == budget:
            raise BudgetSpent
        true = np.nan_to_num(residuals(np.asarray(x)), nan=1e50).clip(-1e50, 1e50)
        told = true if noise is None else true + noise(len(true))
        seen.append((told @ told, true @ true))
        return told

    return evaluate


def _match(residuals: Callable, bounds: list, budget: int, seed: int, **options):
    goal = {"r": pso_nba.Match(0)}
    return pso_nba.minimize(
        lambda x: {"r": residuals(x)}, bounds, budget, objectives=goal, seed=seed, **options
    )


def _local(solver: str, residuals: Callable, start, budget: int, cube: bool, noisy=False) -> None:
    from scipy.optimize import least_squares

    bounds = (np.zeros(len(start)), np.ones(len(start)))
    if solver == "least_squares":  # under noise, its differences need a step that shows a slope
        step = {"diff_step": 0.02} if noisy else {}
        least_squares(residuals, start, bounds=bounds if cube else (-np.inf, np.inf), **step)
    else:
        import dfols  # It is under the GPL, so the project only ever runs it here, as a peer.

        options = {"bounds": bounds, "rhobeg": 0.2} if cube else {}
        dfols.solve(residuals, start, maxfun=budget + 1, objfun_has_noise=noisy, **options)


def residuals(
    solver: str, task: str, seed: int, factor: float, noisy: bool, budgets: tuple[int, ...]
) -> list[float]:
    """Whether the point that looked best is as good as the true rates, within 5 %."""
    function, bounds, truth = odes.residuals(*split(task), factor)
    (low, high), seed, seen = np.transpose(bounds), own_seed(task, seed), []
    rng, budget = np.random.default_rng(seed), budgets[-1] * len(low)
    noise = functools.partial(rng.normal, 0, _SIMULATOR_NOISE) if noisy else None
    evaluate = _counted(lambda x: function(low + x * (high - low)), budget, seen, noise)
    with contextlib.suppress(BudgetSpent):
        if solver == OURS:
            _match(evaluate, [(0, 1)] * len(low), budget, seed)
        while solver != OURS:  # restarted at random, until the budget ends it
            _local(solver, evaluate, rng.random(len(low)), budget, True, noisy)
    enough = _SOLVED * np.square(function(truth)).sum()
    return [float(min(seen[: each * len(low)])[1] <= enough) for each in budgets]


@functools.cache
def _more_and_wild() -> list[dict]:
    import optimagic

    problems = optimagic.get_benchmark_problems("more_wild").values()
    return [each for each in problems if len(each["inputs"]["params"]) <= 12]  # the paper's 53


def more_wild(solver: str, task: str, seed: int, budgets: tuple[int, ...]) -> list[float]:
    """Whether it is solved after so many times n + 1 evaluations. It has a start, and no bounds."""
    is_moved, number = divmod(split(task)[1], len(_more_and_wild()))
    problem, seen = _more_and_wild()[number], []
    start = np.array(problem["inputs"]["params"], float)
    if is_moved:  # another start, to tune on
        start *= np.random.default_rng(number).uniform(0.8, 1.2, len(start))
    budget = budgets[-1] * (len(start) + 1)
    evaluate = _counted(problem["noise_free_fun"], budget, seen)
    with contextlib.suppress(BudgetSpent):
        if solver == OURS:  # the range in which it begins as a method of SciPy's minimize
            ranges = [(each - max(1, abs(each)), each + max(1, abs(each))) for each in start]
            bounds = [pso_nba.Real(-math.inf, math.inf, start=each) for each in ranges]
            _match(evaluate, bounds, budget, own_seed(task, seed), x0=start)
        else:
            _local(solver, evaluate, start, budget, cube=False)
    least = problem["solution"]["value"]
    enough = least + _TOLERANCE * (np.square(problem["noise_free_fun"](start)).sum() - least)
    return [float(min(seen[: each * (len(start) + 1)])[1] <= enough) for each in budgets]


def nist(solver: str, task: str, seed: int) -> list[float]:
    """After 50 n: the correct digits of the worst parameter, and the worst standard error's miss.

    Each range reaches from half of the lower of NIST's two starts to twice the higher.
    """
    lines = (folder("nist") / f"{task}.dat").read_text().splitlines()
    rows = np.array([it.split()[2:] for it in lines if re.match(r"\s+b\d+ =", it)], float)
    (measured, places), (values, errors) = np.loadtxt(lines[60:]).T, rows[:, 2:].T
    bounds = {f"b{i}": (min(row[:2]) / 2, 2 * max(row[:2])) for i, row in enumerate(rows)}
    result = pso_nba.minimize(
        lambda params: {"y": _NIST[task]([*params.values()], places)},
        bounds,
        50 * len(bounds),
        objectives={"y": pso_nba.Match(measured)},
        seed=own_seed(task, seed),
    )
    found = np.array([*result.model().standard_errors.values()])
    worst = max(np.abs(result.x / values - 1).max(), 1e-10)
    return [-math.log10(worst), float(np.abs(found / errors - 1).max())]
