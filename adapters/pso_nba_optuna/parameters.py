"""Optuna's distributions as the core's variables, and the search space of a changing study."""

import math
import zlib
from collections import Counter
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.trial import FrozenTrial

from pso_nba import Categorical, Integer, Optimizer, Real

_NUMERIC = (FloatDistribution, IntDistribution)
_STEADY = 10  # trials in a row with one range, after which the search narrows to it


def as_variable(distribution: BaseDistribution) -> Real | Categorical:
    if isinstance(distribution, CategoricalDistribution):
        return Categorical(len(distribution.choices))
    if isinstance(distribution, _NUMERIC):
        kind = Integer if isinstance(distribution, IntDistribution) else Real
        low, high = distribution.low, distribution.high
        return kind(low, high, log=distribution.log, step=distribution.step)
    raise TypeError(f"PSONBASampler cannot search {distribution}: use a float, int or category")


def uniform(distribution: BaseDistribution, seed: int, number: int, name: str) -> float:
    """A starting value for a parameter about which nothing is known."""
    key = zlib.crc32(f"{seed} {name}".encode())
    optimizer = Optimizer([as_variable(distribution)], "ASY", seed=key, swarm_size=1)
    return float(optimizer.ask(turn=number).x[0])


def fitted(value: float, distribution: BaseDistribution) -> float:
    """`value`, folded into the range and onto the grid that one trial asks for."""
    if not isinstance(distribution, _NUMERIC):
        return value
    low, high, step = distribution.low, distribution.high, distribution.step
    if not low <= value <= high:
        width = high - low + (step or 0)
        value = low + abs((value - low + width) % (2 * width) - width) if width else low
    if step:
        value = low + step * round((value - low) / step)
    return min(max(value, low), high)


def _is_comparable(one: BaseDistribution, other: BaseDistribution) -> bool:
    if isinstance(one, _NUMERIC) and isinstance(other, _NUMERIC):
        return type(one) is type(other) and one.log == other.log
    return one == other


def _hull(one: Any, other: Any, value: float) -> BaseDistribution:
    """The narrowest numeric distribution that holds both, and `value`."""
    low, high = min(one.low, other.low, value), max(one.high, other.high, value)
    steps = [(end - low) / one.step for end in (one.low, other.low, high)] if one.step else []
    on_grid = one.step == other.step and all(math.isclose(k, round(k)) for k in steps)
    if isinstance(one, IntDistribution):
        return IntDistribution(int(low), int(high), one.log, one.step if on_grid else 1)
    if on_grid and (low, high) == (one.low, one.high):
        return one
    return FloatDistribution(low, high, one.log, one.step if on_grid else None)


class SearchSpace:
    """Every parameter that any trial had. A range widens at once, and narrows when it settles."""

    def __init__(self) -> None:
        self.distributions: dict[str, BaseDistribution] = {}
        self._streaks: dict[str, tuple[BaseDistribution, int]] = {}
        self._narrowings: Counter[str] = Counter()

    def learn(self, trial: FrozenTrial) -> bool:
        """Take in a finished trial, and say whether the space changed."""
        changed = False
        for name, asked in trial.distributions.items():
            known, value = self.distributions.get(name), trial.params[name]
            is_numeric = isinstance(asked, _NUMERIC) and math.isfinite(value)
            is_inside = not is_numeric or asked.low <= value <= asked.high  # type: ignore[attr-defined]
            if known == asked and is_inside:
                self._streaks.pop(name, None)
                continue
            last, streak = self._streaks.get(name, (asked, 0))
            streak = streak + 1 if last == asked and is_inside else 0
            self._streaks[name] = (asked, streak)
            # Each change replays the study, so a range that keeps moving narrows ever less often.
            if streak >= _STEADY << self._narrowings[name]:
                self._narrowings[name] += 1
                new = asked
            elif is_numeric:
                new = _hull(
                    known if known and _is_comparable(known, asked) else asked, asked, value
                )
            else:
                new = asked
            changed |= new != known
            self.distributions[name] = new
        return changed

    def glimpse(self, trial: FrozenTrial) -> bool:
        """Take in the new parameters of a trial that is still running."""
        new = {k: d for k, d in dict(trial.distributions).items() if k not in self.distributions}
        self.distributions.update(new)
        return bool(new)

    def value_of(self, trial: FrozenTrial, name: str) -> float | None:
        """The trial's value of a parameter as the core sees it, or None if it had none."""
        asked = trial.distributions.get(name)
        if asked is None or not _is_comparable(asked, self.distributions[name]):
            return None
        return float(asked.to_internal_repr(trial.params[name]))
