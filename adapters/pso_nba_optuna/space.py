"""The search space of a changing study."""

import math
from collections import Counter
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.trial import FrozenTrial

from .parameters import NUMERIC, as_proposed, is_comparable

# Each change of the space replays the study, so a range that keeps moving changes ever less often.
_STEADY = 10  # trials in a row with one range, after which the search narrows to it
_EXACT_WIDENINGS = 8  # after so many, a range doubles whenever it must widen


class SearchSpace:
    """Every parameter that any trial had. A range widens at once, and narrows when it settles."""

    def __init__(self) -> None:
        self.distributions: dict[str, BaseDistribution] = {}
        self._streaks: dict[str, tuple[BaseDistribution, int]] = {}
        self._narrowings: Counter[str] = Counter()
        self._widenings: Counter[str] = Counter()

    def learn(self, trial: FrozenTrial) -> bool:
        """Take in a finished trial, and say whether the space changed."""
        changed = False
        for name, asked in trial.distributions.items():
            known, value = self.distributions.get(name), trial.params[name]
            is_numeric = isinstance(asked, NUMERIC) and math.isfinite(value)
            is_inside = not is_numeric or asked.low <= value <= asked.high  # type: ignore[attr-defined]
            if known == asked and is_inside:
                self._streaks.pop(name, None)
                continue
            last, streak = self._streaks.get(name, (asked, 0))
            streak = streak + 1 if last == asked and is_inside else 0
            self._streaks[name] = (asked, streak)
            if streak >= _STEADY << self._narrowings[name]:
                self._narrowings[name] += 1
                new = asked
            elif is_numeric and known and is_comparable(known, asked):
                new = _hull(known, asked, value)
                self._widenings[name] += new != known
                if new != known and self._widenings[name] > _EXACT_WIDENINGS:
                    new = _with_room(new, known)
            else:
                new = _hull(asked, asked, value) if is_numeric else asked
            changed |= new != known
            self.distributions[name] = new
        return changed

    def glimpse(self, trial: FrozenTrial) -> bool:
        """Take in the new parameters of a trial that is still running."""
        new = {k: d for k, d in dict(trial.distributions).items() if k not in self.distributions}
        self.distributions.update(new)
        return bool(new)

    def value_of(self, trial: FrozenTrial, name: str) -> float | None:
        """The trial's value of a parameter as the core sees it, or None if it has none to fit."""
        asked, known = trial.distributions.get(name), self.distributions[name]
        if asked is None:
            return None
        value = trial.params[name]
        if not is_comparable(asked, known):  # an older study's, with other choices, scale or type
            if isinstance(known, NUMERIC):
                is_number = isinstance(value, int | float)
                return float(value) if is_number and known._contains(value) else None
            if isinstance(known, CategoricalDistribution) and value not in known.choices:
                return None
        return as_proposed(float(known.to_internal_repr(value)), asked)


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


def _with_room(wider: Any, before: Any) -> BaseDistribution:
    """Move each end that has moved by a whole width more."""
    low, high = wider.low, wider.high
    if wider.log:
        least = 1 if isinstance(wider, IntDistribution) else 1e-300
        below, above = max(least, type(low)(low * low / high)), type(low)(high * high / low)
    else:
        below, above = low - (high - low), high + (high - low)
    low, high = below if low < before.low else low, above if high > before.high else high
    return type(wider)(low, high, wider.log, wider.step) if math.isfinite(high - low) else wider
