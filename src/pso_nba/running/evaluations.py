"""Evaluations, and their table and picture. pandas and matplotlib are imported when called for."""

import importlib
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import Array
from ..merit import violation_of
from ..names import user_value
from ..variables import Variable


@dataclass(frozen=True, eq=False)
class Evaluation:
    """One call of the objective. `value` is NaN if it failed, and `error` says why if it raised.

    `move` is the part of the search that chose the point, on behalf of `particle` if it has one.
    """

    x: Array
    value: float
    constraints: Array
    error: str | None = None
    params: Any = None
    move: str = "x0"
    particle: int | None = None


class Evaluations(list[Evaluation]):
    """A list of evaluations. `numbers` are their places in the run, if some are left out."""

    def __init__(
        self,
        evaluations: Iterable[Evaluation] = (),
        variables: Iterable[Variable] = (),
        names: list[str] | None = None,
        numbers: list[int] | None = None,
    ) -> None:
        super().__init__(evaluations)
        self._variables, self._names, self._numbers = list(variables), names, numbers

    def to_frame(self) -> Any:
        """A pandas row per evaluation: each variable, then value, violation, error and move."""
        pandas = _imported("pandas", "to_frame")
        names = self._names or [f"x{index}" for index in range(len(self._variables))]
        columns = {
            name: [user_value(variable, each.x.item(index)) for each in self]
            for index, (name, variable) in enumerate(zip(names, self._variables, strict=True))
        }
        for name, column in {
            "value": [each.value for each in self],
            "violation": self._violations(),
            "error": [each.error for each in self],
            "move": [each.move for each in self],
        }.items():
            label = name
            while label in columns:  # a variable keeps its name
                label += "_"
            columns[label] = column  # type: ignore[assignment]
        return pandas.DataFrame(columns, pandas.Index(self._places(), int, name="evaluation"))

    def plot(self) -> Any:
        """A matplotlib figure: the progress, and where the budget went."""
        pyplot = _imported("matplotlib.pyplot", "plot")
        figure, (left, right) = pyplot.subplots(
            1, 2, figsize=(10, 4), width_ratios=(2, 1), layout="constrained"
        )
        self._draw_progress(left)
        self._draw_budget(right)
        return figure

    def _places(self) -> list[int]:
        return self._numbers or list(range(len(self)))

    def _violations(self) -> list[float]:
        return [math.nan if each.error else violation_of(each.constraints) for each in self]

    def _draw_progress(self, axes: Any) -> None:
        places, values = np.array(self._places()) + 1, np.array([each.value for each in self])
        shown = np.isfinite(values)
        feasible = shown & (np.array(self._violations()) == 0)
        for label, rows, marker in (
            ("value", feasible, "."),
            ("infeasible", shown & ~feasible, "x"),
        ):
            if rows.any():
                axes.plot(places[rows], values[rows], marker, ms=4, alpha=0.4, label=label)
        best = np.fmin.accumulate(np.where(feasible, values, np.nan))
        axes.step(places, best, where="post", color="black", label="best so far")
        if shown.any() and 0 < 100 * values[shown].min() < values[shown].max():
            axes.set_yscale("log")
        failed = f" ({np.isnan(values).sum()} failed)" * bool(np.isnan(values).any())
        axes.set(title="Progress", xlabel=f"evaluation{failed}", ylabel="value (lower is better)")
        axes.legend()

    def _draw_budget(self, axes: Any) -> None:
        moves = Counter(each.move for each in self)
        if "fly" in moves:  # the paper's variants have one move, and allocate among particles
            particles = Counter(each.particle for each in self if each.particle is not None)
            axes.bar(list(particles), list(particles.values()))
            axes.set(xlabel="particle", ylabel="evaluations")
        else:
            axes.barh(list(moves), list(moves.values()))
            axes.set(xlabel="evaluations")
            axes.invert_yaxis()
        axes.set_title("Where the budget went")


def _imported(module: str, caller: str) -> Any:
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        package = module.partition(".")[0]
        raise ModuleNotFoundError(f"{caller}() needs {package}: pip install {package}") from error
