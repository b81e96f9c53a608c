"""The parameters of the paper's variants. The defaults are those of its Table 3."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ..problem.checks import Array, number_within, one_of, whole_number
from ..problem.vocabulary import advice_on
from .variants import Variant

Score = Callable[[Array], Array]
Choice = Callable[[Array, Array, np.random.Generator], int | Sequence[int]]


@dataclass(frozen=True)
class Settings:
    """What a user may set in one of the paper's variants."""

    chi: float = 0.729
    c1: float = 2.05
    c2: float = 2.05
    topology: str = "ring"
    radius: int = 1
    period: float = 200.0  # FR in Eq. 20
    velocity_clamp: float | None = 0.5  # a share of each variable's width
    wall: str = "reflect"
    score: Score | None = None
    strategy: Choice | None = None

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {
            name: number_within(name, getattr(self, name), 0, 100) for name in ("chi", "c1", "c2")
        }
        checked["radius"] = whole_number("radius", self.radius, 0)
        checked["period"] = number_within("period", self.period, 1e-9, 1e18)
        if self.velocity_clamp is not None:
            clamp = number_within("velocity_clamp", self.velocity_clamp, 1e-12, math.inf)
            checked["velocity_clamp"] = clamp
        one_of("topology", self.topology, ("ring", "star"))
        one_of("wall", self.wall, ("clip", "stop", "reflect"))
        for name in ("score", "strategy"):
            if not (getattr(self, name) is None or callable(getattr(self, name))):
                raise TypeError(f"{name} must be a function, got {getattr(self, name)!r}")
        vars(self).update(checked)

    def changed(self) -> dict[str, Any]:
        """The settings that differ from the defaults."""
        return {name: value for name, value in vars(self).items() if value != _DEFAULTS[name]}


_DEFAULTS = {field.name: field.default for field in fields(Settings)}
ARGUMENTS: tuple[str, ...] = (*_DEFAULTS, "variant", "budget", "seed", "swarm_size", "noisy")
ARGUMENTS += ("objectives", "limits", "linear_constraints", "results", "cost", "fidelity")


def read_settings(variant: Variant, given: dict[str, Any]) -> Settings:
    for name in given:
        if name not in _DEFAULTS:
            raise TypeError(f"unknown argument {name!r}. {advice_on(name, ARGUMENTS)}".strip())
        if variant.family == "auto":
            raise ValueError(
                f"{name} is a setting of the paper's variants: leave it out, "
                "or pass one of them, such as variant='LB/NL/2.0'"
            )
    return Settings(**given)
