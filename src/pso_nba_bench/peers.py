"""Other libraries' optimizers, with their documented defaults, evaluating through our counter."""

import contextlib
import functools
import importlib
import io
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .counter import Counter
from .problems.soco import Array

# Runs that share a process, as on a Dask worker with threads, must not share its random state.
_GLOBAL_STATE = threading.Lock()


@dataclass(frozen=True)
class Peer:
    name: str
    package: str
    drive: Callable[[Counter, int], None]

    @property
    def takes_constraints(self) -> bool:
        return self.package in ("pymoo", "nevergrad")

    def run(self, counter: Counter, seed: int) -> None:
        with _GLOBAL_STATE, warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
            warnings.simplefilter("ignore")
            np.random.seed(seed)  # parts of Nevergrad and pycma draw from the global state
            self.drive(counter, seed)


def _box(counter: Counter) -> Array:
    return np.array(counter.problem.bounds, float).T


def _pymoo(module: str, name: str, counter: Counter, seed: int) -> None:
    from pymoo.optimize import minimize

    from .problems.pymoo_bridge import PymooProblem

    algorithm = getattr(importlib.import_module(f"pymoo.algorithms.soo.nonconvex.{module}"), name)()
    problem = PymooProblem(counter, counter.problem.bounds, counter.problem.constraint_count)
    minimize(problem, algorithm, ("n_eval", counter.budget), seed=seed)


def _pycma(function: str, counter: Counter, seed: int) -> None:
    """Restarts from uniform points with a doubling population. Sigma is a fifth of the width."""
    import cma

    (low, high), rng = _box(counter), np.random.default_rng(seed)
    getattr(cma, function)(
        lambda unit: counter(low + unit * (high - low))[0],
        lambda: rng.uniform(0.1, 0.9, len(low)),
        0.2,
        {"bounds": [0, 1], "seed": seed, "verbose": -9},
        restarts=20,
    )


def _scipy(name: str, counter: Counter, seed: int) -> None:
    from scipy import optimize

    # Our budget, not their iteration limit, ends the run.
    getattr(optimize, name)(
        lambda x: counter(x)[0], _box(counter).T, maxiter=counter.budget, seed=seed
    )


def _cobyqa(counter: Counter, seed: int) -> None:
    """A local method, so it is restarted from uniform points. Its first radius is pycma's sigma."""
    from scipy import optimize

    (low, high), rng = _box(counter), np.random.default_rng(seed)
    while True:  # until the counter ends it
        optimize.minimize(
            lambda unit: counter(low + unit * (high - low))[0],
            rng.uniform(0.1, 0.9, len(low)),
            method="COBYQA",
            bounds=[(0, 1)] * len(low),
            options={"initial_tr_radius": 0.2, "final_tr_radius": 1e-10},
        )


def _optuna(name: str, counter: Counter, seed: int) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=getattr(optuna.samplers, f"{name}Sampler")(seed=seed))
    for _ in range(counter.budget):
        trial = study.ask()
        x = [trial.suggest_float(f"x{i}", *pair) for i, pair in enumerate(counter.problem.bounds)]
        study.tell(trial, counter(np.array(x))[0])


def _nevergrad(name: str, counter: Counter, seed: int) -> None:
    import nevergrad as ng

    low, high = _box(counter)
    parametrization = ng.p.Array(shape=low.shape, lower=low, upper=high)
    parametrization.random_state.seed(seed)
    optimizer = ng.optimizers.registry[name](parametrization, budget=counter.budget)
    for _ in range(counter.budget):
        candidate = optimizer.ask()
        optimizer.tell(candidate, *counter(candidate.value.copy()))


def _peer(name: str, package: str, drive: Callable[..., None], *arguments: Any) -> Peer:
    return Peer(name, package, functools.partial(drive, *arguments))


PEERS = {
    peer.name.lower(): peer
    for peer in (
        _peer("CMA-ES", "pymoo", _pymoo, "cmaes", "CMAES"),
        _peer("DE", "pymoo", _pymoo, "de", "DE"),
        _peer("GA", "pymoo", _pymoo, "ga", "GA"),
        _peer("pymoo:PSO", "pymoo", _pymoo, "pso", "PSO"),
        _peer("pymoo:ES", "pymoo", _pymoo, "es", "ES"),
        _peer("pycma", "cma", _pycma, "fmin2"),
        _peer("lq-CMA-ES", "cma", _pycma, "fmin_lq_surr2"),
        _peer("COBYQA", "scipy", _cobyqa),
        _peer("scipy:DE", "scipy", _scipy, "differential_evolution"),
        _peer("scipy:dual_annealing", "scipy", _scipy, "dual_annealing"),
        *(
            _peer(f"optuna:{name}", "optuna", _optuna, name)
            for name in ("TPE", "CmaEs", "GP", "Random")
        ),
    )
}
PEERS |= {f"pymoo:{name}": PEERS[name] for name in ("cma-es", "de", "ga")}


def find_peer(name: str) -> Peer | None:
    library, _, member = name.partition(":")
    if library.lower() == "nevergrad":
        return _peer(f"nevergrad:{member}", "nevergrad", _nevergrad, member)
    return PEERS.get(name.lower())
