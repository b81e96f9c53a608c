"""One run for each kind of row. It gives a number for each of the row's columns."""

import contextlib
import math
import runpy
from pathlib import Path

import numpy as np
import optuna
from problems import designs, odes, yahpo
from solvers import OURS, lowest, own_seed, run_problem, run_study, split, steps

from pso_nba import Categorical, Optimizer, minimize
from pso_nba_bench import bbob as bbob_scores
from pso_nba_bench.problems import Problem, get_problem
from pso_nba_bench.runs import Task, execute
from pso_nba_bench.values import KINDS

TRIALS = (25, 50, 100)
DESIGN_TRIALS = (30, 60, 100)
TRAININGS = (10, 20, 40)
_EPOCHS, _EPOCHS_PER_REPORT = 52, 4
_ACCURACY_NOISE = 0.5  # in percent
_DESIGN_NOISE = 0.02  # of each output's interquartile range
_LEVELS = 21
_SWITCHES = 50
_SOLVED = 1e-8
_KINDS = KINDS | {  # slight noise, and 8 % of the values a hundred times too large
    "spikes": lambda f, x, value, rng: (
        value * math.exp(0.01 * rng.normal()) * (100 if rng.random() < 0.08 else 1)
    )
}
_VESSEL_MINIMUM = 6059.714335048436  # Yang, Huyck, Karamanoglu and Khan, 2013


class _Solved(BaseException):
    """Ends a run early. It is no Exception, so that nobody takes it for a failed evaluation."""


def tuning(solver: str, task: str, seed: int, flight: int = 1) -> list[float]:
    """The true loss of the trial that looked best."""
    (kind, number), seed = split(task), own_seed(task, seed)
    rng, seen = np.random.default_rng(seed), []

    def objective(trial: optuna.Trial) -> float:
        if kind == "choice":
            loss = yahpo.train_either(trial, number)[0]
        elif kind == "noisy":
            loss = yahpo.train(trial, "lcbench", number, **yahpo.ALL_BUT_FLOATS["lcbench"])[0]
        else:
            loss = yahpo.train(trial, kind, number)[0]
        seen.append((loss + (kind == "noisy") * _ACCURACY_NOISE * rng.normal(), loss))
        return seen[-1][0]

    run_study(solver, objective, TRIALS[-1], seed, flight)
    return [min(seen[:count])[1] for count in TRIALS]


def floats(solver: str, task: str, seed: int) -> list[float]:
    kind, number = split(task)

    def objective(trial: optuna.Trial) -> float:
        return float(f"{yahpo.train(trial, kind, number, **yahpo.ALL_BUT_FLOATS[kind])[0]:.4g}")

    study = run_study(solver, objective, TRIALS[-1], own_seed(task, seed))
    return lowest([trial.value for trial in study.trials], TRIALS)


def models(solver: str, task: str, seed: int) -> list[float]:
    from problems.models import TASKS

    kind, part = split(task)
    study = run_study(solver, lambda it: TASKS[kind](it, part), TRIALS[-1], own_seed(task, seed))
    return lowest([math.inf if it.value is None else it.value for it in study.trials], TRIALS)


def pruned(solver: str, task: str, seed: int) -> list[float]:
    """The best complete trial, after the epochs of so many whole trainings."""
    (kind, number), epochs, complete = split(task), 0, [(0, math.inf)]

    def objective(trial: optuna.Trial) -> float:
        nonlocal epochs
        for epoch in range(_EPOCHS_PER_REPORT, _EPOCHS + 1, _EPOCHS_PER_REPORT):
            epochs += _EPOCHS_PER_REPORT
            loss = yahpo.train(trial, "lcbench", number, epoch=epoch)[0]
            trial.report(loss, epoch)
            if epoch < _EPOCHS and trial.should_prune():
                raise optuna.TrialPruned
        complete.append((epochs, loss))
        return loss

    pruner = optuna.pruners.MedianPruner()
    if kind == "hyperband":
        pruner = optuna.pruners.HyperbandPruner(_EPOCHS_PER_REPORT, _EPOCHS)
    last = TRAININGS[-1] * _EPOCHS
    run_study(solver, objective, lambda: epochs < last, own_seed(task, seed), pruner=pruner)
    return [min(loss for at, loss in complete if at <= k * _EPOCHS) for k in TRAININGS]


def fits(solver: str, task: str, seed: int) -> list[float]:
    """The search is told only the sum of the squares."""
    (residuals, bounds, _), seen = odes.residuals(*split(task)), []

    def function(x: np.ndarray) -> float:
        seen.append(float(np.square(residuals(x)).sum()))
        return seen[-1]

    run_problem(solver, Problem(task, function, bounds), 40 * len(bounds), own_seed(task, seed))
    return lowest(seen, (20 * len(bounds), 40 * len(bounds)))


def edge(solver: str, task: str, seed: int, counts: tuple[int, ...]) -> list[float]:
    """The digits gained on an ellipsoid whose optimum lies on the edge of a region that fails.

    The edge is a plane, which touches one of the ellipsoid's contours at that optimum.
    """
    kind, instance = split(task)
    n, rng, errors = int(kind[1:]), np.random.default_rng(instance), []
    optimum, way = rng.uniform(-3, 3, n), rng.normal(size=n)
    shape = np.linalg.qr(rng.normal(size=(n, n)))[0] * np.geomspace(1, 3, n)
    centre = optimum + way / np.linalg.norm(way)
    normal = shape @ shape.T @ (centre - optimum)

    def function(x: np.ndarray) -> float:
        value, least = (np.square((each - centre) @ shape).sum() for each in (x, optimum))
        has_failed = (x - optimum) @ normal > 0
        errors.append(math.inf if has_failed else value / least - 1)
        return math.nan if has_failed else float(value)

    run_problem(solver, Problem(task, function, [(-5, 5)] * n), counts[-1], own_seed(task, seed))
    return (-np.log10(np.clip(lowest(errors, counts), 1e-10, 1e3))).tolist()


def switches(solver: str, task: str, seed: int, counts: tuple[int, ...]) -> list[float]:
    """The best fitness on Kauffman's NK landscape: each switch's worth hangs on two others."""
    rng, each, seen = np.random.default_rng(split(task)[1]), np.arange(_SWITCHES), []
    worths, others = rng.random((_SWITCHES, 2, 2, 2)), rng.integers(_SWITCHES, size=(2, _SWITCHES))

    def function(x: np.ndarray) -> float:
        states = x.astype(int)
        seen.append(-float(worths[each, states, states[others[0]], states[others[1]]].mean()))
        return seen[-1]

    problem = Problem(task, function, [Categorical([False, True])] * _SWITCHES)
    run_problem(solver, problem, counts[-1], own_seed(task, seed))
    return [-it for it in lowest(seen, counts)]


def design(solver: str, task: str, seed: int, kind: str, flight: int = 1) -> list[float]:
    """The true value of the best trial that is truly feasible."""
    (outputs, low, high), spreads = designs.design(task), designs.spreads(task)
    seed, seen = own_seed(task, seed), []
    rng = np.random.default_rng(seed)

    def evaluate(x: np.ndarray) -> np.ndarray:
        true = outputs(x)
        seen.append(true[0] if (true[1:] <= 0).all() and np.isfinite(true[0]) else math.inf)
        return true + (kind == "noisy") * _DESIGN_NOISE * spreads * rng.standard_normal(len(true))

    def suggest(trial: optuna.Trial, axis: int) -> float:
        if kind == "mixed" and axis % 2:
            level = trial.suggest_int(f"x{axis}", 0, _LEVELS - 1)
            return low[axis] + (high[axis] - low[axis]) * level / (_LEVELS - 1)
        return trial.suggest_float(f"x{axis}", low[axis], high[axis])

    def objective(trial: optuna.Trial) -> float:
        value, *limits = evaluate(np.array([suggest(trial, axis) for axis in range(len(low))]))
        for index, limit in enumerate(np.nan_to_num(limits, nan=math.inf).tolist()):
            trial.set_constraint(f"g{index}", limit)
        return value

    def scaled_limits(x: np.ndarray) -> np.ndarray:
        return outputs(x)[1:] / np.where(spreads[1:] > 0, spreads[1:], 1)

    if solver == "COBYQA":
        bounds = np.column_stack([low, high]).tolist()
        problem = Problem(task, lambda x: evaluate(x)[0], bounds, scaled_limits, len(spreads) - 1)
        run_problem(solver, problem, DESIGN_TRIALS[-1], seed)
    else:
        run_study(solver, objective, DESIGN_TRIALS[-1], seed, flight)
    return lowest(seen, DESIGN_TRIALS)


def bbob(
    solver: str, task: str, seed: int, n: int, budgets: tuple[int, ...], values: str, batch: int = 1
) -> list[float]:
    """The share of targets that the point which looked best has reached, after each budget."""
    counts = [n * budget for budget in budgets]
    if solver != OURS:
        longest = counts[0] if solver == "COBYQA" else min(counts[-1], 200 * n)
        longest = counts[-1] if solver == "pycma" else max(it for it in counts if it <= longest)
        record = execute(Task(task, n, solver, longest, seed, values=values, target=_SOLVED))
        return [
            bbob_scores.scores_after([record], [it])[0] if it <= longest else math.nan
            for it in counts
        ]
    return [bbob_scores.score([it]) for it, _ in _errors(task, seed, n, counts, values, batch)]


def bbob_from_a_start(solver: str, task: str, seed: int, counts: tuple[int, ...]) -> list[float]:
    """Five variables, and a start in the usual box.

    The bounds are a hundred times too wide on odd instances, and a million times on even ones.
    """
    width = 1e2 if int(task[-1]) % 2 else 1e6
    function, seed = get_problem(task, 5).function, own_seed(task, seed)
    start = np.random.default_rng(seed).uniform(-4, 4, 5)
    bounds = [(-3 * width, 7 * width)] * 5
    result = minimize(function, bounds, counts[-1], x0=start, seed=seed, target=_SOLVED)
    return [bbob_scores.score([result.history[:count].min()]) for count in counts]


def llamea(solver: str, task: str, seed: int, n: int) -> list[float]:
    """The area over the curve of the errors, as Li, van Stein, Bäck and Raponi (2025) score it."""
    problem, count = get_problem(task, n), 10 * n + 50
    history = minimize(problem.function, problem.bounds, count, seed=own_seed(task, seed)).history
    heights = (9 - np.log10(history.clip(1e-8, 1e9))) / 17
    return [float(np.mean(heights[1:] + heights[:-1]) / 2)]


def recommendation(solver: str, task: str, seed: int, values: str) -> list[float]:
    """Whether the recommendation is over twice as bad as the best-looking point; then, as good."""
    errors = np.maximum([*_errors(task, seed, 5, [100, 500, 2500], values, 1, True)], _SOLVED)
    seen, believed = errors.T
    return [*map(float, believed > 2 * seen), *map(float, believed < seen / 2)]


def _errors(task, seed, n, counts, values, batch, recommends=False):
    """After each count, the true errors of the point that looked best and of the recommendation."""
    problem, seed = get_problem(task, n), own_seed(task, seed)
    function, rng = problem.function, np.random.default_rng(seed)
    optimizer, best = Optimizer(problem.bounds, budget=counts[-1], seed=seed), (math.inf, math.inf)

    def evaluate(x: np.ndarray) -> tuple[float]:
        nonlocal best
        error = function(x)
        told = _KINDS[values](function, x, error, rng)
        best = min(best, (told, error), key=lambda each: each[0])
        return (told,)

    for count in steps(optimizer, evaluate, batch):
        is_solved = best[1] < _SOLVED
        for _ in [it for it in counts if it == count or (is_solved and it > count)]:
            yield best[1], function(optimizer.recommend().x) if recommends else math.nan
        if is_solved:
            return


def long_design(solver: str, task: str, seed: int, digits: int | None = None) -> list[float]:
    """The correct digits of the best feasible value, up to ten, after 150, 1,000 and 5,000."""
    from pymoo.problems import get_problem as pymoo_problem

    from pso_nba_bench.problems.pymoo_bridge import adopt

    if task == "vessel":
        example = Path(__file__).parents[2] / "examples" / "pymoo_pressure_vessel.py"
        theirs, minimum = runpy.run_path(str(example))["PressureVessel"](), _VESSEL_MINIMUM
    else:
        theirs = pymoo_problem(task)
        minimum = theirs.pareto_front().min()
    whole, errors = adopt(task, theirs), []
    rounded = np.vectorize(lambda value: float(f"{value:.{digits or 17}g}"), otypes=[float])

    def function(x: np.ndarray) -> float:
        value, limits = whole.evaluate(x)
        errors.append(abs(value / minimum - 1) * (value > minimum) if limits.max() <= 0 else 1)
        if errors[-1] < 1e-10:
            raise _Solved
        return rounded(value).item()

    count = whole.constraint_count
    problem = Problem(task, function, whole.bounds, lambda x: rounded(whole.constraints(x)), count)
    with contextlib.suppress(_Solved):
        run_problem(solver, problem, 1000 if "COBYQA" in solver else 5000, own_seed(task, seed))
    return (-np.log10(np.clip(lowest(errors, (150, 1000, 5000)), 1e-10, 1))).tolist()


def system(solver: str, task: str, seed: int) -> list[float]:
    """The zeros after the point in the error, up to ten, after 100 n and 1000 n."""
    whole, errors = get_problem(task), []

    def function(x: np.ndarray) -> float:
        errors.append(whole.function(x))
        if errors[-1] < 1e-10:
            raise _Solved
        return errors[-1]

    n = whole.dimension
    with contextlib.suppress(_Solved):
        run_problem(solver, Problem(task, function, whole.bounds), 1000 * n, own_seed(task, seed))
    return (-np.log10(np.maximum(lowest(errors, (100 * n, 1000 * n)), 1e-10))).tolist()
