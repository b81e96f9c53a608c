"""What is known of the outputs, for the user to ask."""

import copy
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..models.noise import Noise
from ..problem.checks import suggestion
from ..problem.fixed import at_full_fidelity
from ..problem.goal import Goal
from ..problem.record import Record
from ..problem.region import Region
from ..tables.points import PointReader
from .calibration import Uncertainty, uncertainty
from .figure import Figure
from .fit import Fit
from .importance import Importances
from .limits import Limits
from .output import Prediction
from .series import SeriesModel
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
        noise: Noise,
    ) -> None:
        self._region = at_full_fidelity(region, goal.fidelity)
        self._space, self._goal = region.space, goal
        self._answer = sorted(answer, key=lambda each: each.outcome.values)
        self._noise, self._fit = (
            copy.deepcopy(noise),
            Fit(region.space, goal, records, noise.is_noisy),
        )
        self._shares = Importances(self._fit, region, self._region)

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
        said = {each.name: fit.predicted(row, rows) for row, each in enumerate(fit.columns)}
        return said | {key: model.predicted(rows) for key, model in self._series.items()}

    @property
    def importance(self) -> dict[str, dict[str, float]]:
        """For each output, each variable's share in its variation over the bounds. They sum to 1.

        They are equal if they are not known, and the summary then says why.
        """
        space = self._space
        shares = np.zeros((len(self._fit.columns), len(space.variables)))
        for row, each in enumerate(shares):
            each[space.variables_of(np.arange(space.dimension))] = self._shares[row]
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
        return self._of_the_fit().standard_errors

    @property
    def covariance(self) -> dict[str, dict[str, float]]:
        """Of each pair of those parameters, as in `covariance["uptake"]["decay"]`.

        It is infinite for a parameter that the data do not determine.
        """
        labels, rows = self._of_the_fit().labels, self._of_the_fit().covariance.tolist()
        return {
            label: dict(zip(labels, row, strict=True))
            for label, row in zip(labels, rows, strict=True)
        }

    def _of_the_fit(self) -> Uncertainty:
        if self._uncertainty is None:
            raise ValueError(
                "standard_errors and covariance are those of a fit: make an objective a Match"
            )
        return self._uncertainty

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
        summary = Summary(self._fit, self._region, self._goal, self._shares, self._noise)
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
                    it.row for it in Limits(fit, self._region, centre, _MOST_PLOTTED).binding
                }
                rows = sorted(
                    range(len(names)), key=lambda it: (not fit.columns[it].sign, it not in binding)
                )
                order = [fit.columns[row] for row in rows]
                outputs = [each.name for each in order[:_MOST_PLOTTED]]
            outputs = [outputs] if isinstance(outputs, str) else list(outputs)
            for name in [each for each in outputs or [""] if each not in names]:
                hint = suggestion(str(name), names) or f"The names are {', '.join(names)}."
                raise ValueError(f"outputs must name numeric outputs, got {name!r}. {hint}")
            figure = Figure(fit, self._region, self._shares, centre)
            return figure.draw(self._goal, [*map(names.index, outputs)])

    def __repr__(self) -> str:
        return (
            f"Model({[each.name for each in self._fit.columns]}, results={len(self._fit.usable)})"
        )

    @cached_property
    def _series(self) -> dict[str, SeriesModel]:
        outputs = [each.outcome.outputs or {} for each in self._fit.records]
        keys = [key for key in self._goal.series if any(np.ndim(it.get(key, 0)) for it in outputs)]
        return {key: SeriesModel(self._fit, key) for key in keys}

    @cached_property
    def _uncertainty(self) -> Uncertainty | None:
        if not (self._goal.matches and self._answer):
            return None
        return uncertainty(self._region, self._goal, self._fit.usable, self._answer[0])
