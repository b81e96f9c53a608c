"""One run for each kind of row that counts a cost, and for lists of numbers.

The clock is simulated, and a solver's own time is not on it. `blind` is `auto` without a cost,
and `blind-0.3.0` the same when it is run with `--commit 99728d7`.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import optuna
from problems import designs, yahpo
from solvers import OURS, lowest, new_study, own_seed, run_study, split

from pso_nba import Categorical, Optimizer
from pso_nba_optuna import PSONBASampler

BLIND = "blind"
_OVERHEAD = 0.02  # of a unit, for each trial
_RANDOM_TRIALS = 200  # whose mean cost is the unit
_MOST_TRIALS = 200
_EPOCHS = (2, 52)
_RUNGS = (2, 6, 17, 52)
_SIZES = ("nrounds", "max_depth", "epoch", "num_layers", "max_units")  # of which CFO is told
_COARSE_COST, _SHIFT, _FACTORS = 0.05, 0.03, (0.9, 1.1)
_LIST_LENGTH = 6


class Clock:
    """Keeps when each loss at full fidelity came."""

    def __init__(self, marks: tuple[float, ...], most: int) -> None:
        self._marks, self._most = marks, most
        self.now, self.trials, self._losses = 0.0, 0, [(0.0, math.inf)]

    def has_time(self) -> bool:
        return self.now < self._marks[-1] and self.trials < self._most

    def pay(self, cost: float, loss: float = math.inf, trials: int = 1) -> None:
        self.now, self.trials = self.now + cost, self.trials + trials
        self._losses.append((self.now, loss))

    def scores(self) -> list[float]:
        return [min(loss for at, loss in self._losses if at <= it + 1e-9) for it in self._marks]


@functools.cache
def _unit(kind: str, number: int) -> float:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    study.optimize(lambda trial: yahpo.train(trial, kind, number)[1], _RANDOM_TRIALS)
    return float(np.mean([each.value for each in study.trials]))


def _train(trial: Any, task: str, **fixed: Any) -> tuple[float, float]:
    """The loss, and the cost in units."""
    loss, seconds = yahpo.train(trial, *split(task), **fixed)
    return loss, max(seconds, 0.0) / _unit(*split(task)) + _OVERHEAD


def _search(solver: str, objective: Callable, clock: Clock, seed: int, **options: Any) -> None:
    study = new_study(OURS if BLIND in solver else solver, seed)
    if solver == OURS:
        study.sampler = PSONBASampler(seed=seed, cost="cost", **options)
    while clock.has_time():
        study.optimize(objective, 1)


def against_the_clock(solver: str, task: str, seed: int, marks: tuple[float, ...]) -> list[float]:
    """Peers run for twice as long, and `blind` for as long as we do."""
    factor = 1 if solver == OURS or BLIND in solver else 2
    clock = Clock(tuple(factor * it for it in marks), _MOST_TRIALS)

    def objective(trial: Any) -> float:
        fixed = {"epoch": trial.suggest_int("epoch", *_EPOCHS, log=True)} if "lc" in task else {}
        loss, cost = _train(trial, task, **fixed)
        clock.pay(cost, loss)
        trial.set_user_attr("cost", cost)
        return loss

    if solver == "CFO":
        _cfo(objective, clock, task, own_seed(task, seed))
    else:
        _search(solver, objective, clock, own_seed(task, seed))
    return clock.scores()


def _cfo(objective: Callable, clock: Clock, task: str, seed: int) -> None:
    """FLAML's, which is told the cheap end of each setting that is a size."""
    from flaml import CFO, tune

    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    study.optimize(lambda trial: _train(trial, task)[0], _RANDOM_TRIALS)
    ranges = {k: v for trial in study.trials for k, v in trial.distributions.items()}
    if "lc" in task:
        ranges["epoch"] = optuna.distributions.IntDistribution(*_EPOCHS, log=True)

    def domain(it: Any) -> Any:
        if hasattr(it, "choices"):
            return tune.choice(list(it.choices))
        if isinstance(it, optuna.distributions.IntDistribution):
            return (tune.lograndint if it.log else tune.randint)(it.low, it.high + 1)
        return (tune.loguniform if it.log else tune.uniform)(it.low, it.high)

    search = CFO(
        metric="loss",
        mode="min",
        space={name: domain(each) for name, each in ranges.items()},
        low_cost_partial_config={name: ranges[name].low for name in _SIZES if name in ranges},
        cost_attr="cost",
        seed=seed,
    )
    for number in range(100 * _MOST_TRIALS):  # it may have nothing to suggest for a while
        if clock.has_time() and (config := search.suggest(str(number))):
            trial = optuna.trial.FixedTrial(config)
            result = {"loss": objective(trial), "cost": trial.user_attrs["cost"]}
            result |= {"config": config} | {f"config/{k}": v for k, v in config.items()}
            search.on_trial_complete(str(number), result)


def epochs(solver: str, task: str, seed: int, marks: tuple[float, ...]) -> list[float]:
    """`halving` is TPE with successive halving, which pays only for the further epochs."""
    clock, seed = Clock(marks, 2 * _MOST_TRIALS), own_seed(task, seed)

    def objective(trial: optuna.Trial) -> float:
        epoch = trial.suggest_int("epoch", *_EPOCHS, log=True) if solver == OURS else _EPOCHS[1]
        loss, cost = _train(trial, task, epoch=epoch)
        clock.pay(cost, loss if epoch == _EPOCHS[1] else math.inf)
        trial.set_user_attr("cost", cost)
        return loss

    def halving(trial: optuna.Trial) -> float:
        paid = 0.0
        for epoch in _RUNGS:
            loss, cost = _train(trial, task, epoch=epoch)
            clock.pay(max(cost - paid, 0), loss if epoch == _EPOCHS[1] else math.inf, not paid)
            paid = max(cost, paid)
            trial.report(loss, epoch)
            if epoch < _EPOCHS[1] and trial.should_prune():
                raise optuna.TrialPruned
        return loss

    if solver == "halving":
        pruner = optuna.pruners.SuccessiveHalvingPruner(_RUNGS[0], reduction_factor=3)
        run_study("TPE", halving, clock.has_time, seed, pruner=pruner)
    else:
        _search(solver, objective, clock, seed, fidelity="epoch")
    return clock.scores()


def coarse(
    solver: str, task: str, seed: int, marks: tuple[float, ...], misleads: bool = False
) -> list[float]:
    """The best feasible fine value. A coarse model that `misleads` sees the mirrored point."""
    (outputs, low, high), seed = designs.design(task), own_seed(task, seed)
    factor = {"twice": 2, "half": 0.5}.get(solver.rpartition("-")[2], 1)
    rng, clock = np.random.default_rng(seed), Clock(tuple(factor * it for it in marks), 400)
    shift = rng.uniform(-_SHIFT, _SHIFT, len(low)) * (high - low)
    factors = rng.uniform(*_FACTORS, len(outputs(low + (high - low) / 3)))
    bounds: list[Any] = [*zip(low, high, strict=True)]
    options: dict[str, Any] = {"seed": seed, "objectives": {"value": "min"}}
    if solver == OURS:
        options |= {"cost": "cost", "fidelity": len(bounds)}
        bounds.append(Categorical(["coarse", "fine"]))
    optimizer = Optimizer(bounds, **options)
    while clock.has_time():
        candidate = optimizer.ask()
        x = candidate.x[: len(low)]
        if solver != OURS or candidate.x[-1]:
            (value, *limits), cost = outputs(x), 1.0
            clock.pay(cost, value if max(limits) <= 0 and np.isfinite(value) else math.inf)
        else:
            seen = low + high - x if misleads else (x + shift).clip(low, high)
            (value, *limits), cost = factors * outputs(seen), _COARSE_COST
            clock.pay(cost)
        optimizer.tell(candidate, {"value": value, "cost": cost}, limits)
    return clock.scores()


class _SixValues:
    """Stands in for a trial, and gives each range six values, evenly spaced on its own scale."""

    def __init__(self, trial: optuna.Trial, form: str, seed: int) -> None:
        self._trial, self._form, self._rng = trial, form, np.random.default_rng(seed)

    def suggest_float(self, name: str, low: float, high: float, log: bool) -> float:
        values = (np.geomspace if log else np.linspace)(low, high, _LIST_LENGTH).tolist()
        places = self._rng.permutation(_LIST_LENGTH).tolist()
        if self._form == "positions":
            return values[self._trial.suggest_int(name, 0, _LIST_LENGTH - 1)]
        if self._form == "list":
            return self._trial.suggest_categorical(name, [values[it] for it in places])
        labels = [k if self._form == "numbers" else f"choice {k}" for k in range(_LIST_LENGTH)]
        return values[places[labels.index(self._trial.suggest_categorical(name, labels))]]

    def suggest_int(self, name: str, low: int, high: int, log: bool) -> int:
        return round(self.suggest_float(name, low, high, log))


def lists(solver: str, task: str, seed: int, counts: tuple[int, ...], form: str) -> list[float]:
    """Each peer is `auto` on another form of the same six values."""
    seed, form = own_seed(task, seed), form if solver == OURS else solver

    def objective(trial: optuna.Trial) -> float:
        return yahpo.train(_SixValues(trial, form, seed), *split(task))[0]

    study = run_study(OURS, objective, counts[-1], seed)
    return lowest([trial.value for trial in study.trials], counts)
