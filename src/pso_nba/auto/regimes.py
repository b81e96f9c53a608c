"""The regimes of a search with one objective: for each kind of problem, how long the model leads.

docs/auto.md has the same table. All counts are the model's own tries, so earlier results take
nothing from them. With many variables they are longer: see `model_tries`.
"""

from typing import NamedTuple

from ..problem.ranking import Merit


class Regime(NamedTuple):
    """A kind of problem, and the model's part in it."""

    name: str
    tries: int  # for which the model leads
    # With None, it then fades out beside the other moves. Otherwise it stops at once, or sooner
    # if so many tries, plus one for each axis, gave no new best. It returns if they gain less.
    patience: int | None
    last_try: float  # as a multiple of `tries`
    trickle: float = 0.0  # a weight that it always keeps


# fmt: off
SMOOTH =      Regime("precise values",              tries=17,  patience=15,   last_try=4)
CONSTRAINED = Regime("precise values, with limits", tries=92,  patience=15,   last_try=2)
IMPRECISE =   Regime("rounded or noisy values",     tries=52,  patience=None, last_try=2.4)
BOTH =        Regime("the same, with limits",       tries=172, patience=None, last_try=1.7)
DISCRETE =    Regime("integers or categories",      tries=172, patience=None, last_try=1e9,
                     trickle=0.01)
# fmt: on

_WINDOW = 10  # tries of the model, plus one for every other axis, over which its rate is measured
_HEAD_START = 100.0  # gains shrink as a search goes on, so the model's earlier rate flatters it
_TRIAL = 4  # evaluations per axis, over which that of the other moves is


class Handover:
    """Whether the model or the other moves lead, by which gains more in an evaluation."""

    def __init__(self, dimension: int) -> None:
        self._window, self._trial = _WINDOW + dimension // 2, _TRIAL * (dimension + 2)
        self.model_leads = True
        self.model_gains: list[float] = []  # of its latest tries
        self.others_gain, self.others_tries = 0.0, 0
        self.rate_to_beat: float | None = None  # the other moves', once they have had a trial

    @property
    def _model_rate(self) -> float:
        return sum(self.model_gains) / max(len(self.model_gains), 1)

    def note(self, is_models: bool, best: Merit, merit: Merit) -> None:
        """`best` is the best merit before this result's."""
        gain = best.value - merit.value if merit < best and not best.infeasibility else 0.0
        if is_models:
            self.model_gains = [*self.model_gains, min(gain, 1e300)][-self._window :]
            if self.rate_to_beat is not None and self._model_rate <= self.rate_to_beat:
                self.hand_over()
        elif not self.model_leads:
            self.others_gain, self.others_tries = self.others_gain + gain, self.others_tries + 1
            if self.others_tries == self._trial:
                self.rate_to_beat = self.others_gain / self._trial
                self.model_leads = self._model_rate > _HEAD_START * self.rate_to_beat

    def hand_over(self) -> None:
        if self.model_leads:
            self.model_leads, self.others_gain, self.others_tries = False, 0.0, 0
