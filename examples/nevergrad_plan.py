"""A plan for `python -m nevergrad.benchmark`. docs/nevergrad.md has the commands."""

from collections.abc import Iterator

from nevergrad.benchmark.xpbase import Experiment, create_seed_generator, registry
from nevergrad.functions import ArtificialFunction

import pso_nba_nevergrad  # noqa: F401 (registers the optimizers)

OPTIMIZERS = ["PSONBA", "PSONBA_LB_NL_2_0", "PSONBA_PF_LB_2", "CMA", "DE", "PSO", "NGOpt"]


@registry.register
def pso_nba_plan(seed: int | None = None) -> Iterator[Experiment]:
    seeds = create_seed_generator(seed)
    for name in ("sphere", "ellipsoid", "rosenbrock", "rastrigin"):
        function = ArtificialFunction(name, block_dimension=10, rotation=True)
        for budget in (200, 1000):
            for optimizer in OPTIMIZERS:
                drawn = next(seeds)
                yield Experiment(
                    function, optimizer, budget, seed=None if drawn is None else int(drawn)
                )
