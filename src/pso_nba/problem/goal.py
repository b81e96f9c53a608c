"""The goal: the objectives, their signs, and the limits on other outputs. It is stated once."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .checks import Array, number, number_within, pair_of, real_array, suggestion, whole_number
from .outcome import NO_CONSTRAINTS, Outcome, Outputs, read_constraints, violation_of
from .outputs import by_name, storable

_SIGNS = {"min": 1, "minimize": 1, "max": -1, "maximize": -1}
EQUALITY_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Goal:
    signs: tuple[int, ...] = (1,)  # of each objective: -1 if it is maximized
    names: tuple[str, ...] = ()  # of the objectives, if the outputs have names
    limits: tuple[tuple[str, float, float], ...] = ()  # an output, and its lowest and highest

    @property
    def count(self) -> int:
        return len(self.signs)

    @property
    def limit_count(self) -> int:
        """How many of an outcome's constraints, at their front, stand for the limits."""
        return sum(math.isfinite(end) for _, *ends in self.limits for end in ends)

    def shown(self, values: tuple[float, ...]) -> Any:
        """The objective with the user's sign, or a tuple of several. It is its own inverse."""
        if self.names:
            values = tuple(sign * each + 0.0 for sign, each in zip(self.signs, values, strict=True))
        return values[0] if len(values) == 1 else values

    def failure(self, outputs: Outputs | None = None) -> Outcome:
        return Outcome((math.nan,) * self.count, outputs=outputs)

    def read(
        self, value: Any, constraints: Any = None, stopped_at: Any = None, name: str = "value"
    ) -> Outcome:
        """Check what the user says of an evaluation. `name` is what to call `value`."""
        levels = NO_CONSTRAINTS if constraints is None else read_constraints(constraints)
        if stopped_at is not None:
            stopped_at = number_within("stopped_at", stopped_at, 0, 1e300)
        outputs = None
        if type(value) is float and len(self.signs) == 1 and not self.names:
            values: tuple[float, ...] = (value,)
        elif isinstance(value, float | np.floating) and math.isnan(value):
            values = self.failure().values
        elif self.names:
            outputs = storable(self._named(value, name), name)
            values, limited = self._judge(outputs, name, stopped_at is not None)
            levels = np.append(limited, levels)
        else:
            values = self._numbers(value, name)
        violation = violation_of(levels) if len(levels) else 0.0
        return Outcome(values, levels, violation, stopped_at, outputs)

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
        if self.limits:
            raise TypeError(f"{name} must be a dict of outputs by name, got {value!r:.80}")
        return dict(zip(self.names, self._numbers(value, name), strict=True))

    def _judge(self, outputs: Outputs, name: str, is_cut: bool) -> tuple[tuple[float, ...], Array]:
        """A run that failed, or was cut short, need not have given every output."""

        def output(key: str, default: float | None) -> float:
            if key in outputs:
                given = outputs[key]
                return math.nan if given is None else number(f"{name}[{key!r}]", given)
            if default is not None:
                return default
            hint = suggestion(key, outputs) or f"It has {', '.join(map(repr, outputs)) or 'none'}."
            raise ValueError(f"{name} lacks the output {key!r}: give it, or NaN for it. {hint}")

        has_failed = any(math.isnan(output(key, 0.0)) for key in self.names)
        absent = math.nan if has_failed else None
        pairs = zip(self.signs, self.names, strict=True)
        values, levels = tuple(sign * output(key, absent) for sign, key in pairs), []
        for key, low, high in self.limits:
            if is_cut and key not in outputs:
                levels += [-math.inf] * (math.isfinite(low) + math.isfinite(high))
            else:
                levels += levels_of(output(key, absent), low, high).tolist()
        return values, np.array(levels)

    def limited(self, levels: Array, before: Array) -> dict[str, float]:
        """The limited outputs that would give these `levels`, if they differ from `before`."""
        ends = [
            (key, end, side)
            for key, low, high in self.limits
            for end, side in ((high, 1), (low, -1))
            if math.isfinite(end)
        ]
        rows = zip(ends, levels.tolist(), before.tolist(), strict=False)
        return {key: end + side * level for (key, end, side), level, old in rows if level != old}

    def as_arguments(self) -> dict[str, Any]:
        """What `read_goal` makes it from, as JSON data that does not hang on the order of keys."""
        directions = ["min" if sign > 0 else "max" for sign in self.signs]
        objectives = [*map(list, zip(self.names, directions, strict=False))] or self.count
        limits = [
            [key, [end if math.isfinite(end) else None for end in ends]]
            for key, *ends in self.limits
        ]
        return {"objectives": objectives, "limits": limits}


def levels_of(values: Any, low: Any, high: Any) -> Array:
    """Numbers that are <= 0 where low <= values <= high. An equality has a little room."""
    values, low, high = np.broadcast_arrays(np.atleast_1d(values), low, high)
    slack = np.where(low == high, EQUALITY_TOLERANCE, 0.0)
    above, below = np.isfinite(high), np.isfinite(low)
    return np.append(values[above] - (high + slack)[above], (low - slack)[below] - values[below])


def goal_from(arguments: dict[str, Any]) -> dict[str, Any]:
    """The inverse of `Goal.as_arguments`: the keywords that a user would pass."""
    objectives = arguments["objectives"]
    objectives = dict(objectives) if isinstance(objectives, list) else objectives
    return {"objectives": objectives, "limits": dict(arguments["limits"])}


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
    for key, direction in objectives.items():
        if str(direction).lower() not in _SIGNS:
            raise ValueError(f"objectives[{key!r}] must be 'min' or 'max', got {direction!r:.80}")
    if not isinstance(limits, Mapping | None) or not all(isinstance(k, str) for k in limits or ()):
        raise TypeError(f"limits must be a dict such as {{'stress': (None, 200)}}, got {limits!r}")
    signs = tuple(_SIGNS[str(each).lower()] for each in objectives.values())
    # Sorted, so that the order in which they were typed does not make another goal.
    return Goal(
        signs, tuple(objectives), tuple(_limit(*it) for it in sorted((limits or {}).items()))
    )


def _limit(key: str, ends: Any) -> tuple[str, float, float]:
    name = f"limits[{key!r}]"
    first, last = pair_of(name, ends, "(low, high) pair, with None for an open end")
    low = -math.inf if first is None else number(name, first)
    high = math.inf if last is None else number(name, last)
    if not (low <= high and low < math.inf and high > -math.inf):
        raise ValueError(f"{name} allows no value, got {ends!r}: give the lower end first")
    return key, low, high
