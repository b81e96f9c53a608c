"""pycma: restarts from uniform points with a doubling population. Sigma is a fifth of the range."""

import math
from typing import Any

import numpy as np

from ..counter import Counter
from ..problems import Problem
from .peer import Settings, check_names
from .views import Cube, apart, finite

_OURS = {"sigma0": 0.2, "restarts": 20}


def effective(problem: Problem, given: Settings) -> Settings:
    import cma

    check_names(given, [*_OURS, *cma.CMAOptions()])
    return {"popsize": 4 + int(3 * math.log(problem.dimension))} | _OURS | given


def drive(function: str, counter: Counter, seed: int, given: Settings) -> None:
    import cma

    cube, rng = Cube(counter, counts_steps=True), np.random.default_rng(seed)
    options: Any = {"bounds": [0, 1], "seed": seed, "verbose": -9, "verb_log": 0} | _OURS | given
    sigma, restarts = options.pop("sigma0"), options.pop("restarts")
    if len(cube.tops) == 1:  # its limit on a variable's deviation then crashes
        options |= {"maxstd_boundrange": math.inf}
    if cube.is_whole.any():
        halves = 0.499 * cube.is_whole
        options |= {"bounds": [-halves, cube.tops + halves], "CMA_stds": cube.tops + 2 * halves}
        options |= {"integer_variables": np.flatnonzero(cube.is_whole).tolist()}

    def start() -> Any:
        return rng.uniform(0.1, 0.9, len(cube.tops)) * cube.tops

    def note_mean(search: Any) -> None:
        counter.answer = lambda: cube.x_at(search.result.xfavorite)

    if counter.problem.constraints:  # by its augmented Lagrangian
        objective, constraints = apart(finite(cube))
        cma.constraints_handler._Logger = cma.logger.LoggerDummy  # or it makes a folder
        more = {"options": options, "restarts": restarts}
        cma.fmin_con2(objective, start, sigma, constraints, **more)
    else:
        evaluate = cube if function == "fmin2" else finite(cube)
        minimize, more = getattr(cma, function), {"restarts": restarts, "callback": note_mean}
        minimize(lambda point: float(evaluate(point)[0]), start, sigma, options, **more)
