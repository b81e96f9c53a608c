"""The model of one output: every fit that explains its results about as well as the best does.

A search crowds its results, so one fit can predict them well and still be wrong about the rest of
the box. Where several fits disagree, nothing is known.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..models.additive import AdditiveKernel
from ..models.outputs import standardized_output
from ..models.surrogate import Surrogate
from ..problem.checks import Array, Indices
from ..problem.space import Space
from .transforms import Transform, transforms_for

NINETY = 1.645  # standard deviations either way
FEWEST = 8  # results, from which a model can be told from luck
_AS_GOOD = 0.3  # the log density for each result, by which a fit may fall short of the best
_WIDENING = 1.5  # of the deviations, since the hyperparameters are uncertain too
FOLDS = 3
_STEPS = 40  # of the hyperparameters, which may lie far from their priors
_BEYOND = 0.1  # of a range: so far outside its results, a model cannot know of a steep rise
_BLOCK = 1000  # points that are predicted at a time


class Prediction(NamedTuple):
    """One output at some points, in the user's units and signs.

    Attributes:
        mean: The prediction for each point. New results lie above and below it equally often.
        low, high: 90 % of new results fall between them.

    Example:
        >>> from pso_nba import Optimizer
        >>> rows = [{"a": k / 10, "value": k**2} for k in range(11)]
        >>> said = Optimizer({"a": (0, 1)}, results=rows).model().predict({"a": 0.45})["value"]
        >>> bool(said.low[0] < 20.25 < said.high[0])
        True
    """

    mean: Array
    low: Array
    high: Array


class _Fits:
    """A process for each transform, fitted to its own row of `values`."""

    def __init__(
        self, space: Space, points: Array, values: Array, transforms: list[Transform]
    ) -> None:
        self.transforms = transforms
        outputs = [
            standardized_output(it.forward(row)) for it, row in zip(transforms, values, strict=True)
        ]
        self.surrogate = Surrogate(space, points, outputs, _STEPS, kind=AdditiveKernel)

    def in_units(self, warped: Array) -> Array:
        rows = self.surrogate.in_units(warped)
        return np.array([it.backward(row) for it, row in zip(self.transforms, rows, strict=True)])

    def sides(self, points: Array, reach: float) -> Array:
        """The means, and the values so many deviations of a new result below and above them."""
        process = self.surrogate.process
        means, deviations = np.concatenate([*map(process.predict, _blocks(points))], axis=2)
        spreads = reach * np.hypot(_WIDENING * deviations, process.noise[:, None])
        return np.array([self.in_units(means + side * spreads) for side in (0, -1, 1)])

    def means(self, points: Array) -> Array:
        return self.in_units(np.hstack([*map(self.surrogate.process.mean, _blocks(points))]))


class OutputModel:
    """`values` has NaN where a point lacks the output."""

    @np.errstate(all="ignore")
    def __init__(self, space: Space, points: Array, values: Array) -> None:
        known = np.isfinite(values)
        self._space, self.points, self.values = space, points[known], values[known]
        transforms = transforms_for(self.values)[: None if known.sum() >= FEWEST else 1]
        self._fits = _Fits(
            space, self.points, np.tile(self.values, (len(transforms), 1)), transforms
        )
        densities = self._fits.surrogate.left_out_densities()
        densities = np.nan_to_num(
            densities + [it.log_slopes(self.values).mean() for it in transforms], nan=-np.inf
        )
        order = (-densities).argsort(kind="stable")
        self._kept = order[densities[order] >= densities.max() - _AS_GOOD]  # the best first

    @property
    def is_constant(self) -> bool:
        return bool(self.values.min() == self.values.max())

    @np.errstate(all="ignore")
    def predicted(self, points: Array, reach: float = NINETY) -> Prediction:
        """The interval reaches so many deviations of a new result, and spans those of all fits."""
        middles, lows, highs = self._fits.sides(points, reach)[:, self._kept]
        # A fit that is too sure of its hyperparameters differs from those to parts of the results.
        others = self._folds.means(points)
        lows, highs = np.vstack([lows, others]), np.vstack([highs, others])
        return Prediction(middles[0], lows.min(axis=0), highs.max(axis=0))

    @np.errstate(all="ignore")
    def opinions(self, points: Array) -> Array:
        """A row of means for each fit that is as good, the best first, and for each fold's."""
        return np.vstack([self._fits.means(points)[self._kept], self._folds.means(points)])

    def extrapolates_to(self, points: Array) -> NDArray[np.bool_]:
        """Whether each lies well beyond all its results in some variable."""
        axes, own = self._space.ordered, self.points
        gaps = np.fmax(np.fmin.reduce(own) - points, points - np.fmax.reduce(own))
        return (gaps > _BEYOND * self._space.width)[:, axes].any(axis=1)

    @property
    def scatter(self) -> float:
        """What the best fit takes for noise, as a share of the output's deviation."""
        return self._fits.surrogate.process.noise.item(self._kept[0])

    @property
    def surprises(self) -> Array:
        """By how many deviations each result is missed when it alone is left out."""
        misses, variances = self._fits.surrogate.process.leave_one_out()
        return np.min(np.abs(misses / np.sqrt(variances))[self._kept], axis=0)

    @cached_property
    def left_out(self) -> Array:
        """Each result as it is predicted by a fit that has not seen it, nor learnt from it."""
        with np.errstate(all="ignore"):
            return self._folds.means(self.points)[self._fold_of, np.arange(len(self.values))]

    @property
    def typical_miss(self) -> float:
        return float(np.median(np.abs(self.left_out - self.values)))

    @cached_property
    def skill(self) -> float:
        """The share of the variance that those predictions explain, on the best fit's scale."""
        if self.is_constant or len(self.values) < FEWEST:
            return 0.0
        forward = self._fits.transforms[self._kept[0]].forward
        with np.errstate(all="ignore"):
            seen, said = forward(self.values), forward(self.left_out)
            size = np.ptp(seen)
            return float(
                np.nan_to_num(1 - np.mean(np.square((said - seen) / size)) / np.var(seen / size))
            )

    @property
    def is_reliable(self) -> bool:
        """Whether it predicts the output better than the mean does, beyond luck."""
        return self.skill > FEWEST / 2 / len(self.values) + 0.1

    @cached_property
    def _fold_of(self) -> Indices:
        return np.random.default_rng(0).permutation(len(self.values)) % FOLDS

    @cached_property
    def _folds(self) -> _Fits:
        is_left_out = (self._fold_of == np.arange(FOLDS)[:, None]) & (len(self.values) > 1)
        transforms = [self._fits.transforms[self._kept[0]]] * FOLDS
        with np.errstate(all="ignore"):
            return _Fits(
                self._space, self.points, np.where(is_left_out, np.nan, self.values), transforms
            )


def _blocks(points: Array) -> list[Array]:
    return np.array_split(points, 1 + len(points) // _BLOCK)
