"""A laboratory's weeks: ask for eight mixtures, save, and tell their results in another process.

Usage: python laboratory.py [WEEKS]
"""

import json
import sys
from pathlib import Path

import numpy as np
from scipy.optimize import LinearConstraint

from pso_nba import Optimizer, Real

STATE = Path("laboratory.json")
SPACE = {name: Real(0, 1, step=0.01) for name in ("resin", "filler", "fibre", "hardener")}


def plan() -> None:
    """On Monday."""
    if STATE.exists():
        optimizer = Optimizer.from_dict(json.loads(STATE.read_text()))
    else:
        optimizer = Optimizer(
            SPACE,
            objectives={"strength": "max"},
            limits={"cost": (None, 4)},
            linear_constraints=LinearConstraint(np.ones(4), 1, 1),  # the shares sum to one
            noisy=True,
        )
    for candidate in optimizer.pending or optimizer.ask_batch(8):
        print("mix", candidate.params)
    STATE.write_text(json.dumps(optimizer.to_dict()))


def report() -> None:
    """On Friday."""
    optimizer = Optimizer.from_dict(json.loads(STATE.read_text()))
    for candidate in optimizer.pending:
        optimizer.tell(candidate, measure(**candidate.params))
    STATE.write_text(json.dumps(optimizer.to_dict()))
    if best := optimizer.recommend():
        print(f"after {optimizer.evaluations} mixtures: {best.params}, strength {best.value:.1f}")


def measure(resin: float, filler: float, fibre: float, hardener: float) -> dict[str, float]:
    """Stands in for the bench."""
    cure = np.exp(-20 * (hardener - 0.4 * resin) ** 2)
    strength = 200 * resin * (0.2 + fibre + 0.3 * filler) * cure
    cost = 4 * resin + filler + 9 * fibre + 3 * hardener
    return {"strength": strength + np.random.default_rng().normal(0, 0.5), "cost": cost}


if __name__ == "__main__":
    for _ in range(int(sys.argv[1]) if sys.argv[1:] else 5):
        plan()
        report()
