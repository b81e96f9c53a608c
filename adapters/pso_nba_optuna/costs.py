"""What a study's trials cost, and which of them are at full fidelity."""

import math
import numbers
from typing import Any, NamedTuple

from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.trial import FrozenTrial

DURATION = "duration"


class Costs(NamedTuple):
    """The sampler's arguments of those names."""

    cost: str | None = None
    fidelity: str | None = None

    def of(self, trial: FrozenTrial) -> float | None:
        """None if the trial does not say."""
        cost: Any = trial.user_attrs.get(self.cost or "")
        if self.cost == DURATION:
            cost = trial.duration and trial.duration.total_seconds()
        is_number = isinstance(cost, numbers.Real) and not isinstance(cost, bool)
        return float(cost) if is_number and 0 < float(cost) < math.inf else None

    def check(self, trial: FrozenTrial, known: dict[str, BaseDistribution]) -> None:
        """Of a trial that is complete. `known` are the parameters of the other trials."""
        if self.cost not in (None, DURATION) and self.of(trial) is None:
            raise ValueError(
                f"trial {trial.number} must give its cost, a positive number, and gave "
                f"{trial.user_attrs.get(self.cost or '')!r:.80}: call "
                f"trial.set_user_attr({self.cost!r}, ...). The trial's value was kept"
            )
        if self.fidelity and self.fidelity not in (names := [*(known | trial.distributions)]):
            raise ValueError(
                f"fidelity must name a parameter that the first trial suggests, got "
                f"{self.fidelity!r}: they are {names!r:.200}. The trial's value was kept"
            )

    def fidelity_in(self, known: dict[str, BaseDistribution]) -> str | None:
        """Its name, if it is among those parameters and has several values."""
        name = self.fidelity
        return name if name in known and not known[name].single() else None

    def is_full(self, params: dict[str, Any], known: dict[str, BaseDistribution]) -> bool:
        if (name := self.fidelity_in(known)) is None or name not in params:
            return True
        kind: Any = known[name]
        full = kind.choices[-1] if isinstance(kind, CategoricalDistribution) else kind.high
        return bool(params[name] == full)
