"""Optuna's distributions as the core's variables."""

import functools
import math
import numbers
import threading
import zlib
from decimal import Decimal
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from pso_nba import Categorical, Integer, Optimizer, Real

from .costs import DURATION, Costs

NUMERIC = (FloatDistribution, IntDistribution)
_MARGIN = 1e-12  # of a range, or of its end: far less than the step of a finite difference
_LOCK = threading.Lock()  # all samplers share the optimizers that draw uniform values


def as_variable(distribution: BaseDistribution) -> Real | Categorical:
    if isinstance(distribution, CategoricalDistribution):  # the core uses the order of numbers
        return Categorical(
            [it if isinstance(it, numbers.Real) else None for it in distribution.choices]
        )
    if isinstance(distribution, NUMERIC):
        kind = Integer if isinstance(distribution, IntDistribution) else Real
        low, high = distribution.low, distribution.high
        return kind(low, high, log=distribution.log, step=distribution.step)
    raise TypeError(f"PSONBASampler cannot search {distribution}: use a float, int or category")


def uniform(
    distribution: BaseDistribution, seed: int, number: int, name: str, costs: Costs | None = None
) -> float:
    """A starting value for a parameter about which nothing is known. With `costs`, a cheap one."""
    with _LOCK:
        is_cheap, is_fidelity = bool(costs and costs.cost), bool(costs and costs.fidelity == name)
        own_seed = zlib.crc32(f"{seed} {name}".encode())
        optimizer = _drawer(as_variable(distribution), own_seed, is_cheap, is_fidelity)
        candidate = optimizer.ask(turn=number)
        optimizer.cancel(candidate)
    return float(candidate.x[0])


@functools.lru_cache(maxsize=1024)
def _drawer(
    variable: Real | Categorical, seed: int, is_cheap: bool, is_fidelity: bool
) -> Optimizer:
    if is_cheap:
        return Optimizer([variable], seed=seed, cost=DURATION, fidelity=0 if is_fidelity else None)
    return Optimizer([variable], "ASY", seed=seed, swarm_size=1)


def fitted(value: float, distribution: BaseDistribution, is_fidelity: bool = False) -> float:
    """`value`, folded into the range and onto the grid that one trial asks for."""
    if not isinstance(distribution, NUMERIC) or (is_fidelity and value == distribution.high):
        return value
    low, high, step = distribution.low, distribution.high, distribution.step
    if not low <= value <= high:
        width = high - low + (step or 0)
        value = low + abs((value - low + width) % (2 * width) - width) if width else low
    if step:
        # In decimal, or three steps of 0.1 would not be 0.3.
        value = float(Decimal(str(low)) + Decimal(str(step)) * round((value - low) / step))
    else:
        low, high = _open_range(distribution)
    # Optuna stores a float, and the nearest one to a huge integer may lie outside the range.
    value = float(min(max(value, low), high))
    return value if low <= value <= high else math.nextafter(value, (low + high) / 2)


def as_proposed(value: float, distribution: BaseDistribution) -> float:
    """The core searches a closed range, so a value just inside an end is that end to it."""
    if not isinstance(distribution, FloatDistribution) or distribution.step:
        return value
    ends = dict(zip(_open_range(distribution), (distribution.low, distribution.high), strict=True))
    return ends.get(value, value)


def _open_range(distribution: Any) -> tuple[float, float]:
    """TPE never gives the ends of a float's range, and programs have come to rely on that."""
    low, high = distribution.low, distribution.high
    sizes = [end if distribution.log else max(abs(end), 1.0) for end in (low, high)]
    below, above = (_MARGIN * min(high - low, size) for size in sizes)
    first = max(low + below, math.nextafter(low, math.inf))
    last = min(high - above, math.nextafter(high, -math.inf))
    return (first, last) if first < last else (low, high)


def is_comparable(one: BaseDistribution, other: BaseDistribution) -> bool:
    """Whether Optuna lets one parameter have both."""
    if isinstance(one, NUMERIC) and isinstance(other, NUMERIC):
        return type(one) is type(other) and one.log == other.log
    return one == other
