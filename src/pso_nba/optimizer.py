"""The ask/tell state machine. It keeps the books; a `Search` decides where to look."""

import dataclasses
import math
import secrets
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import state as saved
from .auto.search import AutoSearch
from .candidate import Allocation, Best, Candidate, Origin
from .checks import Array, number, whole_number
from .ledger import Ledger, fingerprint
from .merit import merit_of, read_constraints, violation_of
from .novelty import free_x
from .paper.search import PaperSearch
from .paper.settings import read_settings
from .randomness import Randomness
from .search import Search
from .space import Space
from .variables import Categorical, Integer, Real, read_bounds
from .variants import parse_variant

_MEMORY_IF_FINITE = 100_000
_MEMORY_IF_CONTINUOUS = 256
_UNCONSTRAINED = np.zeros(0)
_VARIABLE_KINDS = {kind.__name__: kind for kind in (Real, Integer, Categorical)}


class Optimizer:
    """Minimizes over `bounds` by ask and tell. It does no I/O and never calls the objective.

    Args:
        bounds: A (low, high) pair, `Real`, `Integer` or `Categorical` for each variable; or an
            (n, 2) array; or a SciPy `Bounds`.
        variant: "auto", or a name from the paper such as "LB/NL/2.0". See `VARIANTS`.
        budget: The number of evaluations at which `done` turns true. LW variants need it.
        seed: Makes the run repeatable.
        swarm_size: The number of particles. The paper's variants take 10 per variable.
        **settings: For the paper's variants: chi, c1, c2, topology, radius, period,
            velocity_clamp, wall, score and strategy.
    """

    def __init__(
        self,
        bounds: Any,
        variant: str = "auto",
        *,
        budget: int | None = None,
        seed: int | None = None,
        swarm_size: int | None = None,
        **settings: Any,
    ) -> None:
        self._space = space = Space(read_bounds(bounds))
        self._variant = parse_variant(variant)
        self._budget = None if budget is None else whole_number("budget", budget, 1)
        seed = secrets.randbits(52) if seed is None else whole_number("seed", seed, 0)
        self._randomness = randomness = Randomness(seed)
        self._settings = read_settings(self._variant, settings)
        self._swarm_size = size = (
            None if swarm_size is None else whole_number("swarm_size", swarm_size, 1)
        )
        self._search: Search
        if self._variant.family == "auto":
            self._search = AutoSearch(space, randomness, size)
            memory = _MEMORY_IF_CONTINUOUS
        else:
            self._search = PaperSearch(
                space, randomness, size, self._variant, self._settings, self._budget
            )
            memory = 0  # the paper's swarm may evaluate a point again
        self._ledger = Ledger(_MEMORY_IF_FINITE if space.size < math.inf else memory)
        self._turn = 0
        self._evaluations = 0
        self._best: Best | None = None

    @property
    def variant(self) -> str:
        return self._variant.name

    @property
    def budget(self) -> int | None:
        return self._budget

    @property
    def seed(self) -> int:
        """The seed that was given, or the one that was drawn."""
        return self._randomness.seed

    @property
    def swarm_size(self) -> int:
        return self._search.swarm_size

    @property
    def evaluations(self) -> int:
        """The number of results told or added, failures included."""
        return self._evaluations

    @property
    def done(self) -> bool:
        return self._budget is not None and self._evaluations >= self._budget

    @property
    def best(self) -> Best | None:
        """The best result, feasible ones first; None until there is one that is not NaN."""
        return self._best

    @property
    def allocation(self) -> Allocation:
        """Evaluations per particle and per move, and the current scores and probabilities."""
        with np.errstate(all="ignore"):
            return self._search.allocation()

    @np.errstate(all="ignore")
    def ask(
        self, *, turn: int | None = None, accept: Callable[[Array], bool] | None = None
    ) -> Candidate:
        """Return one candidate. This works at any time, past the budget too.

        Args:
            turn: The candidate's number, from which its randomness comes. Copies that share a
                seed pass different numbers. By default it is the next one.
            accept: A cheap test of x. Points that fail it are passed over while others are found.
        """
        ledger, space = self._ledger, self._space
        if turn is None:
            turn = self._turn
        elif (turn := whole_number("turn", turn, 0)) in ledger.out:
            raise ValueError(f"turn {turn} is out: tell or cancel it first, or pass another turn")
        for point, origin in self._search.proposals(turn):  # noqa: B007
            x = space.decode(point)
            key = fingerprint(x)
            if key not in ledger.taken and key not in ledger.paid and (not accept or accept(x)):
                break
        else:
            x = self._free_x_near(point, turn, accept)
            key = fingerprint(x)
        ledger.lend(turn, key)
        if turn >= self._turn:
            self._turn = turn + 1
        return Candidate(x, turn, origin, key)

    def ask_batch(self, size: int | None = None) -> list[Candidate]:
        """Return `size` candidates, or the variant's own batch; fewer at the end of the budget."""
        left = math.inf
        if self._budget is not None:
            left = self._budget - self._evaluations - self._ledger.count
        if size is not None:
            size = whole_number("size", size, 0)
        else:
            size = self._search.batch_size(self._turn, self._ledger.count) if left > 0 else 0
        return [self.ask() for _ in range(int(min(size, left)))]

    def tell(
        self,
        candidate: Candidate,
        value: Any,
        constraints: ArrayLike | None = None,
        *,
        x: ArrayLike | None = None,
    ) -> None:
        """Report a candidate's value, or NaN if its evaluation failed.

        The point is feasible where each of `constraints` is <= 0. Pass `x` if another point than
        the candidate's was evaluated, after a repair for instance.
        """
        if type(value) is not float:
            value = number("value", value)
        limits = _UNCONSTRAINED if constraints is None else read_constraints(constraints)
        evaluated = None if x is None else self._space.read_x(x)
        key = self._settle(candidate)
        if evaluated is None:
            self._absorb(candidate._origin, candidate.x, key, value, limits)
        else:
            self._absorb(candidate._origin, evaluated, fingerprint(evaluated), value, limits)

    def cancel(self, candidate: Candidate) -> None:
        """Withdraw a candidate that will never be told. Its share of the budget comes back."""
        self._settle(candidate)

    def add(
        self,
        x: ArrayLike,
        value: Any,
        constraints: ArrayLike | None = None,
        *,
        origin: Origin | None = None,
    ) -> None:
        """Absorb a result that this optimizer did not ask for. It counts as an evaluation.

        With the `origin` of another copy's candidate, the result counts as it did in that copy.
        """
        evaluated = self._space.read_x(x)
        value = number("value", value)
        limits = _UNCONSTRAINED if constraints is None else read_constraints(constraints)
        if origin is not None:
            if not isinstance(origin, dict) or not isinstance(origin.get("move"), str):
                raise TypeError(f"origin must be a candidate's origin, got {origin!r:.80}")
            origin = self._search.adopt(origin)
        self._turn += 1
        self._absorb(origin, evaluated, fingerprint(evaluated), value, limits)

    def to_dict(self) -> dict[str, Any]:
        """The whole state as strict JSON data, the candidates that are out included."""
        settings = self._settings.changed()
        arguments = {
            "variant": self.variant,
            "budget": self._budget,
            "seed": self.seed,
            "swarm_size": self._swarm_size,
            **{name: value for name, value in settings.items() if not callable(value)},
        }
        return saved.seal(
            {
                "bounds": [
                    [type(variable).__name__, saved.dump(dataclasses.asdict(variable))]
                    for variable in self._space.variables
                ],
                "arguments": saved.dump(arguments),
                "functions": [name for name, value in settings.items() if callable(value)],
                "progress": saved.dump(
                    [self._turn, self._evaluations, self._best and dataclasses.astuple(self._best)]
                ),
                "ledger": saved.dump(self._ledger),
                "search": saved.dump(self._search),
            }
        )

    @classmethod
    def from_dict(
        cls,
        state: dict[str, Any],
        *,
        budget: int | None = None,
        score: Callable[..., Any] | None = None,
        strategy: Callable[..., Any] | None = None,
    ) -> "Optimizer":
        """Restore what `to_dict` saved, with a new `budget` if one is given.

        A state holds no code, so pass your own `score` or `strategy` again.
        """
        content = saved.unseal(state)
        given = {"budget": budget, "score": score, "strategy": strategy}
        for name in ("score", "strategy"):
            if (name in content["functions"]) != (given[name] is not None):
                raise ValueError(f"{name} must be passed if, and only if, the saved run had one")
        arguments = saved.load(content["arguments"])
        arguments.update({name: value for name, value in given.items() if value is not None})
        bounds = [_VARIABLE_KINDS[kind](**saved.load(data)) for kind, data in content["bounds"]]
        optimizer = cls(bounds, **arguments)
        optimizer._turn, optimizer._evaluations, best = saved.load(content["progress"])
        optimizer._best = best and Best(*best)
        saved.load(content["ledger"], optimizer._ledger)
        saved.load(content["search"], optimizer._search)
        return optimizer

    def __repr__(self) -> str:
        return f"Optimizer({self.variant!r}, evaluations={self.evaluations}, budget={self.budget})"

    def _settle(self, candidate: Candidate) -> int:
        if not isinstance(candidate, Candidate):
            raise TypeError(
                f"candidate must be what ask() returned, got {candidate!r:.80}: "
                "use add(x, value) for other points"
            )
        key = candidate._key
        if not self._ledger.settle(candidate.turn, key):
            raise ValueError(
                "candidate was already told or cancelled, or comes from another optimizer: "
                "tell each once, and use add(x, value, origin=...) for another optimizer's"
            )
        return key

    def _absorb(
        self, origin: Origin | None, x: Array, key: int, value: float, constraints: Array
    ) -> None:
        violation = violation_of(constraints) if len(constraints) else 0.0
        self._evaluations += 1
        self._ledger.record(key)
        best = self._best
        is_better = best is None or (violation, value) < (best.violation, best.value)
        if is_better and not math.isnan(value) and not math.isnan(violation):
            self._best = Best(x, value, violation)
        self._search.absorb(origin, self._space.encode(x), merit_of(value, violation), constraints)

    def _free_x_near(
        self, point: Array, turn: int, accept: Callable[[Array], bool] | None
    ) -> Array:
        """Prefer a new and accepted point, then a new one, then one that is at least not out."""
        space, taken, paid = self._space, self._ledger.taken, self._ledger.paid

        def is_idle(x: Array) -> bool:
            return fingerprint(x) not in taken

        def is_new(x: Array) -> bool:
            return is_idle(x) and fingerprint(x) not in paid

        tests: list[Callable[[Array], bool]] = []
        if len(paid) < space.size:
            tests += [lambda x: is_new(x) and accept(x), is_new] if accept else [is_new]
        if len(taken) < space.size:
            tests.append(is_idle)
        rng = self._randomness.generator("novelty", turn)
        for test in tests:
            if (x := free_x(space, point, test, rng)) is not None:
                return x
        return space.decode(point)
