"""The ask/tell state machine. It checks what it is told, and `OptimizerState` keeps it."""

import copy
import math
import secrets
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .explain.model import Model
from .legacy import pickles, states
from .paper.settings import read_settings
from .paper.variants import parse_variant
from .problem.checks import Array, whole_number
from .problem.errors import UnknownCandidate
from .problem.goal import Limits, Objectives, read_goal, with_cost
from .problem.linear import read_region
from .problem.names import names_in
from .problem.record import FROM_A_TABLE, Record
from .problem.search import Allocation, Origin
from .problem.space import Space
from .problem.variables import read_bounds
from .records.best import Best, Front
from .records.candidate import Candidate
from .records.evaluations import evaluations_of
from .records.rows import as_numbered_in_table
from .records.state import OptimizerState, Setup
from .saving import state as saved
from .tables.points import PointReader
from .tables.results import read_results

if TYPE_CHECKING:
    import pandas

Point = ArrayLike | Mapping[str, Any]
Fixed = Mapping[str, Any] | Mapping[int, Any]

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
        objectives: How many there are, all minimized; or "min", "max" or a `Match` for some named
            outputs.
        limits: A (low, high) pair for some named outputs, with None for an open end.
        linear_constraints: SciPy's `LinearConstraint`, or several. Every candidate meets them.
        results: A table of earlier results of this objective. They cost none of the budget, and a
            row without outputs is `pending`.
        cost: The name of an output that says what an evaluation cost, in any unit. The search then
            spares that, and not the count of evaluations.
        fidelity: A variable that trades truth for cost, such as the epochs. The answer has its
            highest value, or its last choice.
        **settings: For the paper's variants: chi, c1, c2, topology, radius, period,
            velocity_clamp, wall, score and strategy.

    Raises:
        TypeError, ValueError: An argument is wrong. The message names it, and the cure.

    Example:
        >>> optimizer = Optimizer({"a": (-5, 5)}, budget=20, seed=1)
        >>> while not optimizer.done:
        ...     candidate = optimizer.ask()
        ...     optimizer.tell(candidate, (candidate.params["a"] - 2) ** 2)
        >>> round(optimizer.best.params["a"], 1)
        2.0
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
        objectives: Objectives = 1,
        limits: Limits | None = None,
        linear_constraints: Any = None,
        results: Any = None,
        cost: str | None = None,
        fidelity: str | int | None = None,
        **settings: Any,
    ) -> None:
        space = Space(read_bounds(bounds), names_in(bounds))
        kind, goal = parse_variant(variant), read_goal(objectives, limits)
        if goal.count > 1 and kind.family != "auto":
            raise ValueError(f"variant {kind.name} has one objective: for several, use 'auto'")
        for name, given in (("fidelity", fidelity), ("cost", cost)):
            if given is not None and kind.family != "auto":
                raise ValueError(
                    f"variant {kind.name} takes no {name}: use 'auto', or leave it out"
                )
        goal = with_cost(goal, space, cost, fidelity)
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
        table = read_results(results, space, goal, stacklevel=2)
        self._state, self._points = (
            OptimizerState(setup),
            PointReader(space, outputs=goal.needed_outputs),
        )
        self._state.add_rows(table.records)
        self._state.add_other_rows(table.others)

    @property
    def variant(self) -> str:
        """The name of the search, as it stands in `VARIANTS`."""
        return self._state.setup.variant.name

    @property
    def budget(self) -> int | None:
        """The number of evaluations at which `done` turns true, or None."""
        return self._state.setup.budget

    @property
    def seed(self) -> int:
        """The seed that was given, or the one that was drawn."""
        return self._state.setup.seed

    @property
    def swarm_size(self) -> int:
        """The number of particles, as given or as chosen."""
        return self._state.search.swarm_size

    @property
    def noisy(self) -> bool:
        """Whether noise was declared, or one point has given two values of any output."""
        return self._state.noise.is_noisy

    @property
    def evaluations(self) -> int:
        """The number of results told or added, failures included."""
        return self._state.evaluations

    @property
    def done(self) -> bool:
        """Whether `evaluations` has reached the `budget`."""
        return self.budget is not None and self.evaluations >= self.budget

    @property
    def best(self) -> Best | None:
        """The best complete result, feasible ones first; None until there is one."""
        if self._state.goal.count > 1:
            raise ValueError("several objectives have no one best result: use front")
        return next(iter(self.front), None)

    @property
    def front(self) -> Front:
        """The feasible results that no other beats in every objective; or the least infeasible."""
        return self._state.front_of(self._state.best.members)

    @property
    def pending(self) -> list[Candidate]:
        """The candidates that are out, oldest first."""
        return list(self._state.pending.out.values())

    @property
    def allocation(self) -> Allocation:
        """Evaluations per particle and per move, and the current scores and probabilities."""
        with np.errstate(all="ignore"):
            return self._state.search.allocation()

    def recommend(self, *, fixed: Fixed | None = None) -> Best | Front | None:
        """The best point as far as is known. Under noise, the best result was partly luck.

        Args:
            fixed: Values that are given, as for `ask`. The answer is then the best that the model
                expects with them, which may never have been evaluated.

        Returns:
            A `Best` with the estimated outputs, or None if nothing is feasible. Without noise or
            `fixed` it is `best`. With several objectives it is a list, like `front`.

        Raises:
            NoPointFound: No point with the `fixed` values meets the linear constraints.

        Example:
            >>> optimizer = Optimizer({"a": (0, 1)})
            >>> optimizer.add({"a": 0.5}, 3.0)
            >>> optimizer.recommend().params
            {'a': 0.5}
        """
        state, values = (
            self._state,
            {} if fixed is None else self._points.some_values(fixed, "fixed"),
        )
        front = state.front_of((state.answer_given(values) if values else state.answer()).records)
        return front if state.goal.count > 1 else next(iter(front), None)

    def model(self, bounds: Any = None) -> Model:
        """Fit a model of every numeric output. It costs no evaluation, and changes no search.

        Args:
            bounds: The same variables under other names, or with their choices spelled out.

        Returns:
            A `Model`, which predicts outputs and explains the answer.

        Raises:
            ValueError: No result has a value yet.

        Example:
            >>> rows = [{"a": k / 10, "value": k / 5} for k in range(11)]
            >>> model = Optimizer({"a": (0, 1)}, results=rows).model()
            >>> model.predict({"a": 0.25})["value"].mean.round(2)
            array([0.5])
        """
        state = self._state
        answer = state.answer().records or state.best.members
        region = state.region
        if bounds is not None:
            region = region.over(space := Space(read_bounds(bounds), names_in(bounds)))
            if not np.array_equal([space.low, space.high], [state.space.low, state.space.high]):
                raise ValueError("bounds must hold this optimizer's variables, in the same order")
        records = as_numbered_in_table(state.records(), state.other_rows())
        return Model(region, state.goal, records, answer, state.noise)

    def to_frame(self) -> "pandas.DataFrame":
        """The whole campaign as a table, which may be edited and passed back as `results`.

        Returns:
            A row for each result, and for each candidate that is out. Its `status` is "done",
            "failed" or "pending".

        Example:
            >>> optimizer = Optimizer({"a": (0, 1)})
            >>> optimizer.tell(optimizer.ask_batch(2)[0], 3.0)
            >>> optimizer.to_frame()["status"].tolist()
            ['done', 'pending']
        """
        state = self._state
        if (forgotten := state.pending.count - len(state.pending.out)) > 0:
            warnings.warn(
                f"the table lacks the oldest {forgotten} candidates that are out: ask for so many "
                "with ask_batch, which keeps them all",
                stacklevel=2,
            )
        rows = evaluations_of(state.records(), state.space, state.goal, state.other_rows())
        return rows._frame(with_status=True)

    def ask(
        self,
        *,
        fixed: Fixed | None = None,
        turn: int | None = None,
        accept: Callable[[Array], bool] | None = None,
        repair: Callable[[Array], Point] | None = None,
        running: Iterable[Point] = (),
    ) -> Candidate:
        """Choose a point to evaluate. This works at any time, past the budget too.

        Args:
            fixed: Values that are given and not chosen, such as today's humidity, by the variables'
                names or positions. The other variables are chosen to suit them.
            turn: The candidate's number, from which its randomness comes. Copies that share a
                seed pass different numbers. By default it is the next one.
            accept: A cheap test of x, which the candidate passes.
            repair: Turns x into the point that would really be evaluated.
            running: Points that other copies are evaluating. They count as out.

        Returns:
            A `Candidate`, which is out until it is told or cancelled.

        Raises:
            NoPointFound: No point was found that `accept` accepts, or none with the `fixed` values
                meets the linear constraints.

        Example:
            >>> optimizer = Optimizer({"humidity": (0, 1), "speed": (1, 9)})
            >>> optimizer.ask(fixed={"humidity": 0.4}).params["humidity"]
            0.4
        """
        state, points = self._state, self._points
        if turn is None:
            turn = state.turn
        elif (turn := whole_number("turn", turn, 0)) in state.pending.out:
            raise ValueError(f"turn {turn} is out: tell or cancel it first, or pass another turn")
        is_alone = type(running) is tuple and not running
        others = [] if is_alone else points.several(running, "running")
        values = None if fixed is None else points.some_values(fixed, "fixed")

        def repaired(x: Array) -> Array:
            return points.one(repair(x), "repair's result") if repair else x

        return state.ask(turn, others, accept, repair and repaired, values)

    def ask_batch(self, size: int | None = None, *, fixed: Fixed | None = None) -> list[Candidate]:
        """Choose several points, to be evaluated together.

        Args:
            size: How many. By default it is the variant's own batch, which for `auto` is one.
            fixed: As for `ask`.

        Returns:
            The candidates. At the end of the budget there are fewer.

        Example:
            >>> len(Optimizer([(0, 1)], budget=5).ask_batch(8))
            5
        """
        state, left = self._state, math.inf
        if self.budget is not None:
            left = self.budget - state.evaluations - state.pending.count
        if size is not None:
            size = whole_number("size", size, 0)
        else:
            size = state.search.batch_size(state.turn, state.pending.count) if left > 0 else 0
        batch = []
        for _ in range(int(min(size, left))):
            batch.append(self.ask(fixed=fixed))
            state.pending.keep(batch[-1].turn)
        return batch

    def is_new(self, x: Point, running: Iterable[Point] = ()) -> bool:
        """Whether a point is another experiment than all that were told or are out.

        Args:
            x: The point.
            running: Points that other copies are evaluating. They count as out.

        Returns:
            False if to evaluate it would be to pay for it twice.

        Example:
            >>> optimizer = Optimizer([(0, 1)])
            >>> optimizer.is_new(optimizer.ask().x)
            False
        """
        points = self._points
        return self._state.is_new(points.one(x), points.several(running, "running"))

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
        """Report a candidate's result.

        Args:
            candidate: What `ask` returned.
            value: Its value, a list of several, or a dict of named outputs. NaN means a failure.
            constraints: Numbers that are <= 0 where the point is feasible.
            x: The point that was really evaluated, if it is not the candidate's.
            inactive: The variables that the objective did not use.
            held: The variables whose values in `x` were imposed.
            stopped_at: The step at which it was cut short. `value` is then its value so far.

        Raises:
            UnknownCandidate: It was already told or cancelled, or is another optimizer's.
            OutOfBounds: `x` lies outside the bounds.

        Example:
            >>> optimizer = Optimizer([(0, 1)], objectives={"yield": "max"})
            >>> optimizer.tell(optimizer.ask(), {"yield": 0.8, "batch": "A"})
            >>> optimizer.best.outputs
            {'yield': 0.8, 'batch': 'A'}
        """
        if not isinstance(candidate, Candidate):
            raise TypeError(_not_a_candidate(candidate))
        state, origin = self._state, candidate._origin
        point = candidate.x if x is None else self._points.one(x)
        record = self._record(point, value, constraints, inactive, held, stopped_at, candidate)
        if state.goal.cost and value is not record.outcome:  # `minimize` checks its own
            state.goal.check_cost(record.outcome, "value")
        self.cancel(candidate)
        if "notes" in origin:  # it was a table's row, which had other cells and was not checked
            outputs = origin["notes"] | (record.outcome.outputs or {})
            outcome = record.outcome._replace(outputs=outputs or None)
            was = origin.get("process", {}).get("move")
            record = record._replace(outcome=outcome, origin=was and {"move": "added", "was": was})
            record = record._replace(is_outside=state.space.excess(point) > 0)
        if x is not None:
            state.is_restricted |= not np.allclose(point, candidate.x, 1e-9, 0)
        if x is None and "notes" not in origin:
            state.enter(record, origin, key=None if record.inactive else candidate._key)
        else:
            state.enter(state.placed(record), origin)

    def cancel(self, candidate: Candidate) -> None:
        """Withdraw a candidate that will never be told. Its share of the budget comes back.

        Args:
            candidate: What `ask` returned.

        Raises:
            UnknownCandidate: It was already told or cancelled, or is another optimizer's.

        Example:
            >>> optimizer = Optimizer([(0, 1)])
            >>> optimizer.cancel(optimizer.ask())
            >>> optimizer.pending
            []
        """
        if not isinstance(candidate, Candidate):
            raise TypeError(_not_a_candidate(candidate))
        if not self._state.pending.remove(candidate):
            raise UnknownCandidate(
                "candidate was already told or cancelled, or comes from another optimizer: "
                "tell each once, and use add(x, value, origin=...) for another optimizer's"
            )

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
        """Report a result that this optimizer did not ask for. It counts as an evaluation.

        Args:
            x: The point: an array, a dict, or a table's row.
            value, constraints, inactive, held, stopped_at: As for `tell`.
            origin: That of another copy's candidate, so that the result counts as it did there.
                The first results without one are taken as hints of where to search, and
                `{"move": "start"}` marks a random draw. A result with an origin may lack its cost.

        Raises:
            OutOfBounds: `x` lies outside the bounds.

        Example:
            >>> optimizer = Optimizer({"a": (0, 1)})
            >>> optimizer.add({"a": 0.5}, 3.0)
            >>> optimizer.best.value
            3.0
        """
        record = self._record(self._points.one(x), value, constraints, inactive, held, stopped_at)
        if not (origin is None or (isinstance(origin, dict) and type(origin.get("move")) is str)):
            raise TypeError(f"origin must be a candidate's origin, got {origin!r:.80}")
        self._state.goal.check_cost(record.outcome, "value", may_lack_it=origin is not None)
        is_row = origin is not None and origin["move"] == FROM_A_TABLE  # which costs no budget
        self._state.add(record._replace(origin=None if is_row else origin))

    def to_dict(self) -> dict[str, Any]:
        """Save the optimizer.

        Returns:
            Its whole state as strict JSON data, the candidates that are out included.

        Example:
            >>> Optimizer([(0, 1)]).to_dict()["format"]
            'pso-nba state'
        """
        return saved.write(self._state)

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
        """Restore a saved optimizer, of this release or of an earlier one.

        Args:
            state: What `to_dict` returned.
            budget: A new budget.
            score, strategy: Your own functions, if the saved run had them. A state holds no code.
            bounds: The same bounds again, if some choices in them are objects.

        Returns:
            An optimizer that carries on where that one was.

        Raises:
            ValueError: The state is damaged, or is of a newer format.

        Example:
            >>> Optimizer.from_dict(Optimizer([(0, 1)], budget=5).to_dict(), budget=9).budget
            9
        """
        given = {"budget": budget, "score": score, "strategy": strategy, "bounds": bounds}
        content, arguments = saved.read(states.upgraded(state), given)
        optimizer = cls(arguments.pop("bounds"), **arguments)
        saved.fill(optimizer._state, content)
        return optimizer

    def __getstate__(self) -> dict[str, Any]:
        others = {k: v for k, v in vars(self).items() if k not in ("_state", "_points")}
        objects = saved.objects(self._state)
        return {"state": self.to_dict(), "objects": objects, "attributes": others}

    def __setstate__(self, pickled: dict[str, Any]) -> None:
        pickled = pickles.upgraded(pickled)
        restored = Optimizer.from_dict(pickled["state"], **pickled["objects"])
        vars(self).update(pickled["attributes"], **vars(restored))

    def __deepcopy__(self, memo: dict[int, Any]) -> "Optimizer":
        """Records never change, so a copy shares them. pymoo may make one for each generation."""
        state, twin = self._state, object.__new__(type(self))
        others = {k: v for k, v in vars(self).items() if k not in ("_state", "_points")}
        light = Optimizer.from_dict(saved.write(state, records=[]), **saved.objects(state))
        light._state.history.copy_from(state.history)
        vars(twin).update(copy.deepcopy(others, memo), **vars(light))
        return twin

    def __repr__(self) -> str:
        return f"Optimizer({self.variant!r}, evaluations={self.evaluations}, budget={self.budget})"

    def _record(
        self,
        x: Array,
        value: Any,
        constraints: Any,
        inactive: Any,
        held: Any,
        stopped_at: Any,
        candidate: Candidate | None = None,
    ) -> Record:
        space, outcome = self._state.space, self._state.goal.read(value, constraints, stopped_at)
        if self._state.goal.matches:
            self._state.check_lengths(outcome)
        return Record(
            x,
            outcome,
            -1 if candidate is None else candidate.turn,
            None if candidate is None else candidate._origin,
            None if inactive is None else space.read_indices("inactive", inactive),
            () if held is None else space.read_indices("held", held),
        )


def _not_a_candidate(thing: Any) -> str:
    return (
        f"candidate must be what ask() returned, got {thing!r:.80}: "
        "use add(x, value) for other points"
    )


def _read_seed(seed: Any) -> int:
    if isinstance(seed, np.random.Generator):
        return int(seed.integers(2**_SEED_BITS))
    return secrets.randbits(_SEED_BITS) if seed is None else whole_number("seed", seed, 0)
