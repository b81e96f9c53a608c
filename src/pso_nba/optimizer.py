"""The ask/tell state machine. It checks what it is told; `Books` keeps it, and holds the search."""

import math
import secrets
from collections.abc import Callable, Iterable, Mapping
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from .legacy import pickles, states
from .paper.settings import read_settings
from .paper.variants import parse_variant
from .problem.checks import Array, whole_number
from .problem.goal import read_goal
from .problem.linear import read_region
from .problem.names import names_in
from .problem.search import Allocation, Origin
from .problem.space import Space
from .problem.variables import read_bounds
from .records.best import Best, Front
from .records.books import Books, Setup
from .records.candidate import Candidate
from .records.experiments import Marks
from .records.sheet import read_results
from .saving import state as saved

Point = ArrayLike | Mapping[str, Any]
_SEED_BITS = 52  # so that any JSON tool keeps a seed whole


class Optimizer:
    """Minimizes over `bounds` by ask and tell. It does no I/O and never calls the objective.

    Args:
        bounds: A (low, high) pair, `Real`, `Integer` or `Categorical` for each variable, in a list
            or in a dict by name; or an (n, 2) array; or a SciPy `Bounds`.
        variant: "auto", or a name from the paper such as "LB/NL/2.0". See `VARIANTS`.
        budget: The number of evaluations at which `done` turns true. LW variants need it.
        seed: A whole number or a NumPy Generator, which makes the run repeatable.
        swarm_size: The number of particles. The paper's variants take 10 per variable.
        noisy: Whether one point can give different values. With None, `auto` finds out.
        objectives: How many there are, all minimized; or "min" or "max" for some named outputs.
        limits: A (low, high) pair for some named outputs, with None for an open end.
        linear_constraints: SciPy's `LinearConstraint`, or several. Every candidate meets them.
        results: A table of earlier results of this objective. They cost none of the budget.
        **settings: For the paper's variants: chi, c1, c2, topology, radius, period,
            velocity_clamp, wall, score and strategy.
    """

    def __init__(
        self,
        bounds: Any,
        variant: str = "auto",
        *,
        budget: int | None = None,
        seed: int | np.random.Generator | None = None,
        swarm_size: int | None = None,
        noisy: bool | None = None,
        objectives: int | Mapping[str, str] = 1,
        limits: Mapping[str, tuple[float | None, float | None]] | None = None,
        linear_constraints: Any = None,
        results: Any = None,
        **settings: Any,
    ) -> None:
        space = Space(read_bounds(bounds), names_in(bounds))
        kind, goal = parse_variant(variant), read_goal(objectives, limits)
        if goal.count > 1 and kind.family != "auto":
            raise ValueError(f"variant {kind.name} has one objective: for several, use 'auto'")
        if not (noisy is None or isinstance(noisy, bool | np.bool_)):
            raise TypeError(f"noisy must be True, False or None (find out), got {noisy!r}")
        setup = Setup(
            read_region(space, linear_constraints),
            goal,
            kind,
            read_settings(kind, settings),
            None if budget is None else whole_number("budget", budget, 1),
            _read_seed(seed),
            None if swarm_size is None else whole_number("swarm_size", swarm_size, 1),
            None if noisy is None else bool(noisy),
        )
        self._books = Books(setup)
        for row in [] if results is None else read_results(results, space, goal, stacklevel=2):
            self._books.add(row.x, row.outcome, is_earlier=True)

    @property
    def variant(self) -> str:
        return self._books.setup.variant.name

    @property
    def budget(self) -> int | None:
        return self._books.setup.budget

    @property
    def seed(self) -> int:
        """The seed that was given, or the one that was drawn."""
        return self._books.setup.seed

    @property
    def swarm_size(self) -> int:
        return self._books.search.swarm_size

    @property
    def noisy(self) -> bool:
        """Whether noise was declared, or one point has given two values."""
        return self._books.is_noisy

    @property
    def evaluations(self) -> int:
        """The number of results told or added, failures included."""
        return self._books.evaluations

    @property
    def done(self) -> bool:
        return self.budget is not None and self.evaluations >= self.budget

    @property
    def best(self) -> Best | None:
        """The best complete result, feasible ones first; None until there is one."""
        if self._books.goal.count > 1:
            raise ValueError("several objectives have no one best result: use front")
        return self._books.best

    @property
    def front(self) -> Front:
        """The feasible results that no other beats in every objective; or the least infeasible."""
        return self._books.front_of([(it.x, it.outcome) for it in self._books.leaders.members])

    @property
    def pending(self) -> list[Candidate]:
        """The candidates that are out, oldest first."""
        return [each for each in self._books.ledger.out.values() if len(each.x)]

    @property
    def allocation(self) -> Allocation:
        """Evaluations per particle and per move, and the current scores and probabilities."""
        with np.errstate(all="ignore"):
            return self._books.search.allocation()

    def recommend(self) -> Any:
        """The `Best` point as far as is known, with its estimated value; None if none is feasible.

        Without noise it is `best`. With several objectives it is a list, like `front`.
        """
        books = self._books
        found = books.recommended()
        if books.goal.count > 1:
            return books.front_of(found)
        if found and books.is_noisy:
            return books.front_of(found)[0]
        return books.best if found else None

    def ask(
        self,
        *,
        turn: int | None = None,
        accept: Callable[[Array], bool] | None = None,
        repair: Callable[[Array], Point] | None = None,
        running: Iterable[Point] = (),
    ) -> Candidate:
        """Return one candidate. This works at any time, past the budget too.

        Args:
            turn: The candidate's number, from which its randomness comes. Copies that share a
                seed pass different numbers. By default it is the next one.
            accept: A cheap test of x, which the candidate passes. If none is found that does,
                ValueError is raised.
            repair: Turns x into the point that would really be evaluated.
            running: Points that other copies are evaluating. They count as out.
        """
        books = self._books
        if turn is None:
            turn = books.turn
        elif (turn := whole_number("turn", turn, 0)) in books.ledger.out:
            raise ValueError(f"turn {turn} is out: tell or cancel it first, or pass another turn")
        is_alone = type(running) is tuple and not running
        others = [] if is_alone else books.space.read_points(running, "running")
        return cast(Candidate, books.ask(turn, others, accept, repair))

    def ask_batch(self, size: int | None = None) -> list[Candidate]:
        """Return `size` candidates, or the variant's own batch; fewer at the end of the budget."""
        books, left = self._books, math.inf
        if self.budget is not None:
            left = self.budget - books.evaluations - books.ledger.count
        if size is not None:
            size = whole_number("size", size, 0)
        else:
            size = books.search.batch_size(books.turn, books.ledger.count) if left > 0 else 0
        return [self.ask() for _ in range(int(min(size, left)))]

    def is_new(self, x: Point, running: Iterable[Point] = ()) -> bool:
        """Whether `x` is another experiment than all that were told, are out or are `running`."""
        space = self._books.space
        return self._books.is_new(space.read_x(x), space.read_points(running, "running"))

    def tell(
        self,
        candidate: Candidate,
        value: Any,
        constraints: ArrayLike | None = None,
        *,
        x: Point | None = None,
        inactive: Iterable[int | str] | None = None,
        held: Iterable[int | str] | None = None,
        stopped_at: float | None = None,
    ) -> None:
        """Report a candidate's value, its values or its named outputs; or NaN if it failed.

        The point is feasible where each of `constraints` is <= 0. Pass `x` if another point than
        the candidate's was evaluated, after a repair for instance. `inactive` lists the variables
        that the objective did not use, and `held` those whose values in `x` were imposed.
        `stopped_at` is the step at which it was cut short, and `value` then its value so far.
        """
        books = self._books
        evaluated = None if x is None else books.space.read_x(x)
        outcome = books.goal.read(value, constraints, stopped_at)
        marks = () if inactive is None and held is None else self._read_marks(inactive, held)
        self._settle(candidate)
        if evaluated is None:
            books.enter(candidate.x, outcome, candidate._origin, *marks)
        else:
            books.beliefs.is_restricted |= not np.allclose(evaluated, candidate.x, 1e-9, 0)
            books.enter(evaluated, books.placed(evaluated, outcome), candidate._origin, *marks)

    def cancel(self, candidate: Candidate) -> None:
        """Withdraw a candidate that will never be told. Its share of the budget comes back."""
        self._settle(candidate)

    def add(
        self,
        x: Point,
        value: Any,
        constraints: ArrayLike | None = None,
        *,
        origin: Origin | None = None,
        inactive: Iterable[int | str] | None = None,
        held: Iterable[int | str] | None = None,
        stopped_at: float | None = None,
    ) -> None:
        """Absorb a result that this optimizer did not ask for. It counts as an evaluation.

        With the `origin` of another copy's candidate, the result counts as it did in that copy.
        The first results without one are taken as hints. `{"move": "start"}` marks a random draw.
        """
        books = self._books
        point, outcome = books.space.read_x(x), books.goal.read(value, constraints, stopped_at)
        marks = self._read_marks(inactive, held)
        if not (origin is None or (isinstance(origin, dict) and type(origin.get("move")) is str)):
            raise TypeError(f"origin must be a candidate's origin, got {origin!r:.80}")
        books.add(point, outcome, origin, *marks)

    def to_dict(self) -> dict[str, Any]:
        """The whole state as strict JSON data, the candidates that are out included."""
        return saved.write(self._books)

    @classmethod
    def from_dict(
        cls,
        state: dict[str, Any],
        *,
        budget: int | None = None,
        score: Callable[..., Any] | None = None,
        strategy: Callable[..., Any] | None = None,
        bounds: Any = None,
    ) -> "Optimizer":
        """Restore what `to_dict` saved, with a new `budget` if one is given.

        A state holds no code, so pass your own `score` or `strategy` again, and the `bounds` if
        some choices in them are objects.
        """
        given = {"budget": budget, "score": score, "strategy": strategy, "bounds": bounds}
        content, arguments = saved.read(states.upgraded(state), given)
        optimizer = cls(arguments.pop("bounds"), **arguments)
        saved.fill(optimizer._books, content)
        return optimizer

    def __getstate__(self) -> dict[str, Any]:
        others = {name: value for name, value in vars(self).items() if name != "_books"}
        return {
            "state": self.to_dict(),
            "objects": saved.objects(self._books),
            "attributes": others,
        }

    def __setstate__(self, pickled: dict[str, Any]) -> None:
        pickled = pickles.upgraded(pickled)
        restored = Optimizer.from_dict(pickled["state"], **pickled["objects"])
        vars(self).update(pickled["attributes"], _books=restored._books)

    def __repr__(self) -> str:
        return f"Optimizer({self.variant!r}, evaluations={self.evaluations}, budget={self.budget})"

    def _read_marks(self, inactive: Any, held: Any) -> tuple[Marks | None, Marks]:
        space = self._books.space
        return (
            None if inactive is None else space.read_indices("inactive", inactive),
            () if held is None else space.read_indices("held", held),
        )

    def _settle(self, candidate: Candidate) -> None:
        if not isinstance(candidate, Candidate):
            raise TypeError(
                f"candidate must be what ask() returned, got {candidate!r:.80}: "
                "use add(x, value) for other points"
            )
        if not self._books.ledger.settle(candidate):
            raise ValueError(
                "candidate was already told or cancelled, or comes from another optimizer: "
                "tell each once, and use add(x, value, origin=...) for another optimizer's"
            )


def _read_seed(seed: Any) -> int:
    if isinstance(seed, np.random.Generator):
        return int(seed.integers(2**_SEED_BITS))
    return secrets.randbits(_SEED_BITS) if seed is None else whole_number("seed", seed, 0)
