"""The goal: the objectives, the limits on other outputs, and the cost. It is stated once."""

import dataclasses
import functools
import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .checks import (
    Array,
    is_missing,
    number,
    number_within,
    pair_of,
    real_array,
    suggestion,
    whole_number,
)
from .equalities import Equality, as_inequalities, joined
from .fidelity import Fidelity, read_fidelity
from .match import Match
from .outcome import NO_CONSTRAINTS, Outcome, Outputs, constraint_values, violation_of
from .outputs import by_name, storable
from .record import Record
from .space import Space

_SIGNS = {"min": 1, "minimize": 1, "max": -1, "maximize": -1}
MISFIT = "misfit"  # the objective that all Matches add up to
DURATION = "duration"  # the cost that `minimize` measures
_DEAREST = 1e300  # so that a sum of costs is still a float

Objectives = int | Mapping[str, str | Match]
Limits = Mapping[str, tuple[float | None, float | None]]


@dataclass(frozen=True)
class Goal:
    """What is to be minimized, maximized, matched and kept within limits."""

    signs: tuple[int, ...] = (1,)  # of each objective: -1 if it is maximized
    names: tuple[str, ...] = ()  # of the objectives, if the outputs have names
    limits: tuple[tuple[str, float, float], ...] = ()  # an output, and its lowest and highest
    matches: tuple[tuple[str, Match], ...] = ()  # with some, the first objective is their misfit
    cost: str | None = None  # the output that says what an evaluation cost
    fidelity: Fidelity | None = None

    @property
    def count(self) -> int:
        return len(self.signs)

    @functools.cached_property
    def _is_plain(self) -> bool:
        return self.count == 1 and not self.names

    @property
    def limit_count(self) -> int:
        """How many of an outcome's constraints, at their front, stand for the limits."""
        return sum(math.isfinite(end) for _, *ends in self.limits for end in ends)

    @property
    def has_durations(self) -> bool:
        """Whether `minimize` keeps how long each evaluation took."""
        return bool(self.names) or self.cost == DURATION

    @property
    def series(self) -> list[str]:
        """The outputs that are matched to measurements."""
        return [key for key, _ in self.matches]

    @property
    def derived_outputs(self) -> list[str]:
        return [MISFIT] if self.matches else []

    @property
    def needed_outputs(self) -> list[str]:
        return list(dict.fromkeys([*self.names, *self.series, *(it[0] for it in self.limits)]))

    @property
    def limit_ends(self) -> list[tuple[str, float, int]]:
        """For each constraint that stands for a limit: the output, the end, and 1 for an upper."""
        return [
            (key, end, side)
            for key, low, high in self.limits
            for end, side in ((high, 1), (low, -1))
            if math.isfinite(end)
        ]

    @property
    def equalities(self) -> tuple[Equality, ...]:
        return tuple(joined([as_inequalities(0.0, *ends) for _, *ends in self.limits])[1])

    def has_series(self, outputs: Outputs | None) -> bool:
        return bool(self.matches) and all(key in (outputs or ()) for key in self.series)

    def misses(self, outputs: Outputs) -> Array:
        """The residuals before any loss."""
        return np.concatenate([it._misses(np.asarray(outputs[key])) for key, it in self.matches])

    def residuals(self, outputs: Outputs | None) -> Array | None:
        """Those of all the Matches, in one row. None if the outputs lack a series."""
        if not (outputs and self.has_series(outputs)):
            return None
        return np.concatenate([it._residuals(np.asarray(outputs[key])) for key, it in self.matches])

    def shown(self, values: tuple[float, ...]) -> Any:
        """The objective with the user's sign, or a tuple of several. It is its own inverse."""
        if self.names:
            values = tuple(sign * each + 0.0 for sign, each in zip(self.signs, values, strict=True))
        return values[0] if len(values) == 1 else values

    def cost_of(self, outcome: Outcome) -> float:
        """NaN if it is not known."""
        if self.cost == DURATION and outcome.duration is not None:
            return as_cost(outcome.duration)
        return as_cost((outcome.outputs or {}).get(self.cost or ""))

    def check_cost(self, outcome: Outcome, name: str, may_lack_it: bool = False) -> None:
        """A run that was cut short may always lack it, and one that failed may give anything."""
        if self.cost is None or self.cost_of(outcome) > 0:
            return
        outputs = outcome.outputs or {}
        given = outputs.get(self.cost)
        is_unknown = given is None or (isinstance(given, float) and math.isnan(given))
        if outcome.has_failed or (is_unknown and (may_lack_it or not outcome.is_complete)):
            return
        if self.cost not in outputs:
            cure = suggestion(self.cost, outputs) or "Give it among the named outputs."
            raise ValueError(f"{name} lacks the cost {self.cost!r}. {cure}")
        raise ValueError(
            f"{name}[{self.cost!r}] is the cost, and must be a positive number, got {given!r:.80}"
        )

    def marked(self, record: Record) -> Record:
        """With its cost, and whether it is below full fidelity."""
        if self.cost is None:
            return record
        fidelity = self.fidelity
        is_cheap = fidelity is not None and fidelity.is_below_full(record.x, record.inactive)
        return record._replace(cost=self.cost_of(record.outcome), is_cheap=is_cheap)

    def failure(self, outputs: Outputs | None = None) -> Outcome:
        return Outcome((math.nan,) * self.count, outputs=outputs)

    def read(
        self, value: Any, constraints: Any = None, stopped_at: Any = None, name: str = "value"
    ) -> Outcome:
        """Check what the user says of an evaluation. `name` is what to call `value`."""
        if type(value) is float and constraints is stopped_at is None and self._is_plain:
            return Outcome((value,))
        if type(value) is Outcome:  # a worker of `minimize` has read it already
            return value
        levels = NO_CONSTRAINTS if constraints is None else constraint_values(constraints)
        if stopped_at is not None:
            stopped_at = number_within("stopped_at", stopped_at, 0, 1e300)
        outputs, equalities = None, list[Equality]()
        if is_missing(value) or (isinstance(value, float | np.floating) and math.isnan(value)):
            values = self.failure().values
        elif self.names:
            outputs = self._stored(self._named(value, name), name)
            values, (limited, equalities) = self._judge(outputs, name, stopped_at is not None)
            levels = np.append(limited, levels)
        else:
            values = self._numbers(value, name)
        violation = violation_of(levels) if len(levels) else 0.0
        return Outcome(values, levels, violation, stopped_at, outputs, equalities=(*equalities,))

    def read_without_series(
        self, value: Mapping[str, Any], constraints: Any, stopped_at: float | None
    ) -> Outcome:
        """A long fit keeps only the misfit of its worse results, and so does its table."""
        cells = {key: cell for key, cell in value.items() if key not in self.series}
        return dataclasses.replace(self, matches=()).read(cells, constraints, stopped_at, "the row")

    @np.errstate(all="ignore")
    def _stored(self, outputs: Mapping[str, Any], name: str) -> Outputs:
        """A series is kept as an array, and the misfit is added."""
        if not self.matches:
            return storable(outputs, name)
        found = storable({k: v for k, v in outputs.items() if k not in self.series}, name)
        for key, match in self.matches:
            if key not in outputs:
                raise ValueError(_lacks(name, key, outputs))
            values = match._read(outputs[key], f"{name}[{key!r}]")
            values.setflags(write=False)
            found[key] = values if values.ndim else values.item()
        residuals = self.residuals(found)
        assert residuals is not None
        return found | {MISFIT: float(residuals.dot(residuals))}

    def _numbers(self, value: Any, name: str) -> tuple[float, ...]:
        if isinstance(value, Mapping):
            first = next(iter(value), "cost")
            raise TypeError(
                f"{name} has named outputs: say which to optimize, "
                f"as in objectives={{{first!r}: 'min'}}"
            )
        if self.count == 1 and not isinstance(value, list | tuple | np.ndarray):
            return (number(name, value),)
        values = real_array(name, value).ravel().tolist()
        if len(values) != self.count:
            wanted = "one real number" if self.count == 1 else f"{self.count} numbers"
            raise ValueError(
                f"{name} must be {wanted}, got {len(values)}: give one for each objective, "
                f"or pass objectives={len(values)}"
            )
        return tuple(values)

    def _named(self, value: Any, name: str) -> Mapping[str, Any]:
        if (outputs := by_name(value)) is not None:
            return outputs
        if len(self.matches) == self.count == 1 and not self.limits:
            return {self.series[0]: value}
        if self.limits or self.matches:
            raise TypeError(f"{name} must be a dict of outputs by name, got {value!r:.80}")
        return dict(zip(self.names, self._numbers(value, name), strict=True))

    def _judge(
        self, outputs: Outputs, name: str, is_cut: bool
    ) -> tuple[tuple[float, ...], tuple[Array, list[Equality]]]:
        """A run that failed, or was cut short, need not have given every output."""

        def output(key: str, default: float | None) -> float:
            if key in outputs:
                given = outputs[key]
                return math.nan if given is None else number(f"{name}[{key!r}]", given)
            if default is not None:
                return default
            raise ValueError(_lacks(name, key, outputs))

        has_failed = any(math.isnan(output(key, 0.0)) for key in self.names)
        absent = math.nan if has_failed else None
        pairs = zip(self.signs, self.names, strict=True)
        values, parts = tuple(sign * output(key, absent) for sign, key in pairs), []
        for key, low, high in self.limits:
            if is_cut and key not in outputs:
                parts.append((np.full(np.isfinite([low, high]).sum(), -math.inf), list[Equality]()))
            else:
                parts.append(as_inequalities(output(key, absent), low, high))
        return values, joined(parts)


def as_cost(given: Any) -> float:
    """NaN unless it is a positive number."""
    is_number = isinstance(given, numbers.Real) and not isinstance(given, bool)
    return float(given) if is_number and 0 < given < _DEAREST else math.nan


def _lacks(name: str, key: str, outputs: Mapping[str, Any]) -> str:
    hint = suggestion(key, outputs) or f"It has {', '.join(map(repr, outputs)) or 'none'}."
    return f"{name} lacks the output {key!r}: give it, or NaN for it. {hint}"


def read_goal(objectives: Any = 1, limits: Any = None) -> Goal:
    if not isinstance(objectives, Mapping):
        if isinstance(objectives, str | list | tuple):
            raise TypeError(
                "objectives must be a count, or a dict such as {'cost': 'min', 'yield': 'max'}, "
                f"got {objectives!r:.80}"
            )
        if limits:
            raise ValueError("limits need named outputs: pass objectives={'cost': 'min'} as well")
        return Goal((1,) * whole_number("objectives", objectives, 1))
    if not objectives or not all(isinstance(key, str) for key in objectives):
        raise ValueError(f"objectives must name one or more outputs, got {objectives!r:.80}")
    matches = tuple((key, it) for key, it in objectives.items() if isinstance(it, Match))
    if matches:
        if MISFIT in objectives:
            raise ValueError(f"{MISFIT!r} is the name of the Matches' sum: rename that output")
        objectives = {MISFIT: "min"} | {
            k: v for k, v in objectives.items() if k not in dict(matches)
        }
    for key, direction in objectives.items():
        if str(direction).lower() not in _SIGNS:
            raise ValueError(
                f"objectives[{key!r}] must be 'min' or 'max', or a Match, got {direction!r:.80}"
            )
    if not isinstance(limits, Mapping | None) or not all(isinstance(k, str) for k in limits or ()):
        raise TypeError(f"limits must be a dict such as {{'stress': (None, 200)}}, got {limits!r}")
    signs = tuple(_SIGNS[str(each).lower()] for each in objectives.values())
    # Sorted, so that the order in which they were typed does not make another goal.
    ends = tuple(_limit(*it) for it in sorted((limits or {}).items()))
    return Goal(signs, tuple(objectives), ends, matches)


def with_cost(goal: Goal, space: Space, cost: Any = None, fidelity: Any = None) -> Goal:
    if not isinstance(cost, str | None):
        raise TypeError(f"cost must be the name of an output, got {cost!r:.80}")
    if fidelity is not None and cost is None:
        raise ValueError("fidelity needs a cost: pass cost= with the name of that output")
    if cost not in (None, DURATION) and not goal.names:
        raise ValueError("cost needs named outputs: pass objectives={'loss': 'min'} as well")
    if cost is not None and cost in goal.series:
        raise ValueError(f"cost {cost!r} is matched to data: name another output")
    fidelity = None if fidelity is None else read_fidelity(fidelity, space)
    return dataclasses.replace(goal, cost=cost, fidelity=fidelity)


def _limit(key: str, ends: Any) -> tuple[str, float, float]:
    name = f"limits[{key!r}]"
    first, last = pair_of(name, ends, "(low, high) pair, with None for an open end")
    low = -math.inf if first is None else number(name, first)
    high = math.inf if last is None else number(name, last)
    if not (low <= high and low < math.inf and high > -math.inf):
        raise ValueError(f"{name} allows no value, got {ends!r}: give the lower end first")
    return key, low, high
