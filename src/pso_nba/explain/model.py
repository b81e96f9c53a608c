"""What is known of the outputs, for the user to ask."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..problem.checks import Array, suggestion
from ..problem.goal import Goal
from ..problem.noise import NoiseVerdict
from ..problem.record import Record
from ..problem.region import Region
from ..tables.points import PointReader
from .calibration import SeriesModel, Uncertainty, uncertainty
from .figure import Figure
from .fit import Fit, Prediction
from .importance import total_effects
from .limits import margins_at
from .summary import Summary

if TYPE_CHECKING:
    import matplotlib.figure

_MOST_PLOTTED = 5  # outputs


class Model:
    """A Gaussian process of every numeric output. Get one from `model()`, and do not make one.

    It is fitted to the results as they stood then, and is independent of the search.

    Example:
        >>> from pso_nba import minimize
        >>> result = minimize(lambda p: (p["a"] - 2) ** 2, {"a": (-5, 5), "b": (0, 1)}, 20, seed=1)
        >>> model = result.model()
        >>> round(model.importance["value"]["a"], 1)
        1.0
    """

    def __init__(
        self,
        region: Region,
        goal: Goal,
        records: list[Record],
        answer: list[Record],
        noise: NoiseVerdict,
    ) -> None:
        self._region, self._space, self._goal = region, region.space, goal
        self._answer = sorted(answer, key=lambda each: each.outcome.values)
        self._fit = Fit(region.space, goal, records, answer, noise.is_noisy)

    def predict(self, points: Any) -> dict[str, Prediction]:
        """Predict each numeric output.

        Args:
            points: A point, several, or a table. They may lie beyond the bounds, and may lack the
                variables that their branch does not use.

        Returns:
            A `Prediction` for each output, by its name. Its arrays have an entry for each point;
            for a series that is matched to data, a row.

        Example:
            >>> from pso_nba import Optimizer
            >>> rows = [{"a": k / 10, "value": k / 5} for k in range(11)]
            >>> model = Optimizer({"a": (0, 1)}, results=rows).model()
            >>> model.predict([{"a": 0.25}, {"a": 0.75}])["value"].mean.round(2)
            array([0.5, 1.5])
        """
        fit, space = self._fit, self._space
        optional = {index for each in fit.records for index in each.inactive or ()}
        reader = PointReader(space, True, [each.name for each in fit.columns], optional)
        xs = np.reshape(reader.several(points, "points"), (-1, len(space.variables)))
        rows = fit.as_used(space.encode(xs, clip=False))
        mean, low, high = fit.predicted(rows)
        said = {it.name: Prediction(mean[k], low[k], high[k]) for k, it in enumerate(fit.columns)}
        return said | {key: model.predicted(rows) for key, model in self._series.items()}

    @property
    def importance(self) -> dict[str, dict[str, float]]:
        """For each output, each variable's share in its variation over the bounds. They sum to 1.

        An output that is predicted no better than by its mean has equal shares.
        """
        space = self._space
        shares = np.zeros((len(self._shares), len(space.variables)))
        shares[:, space.variables_of(np.arange(space.dimension))] = self._shares
        return {
            column.name: dict(zip(space.labels, row, strict=True))
            for column, row in zip(self._fit.columns, shares.tolist(), strict=True)
        }

    @property
    def standard_errors(self) -> dict[str, float]:
        """Of the parameters of a fit to data, by their names. Categories have none.

        If a `Match` has no `error`, the misfit gives their scale, as in SciPy's `curve_fit`.
        Without a `Match`, ValueError is raised.
        """
        if self._uncertainty is None:
            raise ValueError("standard_errors are those of a fit: make an objective a Match")
        return dict(self._uncertainty.standard_errors)

    def summary(self) -> str:
        """Describe the answer in a short text.

        Returns:
            The answer, its limits and bounds, what matters, how well each output is predicted, and
            the results that the others contradict.

        Example:
            >>> from pso_nba import minimize
            >>> print(minimize(lambda p: p["a"], {"a": (0, 1)}, 12, seed=1).model().summary()[:37])
            The answer, from 12 results:
              a = 0
            <BLANKLINE>
        """
        summary = Summary(self._fit, self._region, self._goal, self._shares)
        with np.errstate(all="ignore"):
            return summary.text(self._answer, self._uncertainty)

    def plot(self, outputs: Iterable[str] | None = None) -> "matplotlib.figure.Figure":
        """Draw the importances, slices through the answer, and predicted against observed.

        Args:
            outputs: The names of those to draw. By default it is up to five: the objectives, the
                limits that bind, and then the others.

        Returns:
            A matplotlib figure. With several objectives, its slices go through the front's middle.

        Example:
            >>> from pso_nba import minimize
            >>> len(minimize(lambda x: x[0], [(0, 1)], 12, seed=1).model().plot().axes)
            3
        """
        fit, names = self._fit, [each.name for each in self._fit.columns]
        centre = self._answer[len(self._answer) // 2] if self._answer else fit.records[0]
        with np.errstate(all="ignore"):
            if outputs is None:
                binding = {
                    it.column.name for it in margins_at(fit, self._region, centre) if it.binds
                }
                order = sorted(fit.columns, key=lambda it: (not it.sign, it.name not in binding))
                outputs = [each.name for each in order[:_MOST_PLOTTED]]
            outputs = [outputs] if isinstance(outputs, str) else list(outputs)
            for name in [each for each in outputs if each not in names] or (
                [] if outputs else [""]
            ):
                hint = suggestion(str(name), names) or f"The names are {', '.join(names)}."
                raise ValueError(f"outputs must name numeric outputs, got {name!r}. {hint}")
            figure = Figure(fit, self._region, self._shares, centre)
            return figure.draw(self._goal, [*map(names.index, outputs)])

    def __repr__(self) -> str:
        return (
            f"Model({[each.name for each in self._fit.columns]}, results={len(self._fit.usable)})"
        )

    @cached_property
    def _shares(self) -> Array:
        return total_effects(self._fit, self._region)

    @cached_property
    def _series(self) -> dict[str, SeriesModel]:
        outputs = [each.outcome.outputs or {} for each in self._fit.records]
        keys = [key for key in self._goal.series if any(np.ndim(it.get(key, 0)) for it in outputs)]
        return {key: SeriesModel(self._fit, key) for key in keys}

    @cached_property
    def _uncertainty(self) -> Uncertainty | None:
        if not (self._goal.matches and self._answer):
            return None
        fit = self._fit
        return uncertainty(self._region, self._goal, fit.usable, self._answer[0], fit.is_noisy)
