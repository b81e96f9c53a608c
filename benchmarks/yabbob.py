"""A sample of Nevergrad's `yabbob`, as a plan for its own benchmark. README.md has the commands.

Run as a script, it reads the benchmark's CSV: python yabbob.py FILE
"""

import itertools
import sys
from collections.abc import Iterator

import pandas as pd
from nevergrad.benchmark.experiments import yabbob
from nevergrad.benchmark.xpbase import Experiment, registry

import pso_nba_nevergrad  # noqa: F401 (registers the optimizers)

OURS, PEERS = "PSONBA", ("NGOpt", "CMA")
BUDGETS = (50, 200, 800)  # the shortest three of its five
EVERY = 5  # which has no factor in common with the numbers of budgets, dimensions and rotations
SOLVED = 1e-8  # two losses below it tie


@registry.register
def yabbob_sample(seed: int | None = None) -> Iterator[Experiment]:
    functions = {id(each.function): each.function for each in yabbob(seed)}.values()
    settings = list(itertools.product(functions, BUDGETS))[::EVERY]
    for number, (function, budget) in enumerate(settings):
        for optimizer in (OURS, *PEERS):  # with one seed, they get the same shift and rotation
            yield Experiment(function, optimizer, budget, seed=1000 * (seed or 0) + number)


def shares_won(runs: pd.DataFrame, by: str) -> pd.DataFrame:
    losses = runs.pivot(index=[by, "seed"], columns="optimizer_name", values="loss").clip(SOLVED)
    won = {it: (losses[OURS] < losses[it]) + (losses[OURS] == losses[it]) / 2 for it in PEERS}
    return pd.DataFrame(won).groupby(by).agg(["mean", "count"]).round(2)


if __name__ == "__main__":
    results = pd.read_csv(sys.argv[1])
    if len(failed := results[results.error.notna()]):
        sys.exit(f"These runs raised an error:\n{failed[['optimizer_name', 'name', 'error']]}")
    for column in ("budget", "dimension"):
        print(shares_won(results, column), end="\n\n")
