"""How true the model's predictions and importances are, after a search."""

import functools
from collections.abc import Callable

import numpy as np
import optuna
from problems import designs, yahpo
from scipy.stats import spearmanr
from solvers import own_seed, split

from pso_nba import minimize

_EVALUATIONS, _PREDICTED, _SOBOL_SAMPLES = 60, 200, 512
_NEAR = 0.1  # of each range
_ENOUGH = 0.6  # of an overlap with the true shares, and of a cover
_WIDE = 0.2  # of the central 90 % of the true values near the answer
_NOISE = 0.05  # of the interquartile range
# lcbench's parameters: the ends, and whether the scale is logarithmic.
_LCBENCH = {
    "batch_size": (16, 512, True),
    "learning_rate": (1e-4, 0.1, True),
    "momentum": (0.1, 0.99, False),
    "weight_decay": (1e-5, 0.1, False),
    "num_layers": (1, 5, False),
    "max_units": (64, 1024, True),
    "max_dropout": (0, 1, False),
}


def _in_the_cube(name: str) -> tuple[Callable[[np.ndarray], float], int]:
    if not name.startswith("lcbench"):
        outputs, low, high = designs.design(name)
        return lambda x: float(outputs(low + x * (high - low))[0]), len(low)

    def loss(x: np.ndarray) -> float:
        values = {
            key: low * (high / low) ** share if is_log else low + share * (high - low)
            for share, (key, (low, high, is_log)) in zip(x, _LCBENCH.items(), strict=True)
        }
        return yahpo.train(optuna.trial.FixedTrial({}), *split(name), **values)[0]

    return loss, len(_LCBENCH)


def _total_effects(function: Callable[[np.ndarray], dict], n: int) -> dict[str, np.ndarray]:
    """For each output, the shares of Sobol's total effects (Jansen, 1999)."""
    points, others = np.random.default_rng(0).random((2, _SOBOL_SAMPLES, n))
    tables = [points, *(np.where(np.arange(n) == i, others, points) for i in range(n))]
    values, *mixed = np.array([[[*function(x).values()] for x in table] for table in tables])
    effects = np.square(mixed - values).mean(axis=1)
    return dict(zip(function(points[0]), (effects / effects.sum(axis=0)).T, strict=True))


@functools.cache
def _truth(name: str) -> tuple[float, np.ndarray]:
    """The interquartile range, and the total effects."""
    function, n = _in_the_cube(name)
    values = [*map(function, np.random.default_rng(0).random((_SOBOL_SAMPLES, n)))]
    effects = _total_effects(lambda x: {"value": function(x)}, n)["value"]
    return float(np.ptp(np.percentile(values, (25, 75)))), effects


def explanation(solver: str, task: str, seed: int) -> list[float]:
    """The cover and the rank correlation, near the best and anywhere; and the overlap."""
    name, seed = task.removeprefix("noisy-"), own_seed(task, seed)
    (function, n), (spread, shares) = _in_the_cube(name), _truth(name)
    rng, noise = np.random.default_rng(seed), _NOISE * spread * (name != task)
    result = minimize(
        lambda x: function(x) + noise * rng.normal(), [(0, 1)] * n, _EVALUATIONS, seed=seed
    )
    model, covers, correlations = result.model(), [], []
    for low, high in (np.clip([result.x - _NEAR, result.x + _NEAR], 0, 1), (0, 1)):
        points = rng.uniform(low, high, (_PREDICTED, n))
        true, said = np.array([*map(function, points)]), model.predict(points)["value"]
        new = true + noise * rng.normal(size=_PREDICTED)
        covers.append(np.mean((said.low <= new) & (new <= said.high)))
        correlations.append(np.nan_to_num(spearmanr(true, said.mean).statistic))
    return [*covers, *correlations, np.minimum([*model.importance["value"].values()], shares).sum()]


def _with_limits(task: str) -> tuple[Callable[[np.ndarray], dict[str, float]], int, dict, int]:
    """The outputs in the unit cube, its dimension, the limits, and the budget."""
    kind, _, size = task.partition("-")
    if not size:
        outputs, low, high = designs.design(kind)

        def design(u: np.ndarray) -> dict[str, float]:
            return {f"y{k}": float(it) for k, it in enumerate(outputs(low + u * (high - low)))}

        limits = dict.fromkeys([*design(np.full(len(low), 0.5))][1:], (None, 0))
        return design, len(low), limits, 80
    n, rng = int(size), np.random.default_rng(int(size))
    w, centre = rng.permutation(np.geomspace(1, 30, n)), rng.uniform(0.15, 0.85, 4)
    acting = rng.permutation(n)[:4]

    def frame(u: np.ndarray) -> dict[str, float]:
        return {"y0": (w / (x := 0.2 + 2.8 * u)).sum(), "y1": x.sum()}

    def truss(u: np.ndarray) -> dict[str, float]:
        return {"y0": (x := 1 + 39 * u).sum(), "y1": (w / x).sum(), "y2": (w / x).max()}

    def sparse(u: np.ndarray) -> dict[str, float]:
        d = u[acting] - centre
        return {"y0": d**2 @ [4, 2, 1, 0.5] + 0.3 * d[0] * d[1]}

    return {
        "frame": (frame, n, {"y1": (None, n)}, 20 + 6 * n),
        "truss": (truss, n, {"y1": (None, w.sum() / 8), "y2": (None, 2.5)}, 20 + 6 * n),
        "sparse": (sparse, n, {}, 80),
    }[kind]


def statements(solver: str, task: str, seed: int) -> list[float]:
    """Whether an output's importances are wrong, and right; whether its intervals cover too little
    near the answer, and anywhere; and whether they are wide.
    """
    problem, _, output = task.rpartition("-y")
    return [*map(float, _statements(problem, seed)[int(output)])]


@functools.cache
def _statements(task: str, seed: int) -> list[list[bool]]:
    (function, n, limits, budget), seed = _with_limits(task), own_seed(task, seed)
    goal = {"objectives": {"y0": "min"}, "limits": limits}
    result, rng = (
        minimize(function, [(0, 1)] * n, budget, seed=seed, **goal),
        np.random.default_rng(seed),
    )
    model, rows = result.model(), []
    near = rng.uniform(*np.clip([result.x - _NEAR, result.x + _NEAR], 0, 1), (_PREDICTED, n))
    points = np.vstack([near, rng.random((_PREDICTED, n))])
    predictions, importances, truths = (
        model.predict(points),
        model.importance,
        [*map(function, points)],
    )
    for name, effects in [*_total_effects(function, n).items()][:4]:
        shares, said = np.array([*importances[name].values()]), predictions[name]
        is_stated, is_right = np.ptp(shares) > 0, np.minimum(shares, effects).sum() >= _ENOUGH
        true = np.array([each[name] for each in truths])
        covers = ((said.low <= true) & (true <= said.high)).reshape(2, -1).mean(axis=1)
        width = np.median((said.high - said.low)[:_PREDICTED])
        width /= np.ptp(np.percentile(true[:_PREDICTED], (5, 95))) or 1.0
        rows.append(
            [is_stated and not is_right, is_stated and is_right, *(covers < _ENOUGH), width > _WIDE]
        )
    return rows
