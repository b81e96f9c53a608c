"""What `minimize` returns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..problem.checks import Array
from ..problem.outcome import Outcome
from ..problem.space import Space
from ..records.best import Front, front_of
from ..records.books import Books
from ..records.trail import Excerpt


@dataclass(frozen=True, eq=False)
class Result:
    """The answer so far, with SciPy's names. `x` and `fun` are NaN if nothing had a value.

    `maxcv` is its largest constraint violation, and `failures` the number of evaluations that gave
    NaN or raised. `params` and `outputs` are dicts, if there are names. With several objectives,
    `x`, `fun`, `params` and `outputs` have a row for each point of the `front`.
    """

    x: Array
    fun: Any
    nfev: int
    success: bool
    message: str
    maxcv: float
    failures: int
    _improvements: Sequence[tuple[int, Any]] = field(repr=False)
    params: Any = None
    _excerpt: Excerpt = field(default=Excerpt([], 0, [], None), repr=False)
    outputs: Any = None
    _answers: Sequence[tuple[Array, Outcome]] = field(default=(), repr=False)

    @cached_property
    def front(self) -> Front:
        """The results that no other beats in every objective. With one objective, the answer."""
        _, _, variables, names, goal = self._excerpt
        return front_of(self._answers, variables, names, goal)

    @cached_property
    def history(self) -> Array:
        """The best feasible value of each objective after each evaluation; at first infinite."""
        goal, counts = self._excerpt.goal, [count for count, _ in self._improvements]
        worst = goal.shown((math.inf,) * goal.count)
        values = np.array([worst, *(value for _, value in self._improvements)])
        return values[np.searchsorted(counts, np.arange(1, self.nfev + 1), "right")]

    def to_frame(self) -> Any:
        """A pandas row per evaluation: each variable, the outputs, violation, error and move."""
        return self._excerpt.evaluations().to_frame()

    def plot(self) -> Any:
        """A matplotlib figure: the progress or the front, and where the budget went."""
        return self._excerpt.evaluations().plot()


def result_of(
    books: Books,
    believed: list[tuple[Array, Outcome]],
    sentences: tuple[str, str],
    is_orderly: bool,
    **fields: Any,
) -> Result:
    """`believed` is the recommendation. Without one, the answer is what violates least."""
    space, goal, problem = books.space, books.goal, ""
    answers = believed or [(each.x, each.outcome) for each in books.leaders.members[:1]]
    if not answers or (goal.count == 1 and answers[0][1].values == (math.inf,) and believed):
        problem = " No evaluation gave a finite value."
    elif not believed:
        problem = (
            " No feasible point was found" + ", beyond luck" * (not answers[0][1].violation) + "."
        )
    front = front_of(answers, space.variables, space.names, goal)
    maxcv = max((it.constraints.max(initial=0.0) or it.violation for it in front), default=0.0)
    return Result(
        **(_one(front, space) if goal.count == 1 else _several(front, space, goal.count)),
        nfev=books.evaluations,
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
