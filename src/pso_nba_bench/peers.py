"""Other libraries' optimizers, with their documented defaults, evaluating through our counter."""

import functools
import importlib
import warnings
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pso_nba import Categorical, Integer

from .counter import Counter
from .problems import relaxation
from .problems.soco import Array


@dataclass(frozen=True)
class Peer:
    name: str
    package: str
    about: str
    drive: Callable[[Counter, int], None]

    @property
    def takes_constraints(self) -> bool:
        return self.package in ("pymoo", "nevergrad")

    def run(self, counter: Counter, seed: int) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            np.random.seed(seed)  # parts of Nevergrad and pycma draw from the global state
            self.drive(counter, seed)


def _box(counter: Counter) -> Array:
    return np.array(relaxation.box_of(counter.problem.bounds), float).T


def _in_box(counter: Counter) -> Callable[[Array], tuple[float, Any]]:
    if relaxation.is_plain(counter.problem.bounds):
        return counter
    ranges = relaxation.as_ranges(counter.problem.bounds)
    return lambda point: counter(relaxation.from_box(ranges, point))


def _pymoo(module: str, name: str, counter: Counter, seed: int) -> None:
    from pymoo.optimize import minimize

    from .problems.pymoo_bridge import PymooProblem

    algorithm = getattr(importlib.import_module(f"pymoo.algorithms.soo.nonconvex.{module}"), name)()
    problem = PymooProblem(
        _in_box(counter), _box(counter).T.tolist(), counter.problem.constraint_count
    )
    minimize(problem, algorithm, ("n_eval", counter.budget), seed=seed)


def _pycma(function: str, counter: Counter, seed: int) -> None:
    """Restarts from uniform points with a doubling population. Sigma is a fifth of the width."""
    import cma

    (low, high), rng, evaluate = _box(counter), np.random.default_rng(seed), _in_box(counter)
    getattr(cma, function)(
        lambda unit: evaluate(low + unit * (high - low))[0],
        lambda: rng.uniform(0.1, 0.9, len(low)),
        0.2,
        {"bounds": [0, 1], "seed": seed, "verbose": -9},
        restarts=20,
    )


def _scipy(name: str, counter: Counter, seed: int) -> None:
    from scipy import optimize

    evaluate = _in_box(counter)
    # Our budget, not their iteration limit, ends the run.
    getattr(optimize, name)(
        lambda x: evaluate(x)[0], _box(counter).T, maxiter=counter.budget, seed=seed
    )


def _cobyqa(counter: Counter, seed: int) -> None:
    """A local method, so it is restarted from uniform points. Its first radius is pycma's sigma."""
    from scipy import optimize

    (low, high), rng, evaluate = _box(counter), np.random.default_rng(seed), _in_box(counter)

    @functools.lru_cache(maxsize=1)  # the objective and the constraints share an evaluation
    def outputs(*unit: float) -> tuple[float, Any]:
        return evaluate(low + np.array(unit) * (high - low))

    # It closes in on a boundary from either side, so it aims a little inside.
    limit = optimize.NonlinearConstraint(lambda unit: outputs(*unit)[1], -np.inf, -1e-6)
    while True:  # until the counter ends it
        optimize.minimize(
            lambda unit: outputs(*unit)[0],
            rng.uniform(0.1, 0.9, len(low)),
            method="COBYQA",
            bounds=[(0, 1)] * len(low),
            constraints=[limit] * bool(counter.problem.constraint_count),
            options={"initial_tr_radius": 0.2, "final_tr_radius": 1e-10},
        )


def _optuna(name: str, counter: Counter, seed: int) -> None:
    import optuna

    run_study(getattr(optuna.samplers, f"{name}Sampler")(seed=seed), counter)


def run_study(sampler: Any, counter: Counter) -> None:
    """With several trials in flight, they end in the order in which they began."""
    import optuna

    def objective(trial: Any) -> float:
        bounds, failures = counter.problem.bounds, counter.failures
        x = np.array([_suggest(trial, f"x{i}", each) for i, each in enumerate(bounds)], float)
        value = counter(trial if counter.problem.takes_trials else x)[0]
        if counter.failures > failures:
            return np.nan
        return counter.sign * value  # its reports to the pruner are in the user's direction too

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    direction: Any = "minimize" if counter.sign > 0 else "maximize"
    study = optuna.create_study(sampler=sampler, direction=direction)
    flying: deque[tuple[Any, dict[str, Any]]] = deque()
    for _ in range(counter.budget):
        trial = study.ask()
        try:
            flying.append((trial, {"values": objective(trial)}))
        except optuna.TrialPruned:
            flying.append((trial, {"state": optuna.trial.TrialState.PRUNED}))
        if len(flying) == counter.in_flight:
            trial, outcome = flying.popleft()
            study.tell(trial, **outcome)


def _suggest(trial: Any, name: str, entry: Any) -> Any:
    if isinstance(entry, Categorical):
        return trial.suggest_categorical(name, range(entry.count))
    (each,) = relaxation.as_ranges([entry])
    if isinstance(each, Integer):
        step = int(each.step or 1)
        return trial.suggest_int(name, int(each.low), int(each.high), log=each.log, step=step)
    return trial.suggest_float(name, each.low, each.high, log=each.log, step=each.step)


def _nevergrad(name: str, counter: Counter, seed: int) -> None:
    import nevergrad as ng

    (low, high), evaluate = _box(counter), _in_box(counter)
    parametrization = ng.p.Array(shape=low.shape, lower=low, upper=high)
    parametrization.random_state.seed(seed)
    optimizer = ng.optimizers.registry[name](parametrization, budget=counter.budget)
    for _ in range(counter.budget):
        candidate = optimizer.ask()
        optimizer.tell(candidate, *evaluate(candidate.value))


def _peer(name: str, package: str, about: str, drive: Callable[..., None], *arguments: Any) -> Peer:
    return Peer(name, package, about, functools.partial(drive, *arguments))


PEERS = {
    peer.name.lower(): peer
    for peer in (
        _peer("CMA-ES", "pymoo", "pymoo's covariance matrix adaptation", _pymoo, "cmaes", "CMAES"),
        _peer("DE", "pymoo", "pymoo's differential evolution", _pymoo, "de", "DE"),
        _peer("GA", "pymoo", "pymoo's genetic algorithm", _pymoo, "ga", "GA"),
        _peer("pymoo:PSO", "pymoo", "pymoo's particle swarm", _pymoo, "pso", "PSO"),
        _peer("pymoo:ES", "pymoo", "pymoo's evolution strategy", _pymoo, "es", "ES"),
        _peer("pycma", "cma", "CMA-ES with restarts", _pycma, "fmin2"),
        _peer("lq-CMA-ES", "cma", "CMA-ES with a quadratic model", _pycma, "fmin_lq_surr2"),
        _peer("COBYQA", "scipy", "SciPy's trust-region method, restarted", _cobyqa),
        _peer(
            "scipy:DE", "scipy", "SciPy's differential evolution", _scipy, "differential_evolution"
        ),
        _peer("scipy:dual_annealing", "scipy", "SciPy's annealing", _scipy, "dual_annealing"),
        *(
            _peer(f"optuna:{name}", "optuna", f"Optuna's {name}Sampler", _optuna, name)
            for name in ("TPE", "CmaEs", "GP", "Random")
        ),
    )
}
PEERS |= {f"pymoo:{name}": PEERS[name] for name in ("cma-es", "de", "ga")}


def find_peer(name: str) -> Peer | None:
    library, _, member = name.partition(":")
    if library.lower() == "nevergrad":
        return _peer(
            f"nevergrad:{member}", "nevergrad", f"Nevergrad's {member}", _nevergrad, member
        )
    return PEERS.get(name.lower())
