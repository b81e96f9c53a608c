"""SciPy's differential evolution, dual annealing, COBYQA and least squares."""

import functools
from typing import Any

import numpy as np

from ..counter import Counter
from ..problems import Problem
from ..problems.soco import Array
from .peer import Settings, check_names, keywords_of, printable
from .views import Box, Cube, apart, finite

_COBYQA = {
    "initial_tr_radius": 0.2,  # pycma's sigma
    "final_tr_radius": 1e-10,
    "margin": 1e-6,  # it closes in on a boundary from either side, so it aims this far inside
}
_NOISY_STEP = 0.02  # of a finite difference, where noise would hide a smaller one's slope
_SET_HERE = ("args", "maxiter", "seed", "rng", "constraints", "integrality", "workers", "disp")


def effective(name: str, problem: Problem, given: Settings) -> Settings:
    from scipy import optimize

    known = _COBYQA if name == "COBYQA" else keywords_of(getattr(optimize, name))
    known = {key: value for key, value in known.items() if key not in (*_SET_HERE, "bounds")}
    check_names(given, known)
    return printable(known) | given


def evolve(counter: Counter, seed: int, given: Settings) -> None:
    from scipy import optimize

    cube = Cube(counter, counts_steps=True)
    view, more = Box(counter), {}
    bounds: Any = np.column_stack([view.low, view.high])
    if cube.is_whole.any():
        view, bounds, more = cube, [(0, top) for top in cube.tops], {"integrality": cube.is_whole}
    objective: Any = lambda point: view(point)[0]  # noqa: E731
    if counter.problem.constraints:
        objective, constraints = apart(finite(view))
        more |= {"constraints": optimize.NonlinearConstraint(constraints, -np.inf, 0)}
    # Our budget, not its iteration limit, ends the run.
    optimize.differential_evolution(
        objective, bounds, maxiter=counter.budget, seed=seed, **more, **given
    )


def anneal(counter: Counter, seed: int, given: Settings) -> None:
    from scipy import optimize

    box = Box(counter)
    evaluate, bounds = finite(box), np.column_stack([box.low, box.high])
    optimize.dual_annealing(
        lambda x: evaluate(x)[0], bounds, maxiter=counter.budget, seed=seed, **given
    )


def cobyqa(counter: Counter, seed: int, given: Settings) -> None:
    """A local method, so it is restarted from uniform points."""
    from scipy import optimize

    cube, rng = Cube(counter, counts_steps=False), np.random.default_rng(seed)
    objective, constraints = apart(finite(cube))
    options = _COBYQA | given
    limit = optimize.NonlinearConstraint(constraints, -np.inf, -options.pop("margin"))
    while True:  # until the counter ends it
        optimize.minimize(
            objective,
            rng.uniform(0.1, 0.9, len(cube.tops)),
            method="COBYQA",
            bounds=[(0, 1)] * len(cube.tops),
            constraints=[limit] * bool(counter.problem.constraints),
            options=options,
        )


def fit(counter: Counter, seed: int, given: Settings) -> None:
    """A local method, so it is restarted from uniform points.

    Its differences span a whole step of an integer. If the first run gains little, as it does on
    noise or on rounded values, the later ones take larger differences of all variables.
    """
    from scipy import optimize

    cube, rng = Cube(counter, counts_steps=False), np.random.default_rng(seed)
    grid = Cube(counter, counts_steps=True)
    steps = np.where(grid.is_whole, 1 / (grid.tops + 1), np.sqrt(np.finfo(float).eps))

    @functools.lru_cache(maxsize=1)
    def residuals(*point: float) -> Array:
        """SciPy shortens a step that gives NaN."""
        assert counter.problem.residuals is not None
        x = cube.x_at(np.array(point))
        return counter.problem.residuals(x) if np.isfinite(counter(x)[0]) else np.array(np.nan)

    def jacobian(point: Array) -> Array:
        here, moves = residuals(*point), np.where(point + steps > 1, -steps, steps)
        columns = [residuals(*(point + move)) - here for move in np.diag(moves)]
        return np.nan_to_num(np.transpose(columns) / moves, nan=0.0)

    has_gained = False
    while True:  # until the counter ends it
        start = rng.uniform(0.1, 0.9, len(steps))
        first = residuals(*start)
        if np.isfinite(first).all():
            found = optimize.least_squares(
                lambda point, shape=first.shape: np.broadcast_to(residuals(*point), shape),
                start,
                **{"jac": jacobian, **given},
                bounds=(0, 1),
            )
            has_gained |= found.cost < first @ first / 4  # its cost is half of the misfit
            steps = steps if has_gained else np.maximum(steps, _NOISY_STEP)
