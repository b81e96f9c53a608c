"""Ranges that depend on earlier parameters, as in `b = trial.suggest_int("b", a, 8)`.

An objective that gets the same values asks for the same range next. So the past trials tell into
which range a proposed value will be folded.
"""

from optuna.distributions import BaseDistribution, FloatDistribution
from optuna.trial import FrozenTrial

from .parameters import as_proposed, fitted


class Ranges:
    """Predicts from earlier trials which range a parameter will have."""

    def __init__(self) -> None:
        # A digest of the discrete values so far -> the next parameter, and its range if it is sure.
        self._next: dict[int, tuple[str, BaseDistribution | None]] = {}
        self._first: dict[str, BaseDistribution] = {}
        self.vary = False

    def learn(self, trial: FrozenTrial) -> None:
        path = 0
        for name, asked in trial.distributions.items():
            self.vary |= self._first.setdefault(name, asked) != asked
            is_sure = self._next.get(path, (name, asked)) == (name, asked)
            self._next[path] = (name, asked if is_sure else None)
            path = _extended(path, name, asked, asked.to_internal_repr(trial.params[name]))

    def fold(self, proposal: dict[str, float]) -> dict[str, float]:
        """The values that a trial with this proposal would have, as far as is known."""
        folded, path = dict(proposal), 0
        while path in self._next:
            name, asked = self._next[path]
            if name not in folded:
                break
            if asked is not None:
                folded[name] = as_proposed(fitted(folded[name], asked), asked)
            path = _extended(path, name, asked or self._first[name], folded[name])
        return folded


def _extended(path: int, name: str, asked: BaseDistribution, value: float) -> int:
    is_continuous = isinstance(asked, FloatDistribution) and asked.step is None
    return hash((path, name, None if is_continuous else f"{value:.12g}"))
