"""One run for each kind of row with many variables, and the peers of those rows."""

import contextlib
import math
from collections.abc import Callable

import numpy as np
from problems import many as problems
from solvers import OURS, lowest, own_seed, run_problem, split

from pso_nba import Categorical, Integer
from pso_nba_bench.counter import BudgetSpent
from pso_nba_bench.problems import Problem, get_problem

_BOTORCH_BUDGET, _BOTORCH_STARTS, _BOTORCH_REFIT = 200, 20, 5
_SOLVED = 1e-8


def many(solver: str, task: str, seed: int, counts: tuple[int, ...]) -> list[float]:
    """The true value of the point that looked best."""
    (function, n), seed = problems.problem(task), own_seed(task, seed)
    rng, noise = np.random.default_rng(seed), problems.NOISE * task.startswith("noisy")

    def run(budget: int) -> list[tuple[float, float]]:
        seen = []

        def evaluate(x: np.ndarray) -> float:
            if len(seen) == budget:
                raise BudgetSpent
            value = function(np.asarray(x))
            seen.append((value * (1 + noise * rng.normal()), value))
            return seen[-1][0]

        with contextlib.suppress(BudgetSpent):
            _IN_THE_CUBE[solver](evaluate, n, budget, seed)
        return seen

    if solver == "NGOpt":  # which chooses its method by the budget
        return [min(run(count))[1] for count in counts]
    seen = run(_BOTORCH_BUDGET if solver == "BoTorch" else counts[-1])
    return [min(seen[:count])[1] if count <= len(seen) else math.nan for count in counts]


def _ours(function: Callable, n: int, budget: int, seed: int) -> None:
    run_problem(OURS, Problem("many", function, [(0, 1)] * n), budget, seed)


def _pycma(function: Callable, n: int, budget: int, seed: int) -> None:
    import cma

    options = {"bounds": [0, 1], "seed": seed, "verbose": -9, "verb_log": 0}
    cma.fmin2(function, np.full(n, 0.5), 0.2, options)


def _ngopt(function: Callable, n: int, budget: int, seed: int) -> None:
    import nevergrad as ng

    _run_nevergrad("NGOpt", function, ng.p.Array(shape=(n,), lower=0, upper=1), budget, seed)


def _botorch(function: Callable, n: int, budget: int, seed: int) -> None:
    """Its default process with log EI, from the middle and Sobol points."""
    import torch
    from botorch.acquisition import LogExpectedImprovement
    from botorch.fit import fit_gpytorch_mll
    from botorch.models import SingleTaskGP
    from botorch.optim import optimize_acqf
    from gpytorch.mlls import ExactMarginalLogLikelihood

    torch.manual_seed(seed)
    spread = torch.quasirandom.SobolEngine(n, scramble=True, seed=seed).draw(_BOTORCH_STARTS - 1)
    points = torch.cat([torch.full((1, n), 0.5), spread]).double()
    gains, learnt = [[-function(x.numpy())] for x in points], {}
    bounds = torch.stack([torch.zeros(n), torch.ones(n)]).double()
    for count in range(_BOTORCH_STARTS, budget):
        model = SingleTaskGP(points, torch.tensor(gains, dtype=torch.double))
        if count % _BOTORCH_REFIT:
            model.load_state_dict(learnt, strict=False)
        else:
            fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
            learnt = {name: it.detach().clone() for name, it in model.named_parameters()}
        acquisition = LogExpectedImprovement(model.eval(), max(gains)[0])
        options = {"sample_around_best": True}
        x, _ = optimize_acqf(acquisition, bounds, 1, 4, raw_samples=256, options=options)
        points = torch.cat([points, x])
        gains.append([-function(x[0].numpy())])


_IN_THE_CUBE = {OURS: _ours, "pycma": _pycma, "NGOpt": _ngopt, "BoTorch": _botorch}


def _run_nevergrad(solver: str, function: Callable, space, budget: int, seed: int) -> None:
    import nevergrad as ng

    import pso_nba_nevergrad  # noqa: F401 (registers the optimizers)

    np.random.seed(seed)
    space.random_state.seed(seed)
    ng.optimizers.registry["PSONBA" if solver == OURS else solver](space, budget).minimize(function)


def yabbob(solver: str, task: str, seed: int, n: int, counts: tuple[int, ...]) -> list[float]:
    """The lowest loss on one of yabbob's unbounded functions. Odd instances are rotated."""
    import nevergrad as ng
    from nevergrad.functions import ArtificialFunction

    name, instance = split(task)
    function = ArtificialFunction(name, n, rotation=bool(instance % 2))
    function.parametrization.random_state.seed(own_seed(task, 0))
    np.random.seed(own_seed(task, 0))
    function(np.zeros(n))  # which draws its shift and its rotation

    def run(budget: int) -> list[float]:
        seen = []

        def evaluate(x: np.ndarray) -> float:
            seen.append(function(x))
            return seen[-1]

        _run_nevergrad(solver, evaluate, ng.p.Array(shape=(n,)), budget, own_seed(task, seed + 1))
        return np.maximum(seen, _SOLVED).tolist()

    return lowest(run(counts[-1]), counts) if solver == OURS else [min(run(it)) for it in counts]


def _lowest_feasible(task, seed, outputs, bounds, counts, flight=1) -> list[float]:
    seen, latest = [], []

    def function(x: np.ndarray) -> float:
        value, latest[:] = outputs(x)
        seen.append(value if max(latest, default=0) <= 0 else math.inf)
        return value

    problem = Problem(task, function, bounds, lambda _: np.array(latest))
    run_problem(OURS, problem, counts[-1], own_seed(task, seed), flight)
    return lowest(seen, counts)


def bbob_errors(solver: str, task: str, seed: int, n: int, counts: tuple[int, ...]) -> list[float]:
    problem = get_problem(task, n)

    def outputs(x: np.ndarray) -> tuple[float, list]:
        return max(problem.function(x), _SOLVED), []

    return _lowest_feasible(task, seed, outputs, problem.bounds, counts)


def many_constrained(solver: str, task: str, seed: int, counts: tuple[int, ...]) -> list[float]:
    """60 variables. Even instances have eight evaluations in flight."""
    name, instance = split(task)
    if name == "beam":
        outputs = problems.stepped_beam(30, instance)
    else:
        outputs = problems.ball_and_plane(name, 60, instance)
    return _lowest_feasible(task, seed, outputs, [(0, 1)] * 60, counts, 1 if instance % 2 else 8)


def many_discrete(solver: str, task: str, seed: int, counts: tuple[int, ...]) -> list[float]:
    """A BBOB function of 30 switches and 30 integers, or a sparse quadratic of 80 switches."""
    name, instance = split(task)
    if name == "qubo":
        rng, bounds = np.random.default_rng(instance), [Categorical(2)] * 80
        matrix = np.diag(rng.normal(size=80)) + rng.normal(size=(80, 80)) * (
            rng.random((80, 80)) < 0.02
        )
        return _lowest_feasible(task, seed, lambda x: (float(x @ matrix @ x), []), bounds, counts)
    function = get_problem(f"bbob-{name}-i{instance}", 60).function
    steps, lows = np.tile([4.0, 1.0], 30), np.tile([-2.0, -5.0], 30)
    bounds = [Categorical(2), Integer(0, 10)] * 30
    return _lowest_feasible(task, seed, lambda x: (function(lows + steps * x), []), bounds, counts)
