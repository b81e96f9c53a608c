"""What `minimize` returns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..explain.model import Model
from ..legacy import results as legacy
from ..models.noise import Noise
from ..problem.checks import Array
from ..problem.goal import Goal
from ..problem.linear import Linear, Polytope, read_region
from ..problem.names import Params
from ..problem.outcome import Outputs
from ..problem.record import Record
from ..problem.space import Space
from ..problem.variables import Variable
from ..records.best import Front, front_of
from ..records.evaluations import Evaluations, evaluations_of
from ..records.history import answer_among
from ..records.rows import as_numbered_in_table
from ..records.state import OptimizerState
from ..tables.results import OtherRow

if TYPE_CHECKING:
    import matplotlib.figure
    import pandas


@dataclass(frozen=True, eq=False)
class Result:
    """The answer of `minimize` so far, with SciPy's names.

    With several objectives, `x`, `fun`, `params` and `outputs` have a row for each point of the
    `front`.

    Attributes:
        x: The best point, or under noise the one believed best. It is NaN if nothing had a value.
        fun: Its value, or under noise the estimate of that.
        nfev: The number of evaluations.
        success: Whether a feasible point with a value was found, without an interruption.
        message: Why the run ended.
        maxcv: The point's largest constraint violation.
        failures: The number of evaluations that gave NaN, raised or timed out.
        params: The point as a dict, if the variables have names.
        outputs: Its outputs as a dict, if they have names.

    Example:
        >>> from pso_nba import minimize
        >>> result = minimize(lambda x: (x[0] - 2) ** 2, [(-5, 5)], 20, seed=1)
        >>> result.x.round(1), result.nfev, result.success
        (array([2.]), 20, True)
    """

    x: Array
    fun: float | Array
    nfev: int
    success: bool
    message: str
    maxcv: float
    failures: int
    _improvements: Sequence[tuple[int, Any]] = field(repr=False)
    params: Params | list[Params] | None = None
    outputs: Outputs | list[Outputs] | None = None
    _records: Sequence[Record] = field(default=(), repr=False)
    _length: int = field(default=0, repr=False)  # the run may have added records since
    _problem: tuple[list[Variable], list[str] | None, Goal] = field(repr=False, kw_only=True)
    _answers: Sequence[Record] = field(default=(), repr=False)
    _noise: Noise | None = field(default=None, repr=False)
    _linear: Linear | None = field(default=None, repr=False)
    _other_rows: Sequence[OtherRow] = field(default=(), repr=False)

    def __setstate__(self, fields: dict[str, Any]) -> None:
        vars(self).update(legacy.upgraded(fields))

    @cached_property
    def front(self) -> Front:
        """The results that no other beats in every objective. With one objective, the answer."""
        return front_of(self._answers, *self._problem)

    @cached_property
    def history(self) -> Array:
        """The best feasible value of each objective after each evaluation; at first infinite."""
        goal, counts = self._problem[2], [count for count, _ in self._improvements]
        worst = goal.shown((math.inf,) * goal.count)
        values = np.array([worst, *(value for _, value in self._improvements)])
        return values[np.searchsorted(counts, np.arange(1, self.nfev + 1), "right")]

    def to_frame(self) -> "pandas.DataFrame":
        """The evaluations as a table. It needs pandas.

        Returns:
            A row for each: its variables, outputs and violation, its error, and its move.

        Example:
            >>> from pso_nba import minimize
            >>> result = minimize(lambda p: 2 * p["a"], {"a": (0, 1)}, 12, seed=1)
            >>> result.to_frame().columns.tolist()
            ['a', 'value', 'violation', 'error', 'move']
        """
        return self._evaluations().to_frame()

    def plot(self) -> "matplotlib.figure.Figure":
        """Draw the run. It needs matplotlib.

        Returns:
            A figure of the progress or the front, and of where the budget went.

        Example:
            >>> from pso_nba import minimize
            >>> result = minimize(lambda p: 2 * p["a"], {"a": (0, 1)}, 12, seed=1)
            >>> type(result.plot()).__name__
            'Figure'
        """
        return self._evaluations().plot()

    def model(self) -> Model:
        """Fit a model of every numeric output. It costs no evaluation.

        Returns:
            A `Model`, which predicts outputs and explains the answer.

        Raises:
            ValueError: No result has a value.

        Example:
            >>> from pso_nba import minimize
            >>> result = minimize(lambda p: 2 * p["a"], {"a": (0, 1)}, 12, seed=1)
            >>> result.model().predict({"a": 0.25})["value"].mean.round(1)
            array([0.5])
        """
        variables, names, goal = self._problem
        space, records = Space(variables, names), list(self._records[: self._length])
        region = read_region(space, self._linear)
        records = as_numbered_in_table(records, self._other_rows)
        if self._noise is None:
            return Model(region, goal, records, *answer_among(space, goal, records))
        return Model(region, goal, records, list(self._answers), self._noise)

    def _evaluations(self) -> Evaluations:
        variables, names, goal = self._problem
        records = list(self._records[: self._length])
        return evaluations_of(records, Space(variables, names), goal, self._other_rows)


def result_of(
    state: OptimizerState,
    believed: list[Record],
    sentences: tuple[str, str],
    is_orderly: bool,
    **fields: Any,
) -> Result:
    """`believed` is the recommendation. Without one, the answer is what violates least."""
    space, goal, problem = state.space, state.goal, ""
    answers = believed or state.best.members[:1]
    if not answers or (goal.count == 1 and answers[0].outcome.values == (math.inf,) and believed):
        problem = f" No evaluation{' at full fidelity' * bool(goal.fidelity)} gave a finite value."
    elif not believed:
        problem = (
            " No feasible point was found"
            + ", beyond luck" * (not answers[0].outcome.violation)
            + "."
        )
    front = front_of(answers, space.variables, space.names, goal)
    maxcv = max((it.constraints.max(initial=0.0) or it.violation for it in front), default=0.0)
    return Result(
        **(_one(front, space) if goal.count == 1 else _several(front, space, goal.count)),
        _problem=(space.variables, space.names, goal),
        _noise=state.noise,
        _linear=state.region.linear if isinstance(state.region, Polytope) else None,
        success=is_orderly and not problem,
        message=problem.join(sentences),
        maxcv=float(maxcv),
        _answers=answers,
        **fields,
    )


def _one(front: Front, space: Space) -> dict[str, Any]:
    if not front:
        return {"x": np.full(len(space.variables), math.nan), "fun": math.nan}
    (best,) = front
    return {"x": best.x.copy(), "fun": best.value, "params": best.params, "outputs": best.outputs}


def _several(front: Front, space: Space, objectives: int) -> dict[str, Any]:
    return {
        "x": np.reshape([each.x for each in front], (-1, len(space.variables))),
        "fun": np.reshape([each.values for each in front], (-1, objectives)),
        "params": space.names and [each.params for each in front],
        "outputs": [each.outputs for each in front] if front and front[0].outputs else None,
    }
