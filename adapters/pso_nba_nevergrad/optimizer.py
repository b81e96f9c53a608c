"""The Nevergrad optimizer, its configurable family, and the registered names."""

import contextlib
import math
from typing import Any

import numpy as np
from nevergrad.optimization import base, utils

from pso_nba import VARIANTS, Optimizer

from .leaves import Layout

_HERITAGE_KEY = "pso_nba"
_CLIPPED_LOSS = 5e20  # what Nevergrad makes of NaN and infinity


class _PSONBA(base.Optimizer):
    def __init__(
        self,
        parametrization: Any,
        budget: int | None = None,
        num_workers: int = 1,
        variant: str = "auto",
        swarm_size: int | None = None,
        settings: dict[str, Any] | None = None,
        noisy: bool | None = None,
    ) -> None:
        super().__init__(parametrization, budget=budget, num_workers=num_workers)
        self._layout = Layout(self.parametrization)
        self._arguments = {"variant": variant, "swarm_size": swarm_size, "noisy": noisy}
        self._arguments |= settings or {}
        self._make_core(seed=0)  # refuses bad arguments at once
        self._seeded_core: Optimizer | None = None
        self._draft: Any = None  # the last candidate made within the current ask
        self._violations: Any = None  # of the current tell

    def _make_core(self, seed: int) -> Optimizer:
        arguments: dict[str, Any] = self._arguments
        return Optimizer(self._layout.variables, budget=self.budget or None, seed=seed, **arguments)

    @property
    def _core(self) -> Optimizer:
        """Made at first use, because users seed the parametrization after construction."""
        if self._seeded_core is None:
            self._seeded_core = self._make_core(int(self._rng.randint(2**31 - 1)))
        return self._seeded_core

    def ask(self) -> Any:
        try:
            return super().ask()
        finally:
            self._draft = None

    def _internal_ask_candidate(self) -> Any:
        if self._draft is not None:
            self._withdraw(self._draft)
        asked = self._core.ask()
        self._draft = self._layout.write(asked.x, self.parametrization.spawn_child())
        self._draft.heritage[_HERITAGE_KEY] = asked
        return self._draft

    def recommend(self) -> Any:
        """With noise, the point that the core believes best. Otherwise Nevergrad's own choice."""
        core = self._seeded_core
        believed = None if core is None else core.recommend()
        if core is None or believed is None or believed is core.best:
            return super().recommend()
        child = self._layout.write(believed.x, self.parametrization.spawn_child())
        child.loss = believed.value
        return child

    def _withdraw(self, draft: Any) -> None:
        """Take back a candidate that broke a cheap constraint."""
        asked = draft.heritage[_HERITAGE_KEY]
        if self._core.variant == "auto":  # it learns from this at no cost
            self._core.tell(asked, math.inf, [_cheap_violation(draft)])
        else:  # a tell would advance the paper's clock
            self._core.cancel(asked)

    def tell(
        self,
        candidate: Any,
        loss: Any,
        constraint_violation: Any = None,
        penalty_style: Any = None,
    ) -> None:
        if np.size(loss) > 1:
            raise ValueError(
                "PSONBA optimizes one objective: combine the losses into one, "
                "or use a multi-objective optimizer such as DE"
            )
        self._violations = constraint_violation
        super().tell(candidate, loss, constraint_violation, penalty_style)

    def _internal_tell_candidate(self, candidate: Any, loss: float) -> None:
        # The core puts feasible points first by itself, so it gets the loss without penalties.
        value = candidate.loss if candidate.loss < _CLIPPED_LOSS else math.nan
        constraints = [] if self._violations is None else list(np.ravel(self._violations))
        if not candidate.satisfies_constraints():
            constraints.append(_cheap_violation(candidate))
        x = self._layout.read(candidate)  # Nevergrad may have moved it
        if asked := candidate.heritage.get(_HERITAGE_KEY):
            # Another optimizer's child of our candidate has the same heritage, and is refused.
            with contextlib.suppress(ValueError):
                self._core.tell(asked, value, constraints, x=x)
                return
        self._core.add(x, value, constraints)


def _cheap_violation(candidate: Any) -> float:
    value = candidate.value
    return (
        sum(utils._float_penalty(check(value)) for check in candidate._constraint_checkers) or 1.0
    )


class ConfiguredPSONBA(base.ConfiguredOptimizer):
    """The family of PSO-NBA optimizers. Call an instance like any optimizer class.

    Args:
        variant: "auto", or a name from the paper such as "LB/NL/2.0".
        swarm_size: The number of particles.
        noisy: Whether one point can give different losses. With None, `auto` finds out.
        settings: The other settings of `pso_nba.Optimizer`, such as {"radius": 2}.
    """

    def __init__(
        self,
        variant: str = "auto",
        *,
        swarm_size: int | None = None,
        settings: dict[str, Any] | None = None,
        noisy: bool | None = None,
    ) -> None:
        config = {
            "variant": variant,
            "swarm_size": swarm_size,
            "settings": settings,
            "noisy": noisy,
        }
        super().__init__(_PSONBA, config)


def _register() -> None:
    for variant in VARIANTS:
        suffix = "" if variant == "auto" else "_" + variant.replace("/", "_").replace(".", "_")
        ConfiguredPSONBA(variant).set_name("PSONBA" + suffix, register=True)


_register()
