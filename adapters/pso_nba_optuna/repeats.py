"""Recognising a proposal that would repeat a trial, though it differs in unused parameters."""

from optuna.trial import FrozenTrial


class Repeats:
    """An objective that gets the same values asks for the same parameters, and no others."""

    def __init__(self) -> None:
        self._tried: dict[tuple[str, ...], set[tuple[float, ...]]] = {}

    def add(self, trial: FrozenTrial) -> None:
        asked = trial.distributions
        values = {name: asked[name].to_internal_repr(trial.params[name]) for name in sorted(asked)}
        for names in self._matches(values):
            if len(names) < len(values):  # the objective has gained parameters since
                del self._tried[names]
        if values:
            self._tried.setdefault(tuple(values), set()).add(tuple(values.values()))

    def __contains__(self, proposal: dict[str, float]) -> bool:
        return bool(self._matches(proposal))

    def _matches(self, values: dict[str, float]) -> list[tuple[str, ...]]:
        return [
            names for names, tried in self._tried.items() if tuple(map(values.get, names)) in tried
        ]
