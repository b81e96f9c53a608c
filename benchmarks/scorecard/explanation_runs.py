"""How true the model's predictions and importances are, after 60 evaluations."""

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


@functools.cache
def _truth(name: str) -> tuple[float, np.ndarray]:
    """The interquartile range, and the shares of Sobol's total effects (Jansen, 1999)."""
    function, n = _in_the_cube(name)
    points, others = np.random.default_rng(0).random((2, _SOBOL_SAMPLES, n))
    values = np.array([*map(function, points)])
    mixed = [[*map(function, np.where(np.arange(n) == i, others, points))] for i in range(n)]
    effects = np.square(mixed - values).mean(axis=1)
    return float(np.ptp(np.percentile(values, (25, 75)))), effects / effects.sum()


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
