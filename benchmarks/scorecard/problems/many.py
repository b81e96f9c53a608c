"""Problems with 50 to 3,000 variables. Each is a function on the unit cube."""

import functools
import math
from collections.abc import Callable

import numpy as np
from scipy.interpolate import splev, splprep

from pso_nba_bench.problems import get_problem

from .data import folder

Function = Callable[[np.ndarray], float]

# A BBOB task names its function, its instance, the variables that matter, and all variables.
REPORTED = ["rover", "ridge", "f8-7-50-50", "f10-7-80-80", "f15-7-50-50", "f14-7-8-100"]
REPORTED += ["f21-7-6-200", "noisy-f6-7-50-50"]
FOR_TUNING = ["f9-1-60-60", "f12-2-50-50", "f17-3-70-70", "f19-4-50-50", "f13-5-10-120"]
FOR_TUNING += ["f22-6-5-150", "f3-1-50-50", "noisy-f7-2-60-60"]
MORE = ["f2-7-600-600", "f9-7-550-550", "f17-7-600-600", "f3-7-1500-1500", "f13-7-12-800"]
MORE += ["f21-7-6-3000", "noisy-f1-7-1200-1200", "noisy-f7-7-30-700"]
MORE_FOR_TUNING = ["f1-1-600-600", "f8-1-600-600", "f15-1-600-600", "f14-1-10-1000"]
MORE_FOR_TUNING += ["noisy-f6-1-600-600", "noisy-f12-1-20-2000"]
NOISE = 0.02  # of the value

_OBSTACLE_SIDE, _PATH_SAMPLES = 0.05, 1000
_TRAINING_ROWS, _NOISE_COLUMNS = 100, 30


@functools.cache
def problem(task: str) -> tuple[Function, int]:
    """The function without its noise, and the number of variables."""
    if task in ("rover", "ridge"):
        return (_rover if task == "rover" else _ridge)(), 60
    name, *numbers = task.removeprefix("noisy-").split("-")
    instance, used, count = map(int, numbers)
    function = get_problem(f"bbob-{name}-i{instance}", used).function
    axes = np.sort(np.random.default_rng(instance).permutation(count)[:used])
    return lambda x: function(10 * x[axes] - 5), count


def _rover() -> Function:
    """The cost of a path through 30 way-points (Wang and others, 2018)."""
    obstacles = np.loadtxt(folder("rover") / "obstacles.txt")
    jitter = np.random.default_rng(0).normal(0, 1e-4, (30, 2))

    def cost(x: np.ndarray) -> float:
        spline, _ = splprep((1.2 * x.reshape(30, 2) - 0.1 + jitter).T, k=3)
        path = np.transpose(splev(np.linspace(0, 1, _PATH_SAMPLES), spline))
        hits = (np.abs(path[:, None] - obstacles) < _OBSTACLE_SIDE / 2).all(axis=2).any(axis=1)
        rates = 0.05 + 20 * (hits | ((path < 0) | (path > 1)).any(axis=1))
        lengths = np.linalg.norm(np.diff(path, axis=0), axis=1)
        misses = np.abs(path[0] - 0.05).sum() + np.abs(path[-1] - 0.95).sum()
        return float(lengths @ (rates[1:] + rates[:-1]) / 2 + 10 * misses - 5)

    return cost


def _ridge() -> Function:
    """The test error of a ridge regression with a penalty for each feature."""
    from sklearn.datasets import load_breast_cancer

    (features, labels), rng = load_breast_cancer(return_X_y=True), np.random.default_rng(0)
    table = np.column_stack([features, rng.normal(size=(len(labels), _NOISE_COLUMNS)), labels])
    table = rng.permutation((table - table.mean(axis=0)) / table.std(axis=0))
    train, test = table[:_TRAINING_ROWS], table[_TRAINING_ROWS:]
    gram, moments = train[:, :-1].T @ train[:, :-1], train[:, :-1].T @ train[:, -1]

    def error(x: np.ndarray) -> float:
        weights = np.linalg.solve(gram + np.diag(10 ** (7 * x - 3)), moments)
        return float(np.square(test[:, :-1] @ weights - test[:, -1]).mean())

    return error


def stepped_beam(segments: int, instance: int) -> Callable[[np.ndarray], tuple[float, list]]:
    """A cantilever's volume, with limits on its tip's deflection, its stress and its slimness.

    Each segment has a width and a height (after Vanderplaats, 1984). Instances differ in load.
    """
    load, length = 4e4 + 4e3 * (instance % 7), 500 / segments
    arms = length * np.arange(segments, 0, -1)

    def outputs(x: np.ndarray) -> tuple[float, list]:
        widths, heights = 1 + 4 * x[:segments], 20 + 45 * x[segments:]
        inertias = widths * heights**3 / 12
        deflection = load / (3 * 2e7) * ((arms**3 - (arms - length) ** 3) / inertias).sum()
        stress = (load * arms * heights / (2 * inertias)).max()
        limits = [deflection / 2.7 - 1, stress / 2e4 - 1, (heights / widths).max() / 30 - 1]
        return float(length * widths @ heights), limits

    return outputs


def ball_and_plane(name: str, n: int, instance: int) -> Callable[[np.ndarray], tuple[float, list]]:
    """A BBOB function within a ball, and on one side of a plane that cuts its optimum off."""
    function, rng = get_problem(f"bbob-{name}-i{instance}", n).function, np.random.default_rng(n)
    centre, normal = rng.uniform(0.35, 0.65, n), rng.normal(size=n) / math.sqrt(n)

    def outputs(x: np.ndarray) -> tuple[float, list]:
        limits = [np.square(x - centre).mean() - 0.03, (x - centre) @ normal + 0.1]
        return function(10 * x - 5), limits

    return outputs
