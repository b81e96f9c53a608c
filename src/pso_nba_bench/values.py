"""Kinds of value: what a solver is told in place of the exact error."""

import math
from collections.abc import Callable

import numpy as np

from .problems.soco import Array

Function = Callable[[Array], float]
# From the function, the point, its exact value and a random generator.
Spoiler = Callable[[Function, Array, float, np.random.Generator], float]

KINDS: dict[str, Spoiler] = {
    "exact": lambda f, x, value, rng: value,
    "rounded": lambda f, x, value, rng: float(f"{value:.4g}"),
    "noise1": lambda f, x, value, rng: value * math.exp(0.01 * rng.normal()),
    "noise30": lambda f, x, value, rng: value * math.exp(0.3 * rng.normal()),
    "single": lambda f, x, value, rng: f(x.astype(np.float32).astype(float)),
    "additive": lambda f, x, value, rng: value + 0.1 * rng.normal(),
    "accuracy": lambda f, x, value, rng: value + 0.5 * rng.normal(),  # as of one in percent
    "wild": lambda f, x, value, rng: value + (rng.random() < 0.05) * 1e3 * rng.exponential(),
    "steps": lambda f, x, value, rng: 0.1 * math.ceil(value / 0.1),
}
