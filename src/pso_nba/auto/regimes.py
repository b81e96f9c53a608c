"""The regimes of a search with one objective: for each kind of problem, how long the model leads.

docs/auto.md has the same table. All counts are the model's own tries, so earlier results take
nothing from them. With many variables they are longer: see `model_tries`.
"""

from typing import NamedTuple

from ..models.hyperparameters import MANY_AXES
from ..problem.ranking import FAILED, Merit

_TRIES_PER_SQUARED_AXIS, _MOST_TRIES = 0.45, 400  # see `model_tries`
_PATIENCE = 15  # tries without a gain, plus one for each axis
_WINDOW = 10  # tries of the model, plus one for every other axis, over which its rate is measured
_TRIAL = 4  # evaluations per axis, over which that of the other moves is
_AVERAGED = 5  # under noise, progress is that of so many best values, since one may be luck


class Regime(NamedTuple):
    """A kind of problem, and the model's part in it."""

    name: str
    tries: int  # after which the other moves get their first trial
    patience: int  # with few variables, in place of the usual one
    # Gains shrink as a search goes on, so the model's earlier rate flatters it. It takes the lead
    # back if that was so many times the other moves' rate, and most so against a descent.
    head_start: float
    last_try: float  # as a multiple of `tries`


# fmt: off
#                     name                       tries  patience  head_start  last_try
SMOOTH =      Regime("precise values",              17,       15,        100,        4)
CONSTRAINED = Regime("precise values, with limits", 92,       15,        100,        2)
IMPRECISE =   Regime("rounded or noisy values",     80,       40,         10,        2)
BOTH =        Regime("the same, with limits",      250,      100,         10,        2)
DISCRETE =    Regime("integers or categories",     250,      100,         10,        2)
# fmt: on


def model_tries(fewest: int, dimension: int) -> float:
    """How long the model leads. A descent needs about n steps of n evaluations to overtake it."""
    return max(fewest, min(_TRIES_PER_SQUARED_AXIS * dimension**2, _MOST_TRIES))


class Handover:
    """Whether the model or the other moves lead, by which gains more in an evaluation."""

    def __init__(self, dimension: int) -> None:
        self._dimension = dimension
        self._window, self._trial = _WINDOW + dimension // 2, _TRIAL * (dimension + 2)
        self.model_leads = True
        self.regime = ""  # its name
        self.lowest = [FAILED] * _AVERAGED
        self.stalled = 0  # tries of the model since the last that gained
        self.model_gains: list[float] = []  # of its latest tries
        self.others_gain, self.others_tries = 0.0, 0
        self.rate_to_beat: float | None = None  # the other moves', once they have had a trial

    @property
    def _model_rate(self) -> float:
        return sum(self.model_gains) / max(len(self.model_gains), 1)

    def reward(self, is_models: bool, merit: Merit, is_noisy: bool) -> None:
        """Count the gain of a move's result, before `update` takes that result in."""
        bar = self.lowest[-1 if is_noisy else 0]
        gain = min(bar.value - merit.value, 1e300) if merit < bar and not bar.infeasibility else 0.0
        if is_models:
            self.stalled = 0 if merit < bar else self.stalled + 1
            self.model_gains = [*self.model_gains, gain][-self._window :]
        elif not self.model_leads and self.others_tries < self._trial:
            self.others_gain, self.others_tries = self.others_gain + gain, self.others_tries + 1

    def update(self, merit: Merit, regime: Regime, tries: int) -> None:
        """Decide who leads after a result. `tries` are the model's so far."""
        self.lowest = sorted([*self.lowest, merit])[:_AVERAGED]
        if regime.name != self.regime:  # as when the values prove to be noisy
            self.regime, self.model_leads, self.rate_to_beat = regime.name, True, None
        elif self.others_tries == self._trial:
            self.others_tries += 1  # beyond the trial, so that it is judged only once
            self.rate_to_beat = self.others_gain / self._trial
            self.model_leads = self._model_rate > regime.head_start * self.rate_to_beat
        if self._is_spent(regime, tries):
            self.hand_over()

    def _is_spent(self, regime: Regime, tries: int) -> bool:
        n = self._dimension
        if self.stalled >= n + (regime.patience if n <= MANY_AXES else _PATIENCE):
            return True
        if self.rate_to_beat is None:
            return tries >= model_tries(regime.tries, n)
        is_slower = self._model_rate <= self.rate_to_beat
        return is_slower or tries >= regime.last_try * model_tries(regime.tries, n)

    def hand_over(self) -> None:
        if self.model_leads:
            self.model_leads, self.others_gain, self.others_tries = False, 0.0, 0
