"""Nevergrad solves the paper's chemical equilibrium system (TP7).

Usage: python nevergrad_equilibrium.py [BUDGET]
"""

import sys

import nevergrad as ng

import pso_nba_nevergrad  # noqa: F401 (registers the optimizers)
from pso_nba_bench.problems import chemical_equilibrium

space = ng.p.Array(shape=(5,), lower=-10, upper=10)
space.random_state.seed(1)
optimizer = ng.optimizers.registry["PSONBA"](
    space, budget=int(sys.argv[1]) if sys.argv[1:] else 5000
)
best = optimizer.minimize(chemical_equilibrium)
print(f"best residual {best.loss:.3g} at {best.value}")
