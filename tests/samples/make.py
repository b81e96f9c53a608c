"""Store one of everything that users can, with whichever release is on the path.

Usage: python make.py FOLDER. Each release's folder is made once, and never changed.
"""

import json
import pickle
import sys
from pathlib import Path

import nevergrad as ng
import numpy as np
import optuna
from pymoo.problems import get_problem

import pso_nba_nevergrad
from pso_nba import Optimizer, Real, minimize, read_checkpoint
from pso_nba_bench import cli
from pso_nba_optuna import PSONBASampler
from pso_nba_pymoo import PSONBA
from stored import (
    CASES,
    COMPARISON,
    DECAY,
    GOALS,
    MIXED,
    MIXTURE,
    VARIANTS,
    advance,
    branching,
    decay,
    decay_goal,
    follow_study,
    fragile,
    ladder,
    limits,
    loss,
    mix,
    mixture_options,
    press_on_a_cheap_constraint,
    steepest,
    two_losses,
    worst_member,
)


def store_runs(folder):
    for name, (bounds, levels, variant, settings) in CASES.items():
        optimizer = Optimizer(bounds, variant, budget=900, seed=3, **settings)
        told = advance(optimizer, levels, 70)
        out = [optimizer.ask() for _ in range(3)]
        state = optimizer.to_dict()
        (folder / f"{name}.pickle").write_bytes(pickle.dumps((optimizer, out)))
        for candidate in out:
            optimizer.tell(candidate, loss(candidate.x), levels and levels(candidate.x))
        sample = {"state": state, "told": told, "next": advance(optimizer, levels, 30)}
        (folder / f"{name}.json").write_text(json.dumps(sample))
        options = {"variant": variant, "seed": 3, "constraints": levels, **settings}
        minimize(loss, bounds, 40, checkpoint=folder / f"{name}.jsonl", **options)


def store_own_functions(folder):
    optimizer = Optimizer([(-5, 5)] * 2, "LB/L/2.0", seed=1, score=worst_member, strategy=steepest)
    advance(optimizer, None, 40)
    content = pickle.dumps(optimizer)
    (folder / "own.pickle").write_bytes(pickle.dumps((content, advance(optimizer, None, 20))))


def store_results(folder):
    """Each public type that a program may have pickled, beside the checkpoint of the same run."""
    path = folder / "results.jsonl"
    result = minimize(
        fragile, MIXED, 40, seed=3, constraints=limits, on_error="skip", checkpoint=path
    )
    optimizer = Optimizer(MIXED, seed=3)
    advance(optimizer, limits, 20)
    things = {
        "result": result,
        "evaluations": read_checkpoint(path),
        "best": optimizer.best,
        "allocation": optimizer.allocation,
        "variables": MIXED,
    }
    (folder / "results.pickle").write_bytes(pickle.dumps(things))


def store_unstarted(folder):
    """These hold arguments, and no optimizer yet."""
    variant = VARIANTS["paper"]
    family = pso_nba_nevergrad.ConfiguredPSONBA(variant, swarm_size=8)
    things = {
        "nevergrad": family(ng.p.Array(shape=(3,), lower=-5, upper=5), budget=900),
        "pymoo": PSONBA(variant, swarm_size=8),
    }
    (folder / "unstarted.pickle").write_bytes(pickle.dumps(things))


def store_decimals(folder):
    optimizer = Optimizer([Real(0, 1, step=0.1)], seed=0)
    for step in range(1, 10):
        optimizer.add([step * 0.1], step)
    (folder / "decimals.json").write_text(json.dumps(optimizer.to_dict()))


def store_cheap_constraint(folder):
    (folder / "nevergrad-cheap.json").write_text(json.dumps(press_on_a_cheap_constraint()[0]))


def store_experiment(folder):
    assert cli.run([*COMPARISON.split(), "--out", str(folder / "experiment")]) == 0
    (folder / "experiment" / "report.html").unlink()


def store_mixtures(folder):
    """Named outputs, a front, linear constraints, a table's rows and candidates that are out."""
    for name in GOALS:
        optimizer = Optimizer(MIXTURE, **mixture_options(name))
        for _ in range(25):
            candidate = optimizer.ask()
            optimizer.tell(candidate, mix(candidate.params))
        out, path = optimizer.ask_batch(3), folder / f"mixture-{name}.jsonl"
        result = minimize(mix, MIXTURE, 25, checkpoint=path, **mixture_options(name))
        things = {"optimizer": optimizer, "out": out, "front": optimizer.front, "result": result}
        things["evaluations"] = read_checkpoint(path)
        (folder / f"mixture-{name}.pickle").write_bytes(pickle.dumps(things))
        (folder / f"mixture-{name}.json").write_text(json.dumps(optimizer.to_dict()))


def store_long_noisy_run(folder):
    rng, optimizer = np.random.default_rng(0), Optimizer([(-5, 5)], "ASY", seed=3, noisy=True)
    for _ in range(2100):
        candidate = optimizer.ask()
        optimizer.tell(candidate, loss(candidate.x) + rng.normal())
    (folder / "long-noisy.json").write_text(json.dumps(optimizer.to_dict()))


def store_fronts(folder):
    study = optuna.create_study(sampler=PSONBASampler(seed=2), directions=["minimize"] * 2)
    study.optimize(two_losses, 20)
    (folder / "study-front.json").write_text(json.dumps(trials_of(study)))

    optimizer = ng.optimizers.registry["PSONBA"](ng.p.Array(shape=(2,), lower=-5, upper=5), 40)
    for _ in range(20):
        candidate = optimizer.ask()
        optimizer.tell(candidate, [loss(candidate.value), loss(candidate.value - 2)])
    algorithm = PSONBA().setup(get_problem("bnh"), termination=("n_eval", 40), seed=5)
    for _ in range(20):
        algorithm.next()
    (folder / "fronts.pickle").write_bytes(pickle.dumps((optimizer, algorithm)))


def store_fit(folder):
    optimizer = Optimizer(DECAY, objectives=decay_goal(), seed=3)
    for _ in range(12):
        candidate = optimizer.ask()
        optimizer.tell(candidate, decay(candidate.params))
    out, path = optimizer.ask(), folder / "fit.jsonl"
    result = minimize(decay, DECAY, 30, objectives=decay_goal(), seed=3, checkpoint=path)
    errors = result.model().standard_errors
    (folder / "fit.pickle").write_bytes(pickle.dumps((optimizer, out, result, errors)))
    (folder / "fit.json").write_text(json.dumps(optimizer.to_dict()))


def store_campaign(folder):
    """A workbook with a failure, rows under way and a skipped row; and the state that read it."""
    optimizer = Optimizer(MIXTURE, **mixture_options("named"))
    for number, candidate in enumerate(optimizer.ask_batch(9)[:7]):
        optimizer.tell(candidate, mix(candidate.params) if number != 3 else float("nan"))
    table = optimizer.to_frame()
    table.loc[0, "cure"] = "steam"
    table.loc[9, "operator"] = "C"
    table.to_excel(folder / "campaign.xlsx")
    optimizer = Optimizer(MIXTURE, **mixture_options("named") | {"results": table})
    (folder / "campaign.json").write_text(json.dumps(optimizer.to_dict()))


def store_correction(folder):
    options = mixture_options("named") | {"checkpoint": folder / "corrected.jsonl"}
    table = minimize(mix, MIXTURE, 10, **options).to_frame()
    table.loc[5, "strength"] = 0.125
    minimize(mix, MIXTURE, 12, **options | {"results": table.drop(0)})


def store_ladder(folder):
    study = optuna.create_study(sampler=PSONBASampler(seed=2))
    study.optimize(ladder, 15)
    (folder / "study-ladder.json").write_text(json.dumps(trials_of(study)))


def trials_of(study):
    return [
        {
            "params": trial.params,
            "distributions": {
                key: optuna.distributions.distribution_to_json(each)
                for key, each in trial.distributions.items()
            },
            "values": trial.values,
            "system_attrs": trial.system_attrs,
        }
        for trial in study.trials
    ]


def store_frameworks(folder, name, variant):
    sampler = PSONBASampler(variant, seed=2, swarm_size=8)
    study = optuna.create_study(sampler=sampler)
    study.optimize(branching, 30)
    trials = trials_of(study)
    (folder / f"sampler-{name}.pickle").write_bytes(pickle.dumps(sampler))
    sample = {"trials": trials, "next": follow_study(study, 10)}
    (folder / f"study-{name}.json").write_text(json.dumps(sample))

    parametrization = ng.p.Array(shape=(3,), lower=-5, upper=5)
    parametrization.random_state.seed(4)
    family = pso_nba_nevergrad.ConfiguredPSONBA(variant, swarm_size=8)
    optimizer = family(parametrization, budget=900)
    for _ in range(20):
        candidate = optimizer.ask()
        optimizer.tell(candidate, loss(candidate.value))
    (folder / f"nevergrad-{name}.pickle").write_bytes(pickle.dumps((optimizer, optimizer.ask())))

    algorithm = PSONBA(variant, swarm_size=8)
    algorithm.setup(get_problem("g6"), termination=("n_eval", 1500), seed=5)
    for _ in range(20):
        algorithm.next()
    (folder / f"pymoo-{name}.pickle").write_bytes(pickle.dumps((algorithm, algorithm.ask())))


if __name__ == "__main__":
    target = Path(sys.argv[1])
    target.mkdir()
    store_runs(target)
    store_own_functions(target)
    store_results(target)
    store_unstarted(target)
    store_decimals(target)
    store_cheap_constraint(target)
    store_experiment(target)
    for label, each in VARIANTS.items():
        store_frameworks(target, label, each)
    store_mixtures(target)
    store_long_noisy_run(target)
    store_fronts(target)
    store_fit(target)
    store_campaign(target)
    store_correction(target)
    store_ladder(target)
