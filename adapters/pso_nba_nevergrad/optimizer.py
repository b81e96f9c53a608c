"""The Nevergrad optimizer, its configurable family, and the registered names."""

import contextlib
import math
from typing import Any

import numpy as np
from nevergrad.common.errors import FailedConstraintWarning
from nevergrad.optimization import base
from nevergrad.parametrization import helpers, utils
from nevergrad.parametrization.core import MultiobjectiveReference

from pso_nba import VARIANTS, Best, Candidate, Model, NoPointFound, Optimizer, UnknownCandidate

from .front import LowestLosses, subset_of
from .leaves import Layout, has_a_guess, is_unbounded
from .named import NamedModel

_VERSION = 4  # of its pickles
_HERITAGE_KEY = "pso_nba"
_CLIPPED_LOSS = 5e20  # what Nevergrad makes of NaN and infinity
_PRUNING_INTERVAL = 256  # tells, after which the candidates that left the front are let go
_NEVERGRADS_OWN = {"objectives", "limits", "results"}


class _PSONBA(base.Optimizer):
    """Translates Nevergrad's ask and tell into the core's."""

    _is_mid_run = False  # whether it is within an ask or a tell, where callbacks run
    _hypervolume_pareto: Any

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
        for name in {"cost", "fidelity"}.intersection(settings or ()):
            raise TypeError(
                f"settings takes no {name}: use pso_nba.minimize, or the Optuna sampler"
            )
        for name in _NEVERGRADS_OWN.intersection(settings or ()):
            raise TypeError(f"settings takes no {name}: say that through Nevergrad's tell")
        self._arguments = {"variant": variant, "swarm_size": swarm_size, "noisy": noisy}
        self._arguments |= settings or {}
        self._layout = Layout(self.parametrization, self._is_auto)
        self._make_core(seed=0)  # refuses bad arguments at once
        self._seeded_core: Optimizer | None = None
        self._draft: Any = None  # the last candidate made within the current ask
        self._violations: Any = None  # of the current tell
        self._unasked: dict[str, Any] = {}  # the x of what is out, and did not come from the core
        self._guesses: list[Any] = []  # which go first
        self._reference: Any = None  # the highest losses that matter
        self._told: dict[bytes, Any] = {}  # by x: the front, and those that may have joined it

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"version": _VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        defaults: dict[str, Any] = {"_unasked": {}, "_guesses": [], "_reference": None, "_told": {}}
        self.__dict__.update(defaults | state)
        if self.__dict__.pop("version", 2) <= 2 and not self._is_auto:
            self._arguments.setdefault("wall", "clip")  # which was the default

    @property
    def _is_auto(self) -> bool:
        return str(self._arguments["variant"]).strip().lower() == "auto"

    def _make_core(self, seed: int, objectives: int = 1) -> Optimizer:
        arguments: dict[str, Any] = self._arguments | {"seed": seed, "objectives": objectives}
        if arguments.get("noisy") is None and not self.parametrization.function.deterministic:
            arguments["noisy"] = True
        return Optimizer(self._layout.variables, budget=self.budget or None, **arguments)

    @property
    def _core(self) -> Optimizer:
        """Made at first use, because users seed the parametrization after construction."""
        if self._seeded_core is None:
            self._seeded_core = self._make_core(int(self._rng.randint(2**31 - 1)))
            is_steered = "linear_constraints" in self._arguments  # which a guess may break
            if self._is_auto and has_a_guess(self.parametrization) and not is_steered:
                guess, step = (self.parametrization.spawn_child() for _ in range(2))
                step.set_standardized_data(self._rng.normal(size=step.dimension))  # one sigma away
                self._guesses = [self._layout.read(each) for each in (step, guess)]
            elif self._is_auto and is_unbounded(self._layout) and not is_steered:
                # Its initial value is all that says where to look, even if that is 0.
                self._guesses = [self._layout.read(self.parametrization)]
        return self._seeded_core

    def _num_objectives_set_callback(self) -> None:
        """The first candidates are asked for before their number of losses is known."""
        if self._num_objectives > 1:
            old = self._core
            self._seeded_core = new = self._make_core(old.seed, self._num_objectives)
            for asked in old.pending:  # the same seed and turn give the same first points
                if not np.array_equal((twin := new.ask(turn=asked.turn)).x, asked.x):
                    new.cancel(twin)

    def ask(self) -> Any:
        self._is_mid_run = True
        try:
            candidate = super().ask()
            if not candidate.satisfies_constraints():
                candidate = self._instead_of(candidate)
        finally:
            self._draft, self._is_mid_run = None, False
        if _HERITAGE_KEY not in candidate.heritage:  # a suggestion, or a guess
            self._unasked[candidate.uid] = self._layout.read(candidate)
        return candidate

    def _internal_ask_candidate(self) -> Any:
        if self._draft is not None:
            self._withdraw(self._draft)
        core, running, self._draft = self._core, [*self._unasked.values()], None
        while self._guesses:
            if core.is_new(x := self._guesses.pop(), running):
                return self._child_at(x)
        try:
            asked = core.ask(running=running, accept=self._unlike(running))
        except NoPointFound:  # every value is out
            asked = core.ask(running=running)
        self._draft = self._child_for(asked)
        return self._draft

    def _instead_of(self, forbidden: Any) -> Any:
        """A particle may fly over a cheap constraint at each draw, and too far for Nevergrad."""
        try:
            asked = self._core.ask(running=self._unasked.values(), accept=self._is_allowed)
        except NoPointFound:
            message = "no point was found that meets the cheap constraints, so this one breaks them"
            super()._warn(message, FailedConstraintWarning)
            return forbidden
        if self._draft is not None:
            self._withdraw(self._draft)
        allowed = self._child_for(asked)
        allowed.freeze()
        self._asked.discard(forbidden.uid)
        self._asked.add(allowed.uid)
        return allowed

    def _warn(self, msg: str, e: Any) -> None:
        if e is not FailedConstraintWarning:  # which is for `_instead_of` to say
            super()._warn(msg, e)

    def _child_for(self, asked: Candidate) -> Any:
        child = self._child_at(asked.x)
        child.heritage[_HERITAGE_KEY] = asked
        return child

    def _child_at(self, x: Any) -> Any:
        return self._layout.write(x, self.parametrization.spawn_child())

    def _is_allowed(self, x: Any) -> bool:
        return bool(self._child_at(x).satisfies_constraints())

    def _unlike(self, running: list[Any]) -> Any:
        """The core learns a choice's branches from results, which the first batch does not have."""
        core = self._core
        if (
            core.evaluations > core.swarm_size
            or self._layout.inactive(self.parametrization) is None
        ):
            return None
        out = {
            self._child_at(x).get_value_hash() for x in [*running, *(it.x for it in core.pending)]
        }
        return (lambda x: self._child_at(x).get_value_hash() not in out) if out else None

    def _withdraw(self, draft: Any) -> None:
        """Take back a candidate that broke a cheap constraint."""
        asked = draft.heritage[_HERITAGE_KEY]
        if self._is_auto:  # it learns from this at no cost
            losses = [math.inf] * max(self._num_objectives, 1)
            self._core.tell(asked, losses, _cheap_levels(draft))
        else:  # a tell would advance the paper's clock
            self._core.cancel(asked)

    def recommend(self) -> Any:
        """The answer so far.

        Returns:
            With noise, the candidate that is believed best. Otherwise Nevergrad's own choice.

        Example:
            >>> import nevergrad as ng
            >>> space = ng.p.Dict(a=ng.p.Scalar(lower=0, upper=1))
            >>> optimizer = PSONBA(space, budget=20)
            >>> _ = optimizer.minimize(lambda p: 2 * p["a"])
            >>> optimizer.recommend().value["a"] < 0.1
            True
        """
        core = self._seeded_core
        if core is not None and self._is_mid_run and not self._has_one_answer(core):
            return self._progress(core)
        if core is None or self._num_objectives != 1:
            return super().recommend()
        if not isinstance(believed := core.recommend(), Best):
            if core.best is not None and math.isfinite(core.best.value):
                raise NoPointFound("no feasible point was found: raise the budget, or suggest one")
            return super().recommend()
        if not core.noisy:
            return super().recommend()
        child = self._child_at(believed.x)
        child.loss = believed.value
        return child

    def model(self) -> Model:
        """Fit a model to the results so far. It costs no evaluation.

        Returns:
            A `pso_nba.Model` of the losses and constraints, by the parametrization's names.

        Example:
            >>> import nevergrad as ng
            >>> space = ng.p.Dict(a=ng.p.Scalar(lower=0, upper=1))
            >>> optimizer = PSONBA(space, budget=20)
            >>> _ = optimizer.minimize(lambda p: 2 * p["a"])
            >>> optimizer.model().predict({"a": 0.25})["value"].mean.round(1)
            array([0.5])
        """
        count = max(self._num_objectives, 1)
        return NamedModel(self._core, self.parametrization, self._layout, count)

    def _has_one_answer(self, core: Optimizer) -> bool:
        return self._num_objectives < 2 and (core.best is None or core.recommend() is not None)

    def _progress(self, core: Optimizer) -> Any:
        """What Nevergrad's callbacks print and watch: the member with the least sum of losses.

        While nothing is feasible its loss is NaN, for which a stopper waits.
        """
        best = min(core.front, key=lambda each: sum(each.values), default=None)
        child = self.parametrization.spawn_child() if best is None else self._child_at(best.x)
        child.loss = sum(best.values) if best and best.feasible else math.nan
        return child

    def pareto_front(
        self, size: int | None = None, subset: str = "random", subset_tentatives: int = 12
    ) -> list[Any]:
        """The results that no other beats in every loss.

        Args:
            size, subset, subset_tentatives: How many to pick, and how, as in Nevergrad.

        Returns:
            Their candidates. Unlike Nevergrad's own, it has no infeasible one beside others.

        Example:
            >>> import nevergrad as ng
            >>> space = ng.p.Dict(a=ng.p.Scalar(lower=0, upper=1))
            >>> optimizer = PSONBA(space, budget=20)
            >>> _ = optimizer.minimize(lambda p: [p["a"], 1 - p["a"]])
            >>> len(optimizer.pareto_front(size=3))
            3
        """
        if self._num_objectives < 2:
            return super().pareto_front(size, subset, subset_tentatives)
        members = []
        believed = self._core.recommend()
        for each in believed if believed and isinstance(believed, list) else self._core.front:
            if all(map(math.isfinite, each.values)) or each.feasible:
                child = self._told.get((each.x + 0.0).tobytes())
                if child is None or tuple(child.losses) != each.values:  # they are estimates
                    child = self._child_at(each.x)
                    child._losses, child.loss = np.array(each.values), sum(each.values)
                members.append(child)
        return subset_of(members, size, subset, subset_tentatives, self._reference, self._rng)

    def tell(
        self,
        candidate: Any,
        loss: Any,
        constraint_violation: Any = None,
        penalty_style: Any = None,
    ) -> None:
        if np.size(loss) > 1 and not self._num_objectives:
            self._make_core(0, np.size(loss))  # the paper's variants refuse, and nothing changes
        violations = constraint_violation
        if isinstance(violations, np.ndarray | bool | np.bool_):
            violations = np.ravel(violations)
        if np.iterable(violations) and any(np.asarray(it).dtype == bool for it in violations):
            raise TypeError(
                "constraint_violation must be numbers, not True or False: give one that is <= 0 "
                "where the point is feasible, such as 5 - x for x >= 5"
            )
        self._violations = constraint_violation
        if isinstance(candidate, MultiobjectiveReference) and not self.num_tell:
            self._reference = np.array(loss, float)
        elif np.size(loss) > 1 and self._num_objectives in (0, np.size(loss)):
            self._hypervolume_pareto = LowestLosses(self, np.size(loss))
        self._is_mid_run = True
        try:
            super().tell(candidate, loss, constraint_violation, penalty_style)
        finally:
            self._is_mid_run = False

    def _preprocess_multiobjective(self, candidate: Any) -> float:
        """The one loss that callbacks see. Nevergrad's own is a slow hypervolume."""
        return float(np.nan_to_num(sum(candidate.losses.tolist()), nan=_CLIPPED_LOSS))

    def _internal_tell_candidate(self, candidate: Any, loss: float) -> None:
        # The core puts feasible points first by itself, so it gets the loss without penalties.
        value = candidate.loss if candidate.loss < _CLIPPED_LOSS else math.nan
        constraints = [] if self._violations is None else list(np.ravel(self._violations))
        if self._num_objectives > 1:
            value = candidate.losses
            if self._reference is not None:
                constraints = [*(value - self._reference), *constraints]
        constraints = [*_cheap_levels(candidate), *constraints]  # a withdrawn one has only those
        self._unasked.pop(candidate.uid, None)
        x = self._layout.read(candidate)  # it may have moved
        inactive = self._layout.inactive(candidate)
        if self._num_objectives > 1:
            self._keep(x, candidate)
        if asked := candidate.heritage.get(_HERITAGE_KEY):
            # Another optimizer's child of our candidate has the same heritage, and is refused.
            with contextlib.suppress(UnknownCandidate):
                self._core.tell(asked, value, constraints, x=x, inactive=inactive)
                return
        # Nevergrad's own initial value is one more starting point, and no hint of the scale.
        is_usual = np.array_equal(x, self._layout.read(self.parametrization))
        origin = (
            {"move": "start"}
            if is_usual and not has_a_guess(self.parametrization) and self._is_auto
            else None
        )
        self._core.add(x, value, constraints, origin=origin, inactive=inactive)

    def _keep(self, x: Any, candidate: Any) -> None:
        """`pareto_front` gives back the very candidates that were told."""
        if self.num_tell % _PRUNING_INTERVAL == 0:
            keys = ((each.x + 0.0).tobytes() for each in self._core.front)
            self._told = {key: self._told[key] for key in keys if key in self._told}
        self._told.setdefault((x + 0.0).tobytes(), candidate)


def _cheap_levels(candidate: Any) -> list[float]:
    """Its cheap constraints as the core's. Nevergrad's hold where they give True, or at least 0."""
    nodes = (node for _, node in helpers.flatten(candidate))
    answers = (check(node.value) for node in nodes for check in node._constraint_checkers)
    return [utils.float_penalty(it) - max(0.0, float(it)) for it in answers]


class ConfiguredPSONBA(base.ConfiguredOptimizer):
    """The family of PSO-NBA optimizers. Call an instance like any optimizer class.

    Args:
        variant: "auto", or a name from the paper such as "LB/NL/2.0".
        swarm_size: The number of particles.
        noisy: Whether one point can give different losses. With None, `auto` finds out.
        settings: The other settings of `pso_nba.Optimizer`, such as {"radius": 2}.

    Example:
        >>> import nevergrad as ng
        >>> optimizer = ConfiguredPSONBA("LB/NL/2.0")(ng.p.Array(shape=(2,)), budget=50)
        >>> optimizer.minimize(lambda x: float(x @ x)).value.shape
        (2,)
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
