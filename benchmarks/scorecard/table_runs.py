"""One run for each kind of row that starts from a table, or that searches one."""

import json
import math

import numpy as np
import optuna
from pairs import pairs_won
from problems import designs
from problems.data import folder
from solvers import new_study, own_seed

from pso_nba import minimize

_ROWS, _FIRST_ROWS, _NEW = 120, 25, 15
_SEEDS = 3
_LOOSER = 0.2  # of each output's interquartile range
_TIE = 1e-3
_BATCH = 5


def earlier(solver: str, task: str, seed: int, kind: str) -> list[float]:
    """The share of pairs that a run from all of a table's rows wins against one from its first."""
    (outputs, low, high), spreads = designs.design(task), designs.spreads(task)
    space = {f"x{axis}": ends for axis, ends in enumerate(zip(low, high, strict=True))}
    names = ["cost", *(f"g{index}" for index in range(1, len(spreads)))]

    def simulate(params: dict) -> dict:
        return dict(zip(names, outputs(np.array([*params.values()])).tolist(), strict=True))

    def run(budget: int, slack: float, **options):
        limits = {key: (None, slack * it) for key, it in zip(names[1:], spreads[1:], strict=True)}
        goal = {"objectives": {"cost": "min"}, "limits": limits}
        return minimize(simulate, space, budget, **goal, **options)

    def best_after(rows, seed: int) -> list[float]:
        result = run(_NEW, 0, results=rows, seed=seed)
        return [result.fun if result.success else math.inf]

    whole, first = [], []
    for each in range(own_seed(task, seed), own_seed(task, seed) + _SEEDS):
        if kind == "random":
            points = np.random.default_rng(each).uniform(low, high, (_ROWS, len(low)))
            rows = [it | simulate(it) for it in (dict(zip(space, x, strict=True)) for x in points)]
        else:
            rows = run(_ROWS, _LOOSER, seed=each + _SEEDS).to_frame()
        whole.append(best_after(rows, each))
        first.append(best_after(rows[:_FIRST_ROWS], each))
    return pairs_won(np.array(whole), np.array(first), _TIE).tolist()


def laboratory(solver: str, task: str, seed: int, counts: tuple[int, ...]) -> list[float]:
    """The logarithm to base 10 of the best result's rank in a full factorial table."""
    table = json.loads((folder("lab") / "tables.json").read_text())[task]
    losses = np.reshape(table["values"], table["sizes"]) * (1 if table["goal"] == "min" else -1)
    rng, seen = np.random.default_rng(own_seed(task, seed)), []
    for axis, is_ordered in enumerate(table["ordered"]):
        if not is_ordered:  # so that the order of the choices tells nothing
            losses = losses.take(rng.permutation(losses.shape[axis]), axis)

    def suggest(trial: optuna.Trial, axis: int) -> int:
        if table["ordered"][axis]:
            return trial.suggest_int(f"x{axis}", 0, losses.shape[axis] - 1)
        return trial.suggest_categorical(f"x{axis}", range(losses.shape[axis]))

    study = new_study(solver, own_seed(task, seed))
    while len(seen) < counts[-1]:
        trials = []
        for _ in range(_BATCH):
            trials.append(trial := study.ask())
            seen.append(losses[tuple(suggest(trial, axis) for axis in range(losses.ndim))])
        for trial, loss in zip(trials, seen[-_BATCH:], strict=True):
            study.tell(trial, loss)
    return [math.log10(1 + (losses < min(seen[:count])).sum()) for count in counts]
