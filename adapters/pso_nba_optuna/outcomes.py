"""What a finished trial says of its point, in the words of `Optimizer.add`."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from optuna.trial import FrozenTrial, TrialState

CONSTRAINTS_KEY = "constraints"  # Optuna's own: 5.x adds ":name" for set_constraint
Name = tuple[str, int]  # of a constraint: its text, or its number
ConstraintsFunction = Callable[[FrozenTrial], Sequence[float]]


def constraints_by(function: ConstraintsFunction, trial: FrozenTrial) -> list[float]:
    answers = list(function(trial))
    if any(isinstance(each, bool | np.bool_) for each in answers):
        raise TypeError(
            "constraints_func must give numbers, not True or False: give one that is <= 0 where "
            "the trial is feasible, such as 5 - x for x >= 5"
        )
    constraints = [float(value) for value in answers]
    if any(map(math.isnan, constraints)):
        raise ValueError("constraints_func returned NaN: return inf for 'infeasible'")
    return constraints


def _name_of(key: str) -> Name:
    """Item 0 of a list of constraints is the same one as set_constraint("0")."""
    return ("", int(key)) if key.isdecimal() and key == str(int(key)) else (f":{key}", 0)


class Outcomes:
    """Reads a study's trials, and keeps track of which constraints they have."""

    def __init__(
        self, signs: list[int], function: ConstraintsFunction | None, steps_are_progress: bool
    ) -> None:
        """`steps_are_progress` is false under Wilcoxon's pruner, whose steps name instances."""
        self.signs, self._function, self._steps_are_progress = signs, function, steps_are_progress
        self._first_with: dict[Name, int] = {}  # a constraint -> a trial's number
        self._last_without: dict[Name, int] = {}
        self._computed: dict[int, list[float] | None] = {}

    def learn(self, trial: FrozenTrial) -> bool:
        """Take in a finished trial, and say whether earlier ones now read differently."""
        if trial.state == TrialState.FAIL or trial.values is None:
            return False
        before, levels = self._facts(), self._levels(trial)
        for key in levels:
            self._first_with[key] = min(trial.number, self._first_with.get(key, trial.number))
        if trial.state == TrialState.COMPLETE:
            for key in self._first_with.keys() - levels.keys():
                self._last_without[key] = max(trial.number, self._last_without.get(key, 0))
        return self._facts() != before

    def of(self, trial: FrozenTrial) -> dict[str, Any] | None:
        """None if it ran before a constraint was added, so that nobody knows if it is feasible."""
        if trial.state == TrialState.FAIL or trial.values is None:
            return {"value": math.nan}
        levels = self._levels(trial)
        if trial.state == TrialState.COMPLETE:
            is_unjudged = self._function and self._computed.get(trial._trial_id, []) is None
            if is_unjudged or any(
                map(self._is_always_set, self._first_with.keys() - levels.keys())
            ):
                return None
        return {
            "value": [sign * each for sign, each in zip(self.signs, trial.values, strict=True)],
            # One that a trial's branch does not have holds there.
            "constraints": [levels.get(key, -math.inf) for key in sorted(self._first_with)] or None,
            "stopped_at": self._stopped_at(trial),
        }

    def constraint_names(self, taken: list[str]) -> list[str]:
        """In the order of a result's constraints."""
        names = [text[1:] if text else f"constraint{k}" for text, k in sorted(self._first_with)]
        return [f"{name}_" if name in taken else name for name in names]

    def _facts(self) -> list[bool]:
        return [*map(self._is_always_set, self._first_with)]

    def _is_always_set(self, key: Name) -> bool:
        return self._last_without.get(key, -1) < self._first_with[key]

    def _levels(self, trial: FrozenTrial) -> dict[Name, float]:
        attributes, prefix = trial.system_attrs, CONSTRAINTS_KEY + ":"
        listed = attributes.get(CONSTRAINTS_KEY)
        if listed is None and self._function is not None:  # it ran under another sampler
            listed = self._compute(self._function, trial)
        named = {key[len(prefix) :]: it for key, it in attributes.items() if key.startswith(prefix)}
        named = {str(index): level for index, level in enumerate(listed or ())} | named
        return {_name_of(key): level for key, level in named.items()}

    def _compute(self, function: ConstraintsFunction, trial: FrozenTrial) -> list[float] | None:
        if trial._trial_id not in self._computed:
            try:
                self._computed[trial._trial_id] = constraints_by(function, trial)
            except Exception:  # the trial lacks what the function reads
                self._computed[trial._trial_id] = None
        return self._computed[trial._trial_id]

    def _stopped_at(self, trial: FrozenTrial) -> int | None:
        if trial.state != TrialState.PRUNED:
            return None
        if self._steps_are_progress:
            return trial.last_step or 0
        return len(trial.intermediate_values)
