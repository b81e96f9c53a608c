"""The problems of the stored samples. Their pickles name this module, so nothing here may move."""

import nevergrad as ng
import numpy as np
from scipy.optimize import LinearConstraint

from pso_nba import Categorical, Integer, Real
from pso_nba_nevergrad import ConfiguredPSONBA

VARIANTS = {"auto": "auto", "paper": "DW/LB/NL/2.0"}
PLAIN = [(-5, 5)] * 3
MIXED = [Real(0.01, 10, log=True), Integer(-3, 6), Categorical(3), Real(0, 2, step=0.25), (-5, 5)]
COMPARISON = "compare --problem TP7 --algorithms auto,DE --runs 1 --budget 40 --workers 1"


def loss(x):
    return float(np.sum((np.asarray(x) - 1) ** 2))


def fragile(x):
    return loss(x) if x[2] else 1 // 0


def limits(x):
    return [x[0] + x[-1] - 1.5, -x[1]]


CASES = {
    "auto-plain": (PLAIN, None, "auto", {}),
    "auto-mixed": (MIXED, None, "auto", {}),
    "auto-constrained": (PLAIN, limits, "auto", {}),
    "paper-mixed": (MIXED, limits, "DW/LB/NL/2.0", {"swarm_size": 8, "c1": 2.0, "radius": 2}),
    "paper-pareto": (PLAIN, None, "PF/LB/2", {"swarm_size": 12, "wall": "reflect"}),
    "paper-synchronous": (PLAIN, limits, "PSO", {"swarm_size": 8}),
}


def advance(optimizer, constraints, count):
    points = []
    for _ in range(count):
        candidate = optimizer.ask()
        optimizer.tell(candidate, loss(candidate.x), constraints and constraints(candidate.x))
        points.append(candidate.x.tolist())
    return points


def worst_member(values):
    return values.max(axis=1)


def steepest(scores, diversities, rng):
    return int(rng.choice(np.argsort(scores, kind="stable")[:3]))


def branching(trial):
    x = trial.suggest_float("x", -5, 5)
    if trial.suggest_categorical("kind", ["a", "b"]) == "a":
        return loss([x, trial.suggest_int("k", -3, 6)])
    return 1 + loss([x, trial.suggest_float("y", 0.01, 10, log=True)])


def follow_study(study, count):
    study.optimize(branching, count)
    return [trial.value for trial in study.trials[-count:]]


def press_on_a_cheap_constraint():
    """The points, and the most checks that one took. After 500, Nevergrad's own solver moves it."""
    space, checks, points, most = ng.p.Array(shape=(2,)), [], [], 0
    space.register_cheap_constraint(lambda x: checks.append(x) or -x[0])
    optimizer = ConfiguredPSONBA("LB/NL/2.0", swarm_size=5, settings={"wall": "clip"})(space, 200)
    space.random_state.seed(1)
    np.random.seed(1)
    for _ in range(17):
        checks.clear()
        candidate = optimizer.ask()
        points.append(candidate.value.tolist())
        most = max(most, len(checks))
        optimizer.tell(candidate, -candidate.value[0])
    return points, most


# What format 3 added: names, limits, fronts, linear constraints and a table's rows.
MIXTURE = {"resin": Real(0, 1), "filler": Real(0, 1), "cure": Categorical(["air", "oven"])}
ROWS = [
    {"resin": 0.2, "filler": 0.3, "cure": "air", "cost": 0.9, "strength": 0.1, "operator": "A"},
    {"resin": 0.5, "filler": 0.1, "cure": "oven", "cost": 1.6, "strength": 0.7, "operator": "B"},
]
for _row in ROWS:
    _row["mass"] = _row["resin"] + 2 * _row["filler"]
GOALS = {
    "named": {"objectives": {"strength": "max"}, "limits": {"cost": (None, 2), "mass": (0.2, 1.5)}},
    "front": {"objectives": {"cost": "min", "strength": "max"}, "limits": {"mass": (None, 1.5)}},
}


def mix(p):
    is_baked, resin, filler = p["cure"] == "oven", p["resin"], p["filler"]
    return {
        "cost": 2 * resin + filler + is_baked / 2,
        "strength": (1 + is_baked) * resin * (0.5 + filler),
        "mass": resin + 2 * filler,
        "note": "ok",
    }


def mixture_options(name):
    at_most_all = LinearConstraint([1, 1, 0], 0, 1)
    return {"seed": 3, "linear_constraints": at_most_all, "results": ROWS, **GOALS[name]}


def two_losses(trial):
    x, y = trial.suggest_float("x", -5, 5), trial.suggest_float("y", -5, 5)
    return loss([x, y]), loss([x - 2, y])


# What format 4 added: fits, a table's failures and rows under way, and corrected rows.
DECAY = {"amount": (0, 10), "rate": Real(0.01, 5, log=True)}
HOURS = np.arange(8.0)
SIZES = [64, 16, 128, 32]


def decay(p):
    return {"mass": p["amount"] * np.exp(-p["rate"] * HOURS)}


def decay_goal():
    import pandas

    from pso_nba import Match

    measured = decay({"amount": 3, "rate": 0.4})["mass"] + 0.02 * np.cos(5 * HOURS)
    return {"mass": Match(pandas.Series(measured, HOURS), error=0.02)}


def ladder(trial):
    size = trial.suggest_categorical("size", SIZES)
    return loss([np.log2(size) - 4, trial.suggest_float("x", -5, 5)])
