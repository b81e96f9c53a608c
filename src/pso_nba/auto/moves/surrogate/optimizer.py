"""Maximizing the acquisition function: random trial points, and gradient steps from the best."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ....models.hyperparameters import MANY_AXES
from ....problem.checks import Array
from ....problem.region import Region
from .acquisition import Acquisition, Terms, total_of
from .ascent import Landscape, along_limits, projected_ascent
from .exploration import Exploration

CENTRES = 5  # trial points are scattered around so many of the best
_ROUNDS = ((192, 0.02, 0.4), (64, 0.02, 0.2), (64, 0.005, 0.08))  # trials; step sizes, in widths
_ANYWHERE = 64  # further trials of the first round, which are uniform
_IN_BRANCHES = 96  # and further ones around the best of each branch of a conditional space
_MOST_MOVED = 20  # axes in a trial. Moving all of many is no better than chance (Eriksson, 2019)
_SWITCH, _MOST_SWITCHED = 0.15, 2.0  # the chance that a trial draws a category afresh; how many
_LEAST_STEP = 0.6  # of the distance between grid values
_CAUTIOUS_STEP, _CAUTIOUS_SPREAD = 0.12, 0.6  # the median in widths, and its logarithm's deviation
_CAUTIOUS_SWITCH = 0.2
_ROUNDINGS = 16  # of the end of an ascent, to the grid values around it
_ASCENTS = 4  # with many axes
_BLUR = 0.01  # added to the deviations during an ascent, or a gain that is certain would be a cliff


class AcquisitionOptimizer:
    """Keeps every trial point with its score. `as_used` gives points as the objective sees them."""

    def __init__(
        self,
        acquisition: Acquisition,
        exploration: Exploration,
        as_used: Callable[[Array], Array],
        region: Region,
        rng: np.random.Generator,
    ) -> None:
        self._acquisition, self._exploration, self._as_used = acquisition, exploration, as_used
        self._region, self._space, self._rng = region, region.space, rng
        self._trials, self._scores = np.zeros((0, region.space.dimension)), np.zeros(0)

    def best(self, count: int | None) -> Array:
        return self._trials[(-self._scores).argsort()[:count]]

    def _consider(self, trials: Array) -> None:
        points = self._as_used(trials)
        scores = total_of(self._acquisition.terms(points, self._exploration.factor_at(points)))
        self._trials, self._scores = (
            np.vstack([self._trials, trials]),
            np.append(self._scores, scores),
        )

    def try_cautiously(self, centres: Array) -> None:
        """A Gaussian step on every axis of each, which does not pile up on the walls."""
        rng = self._rng
        sizes = rng.lognormal(np.log(_CAUTIOUS_STEP), _CAUTIOUS_SPREAD, (len(centres), 1))
        steps = self._scaled(rng.standard_normal(centres.shape), sizes, centres[0])
        trials = self._region.reflect(centres + steps)
        self._consider(self._redrawn(trials, np.zeros(centres.shape, bool), _CAUTIOUS_SWITCH))

    def scatter(self, centres: Array, branches: Array, may_stray: bool) -> None:
        """In rounds of shorter steps: around the `centres`, and then around the best trials."""
        region, rng = self._region, self._rng
        for number, (count, shortest, longest) in enumerate(_ROUNDS):
            starts = centres[(len(centres) * rng.random(count) ** 2).astype(int)]
            if not number and len(branches) > 1:
                others = branches[rng.integers(len(branches), size=_IN_BRANCHES)]
                starts = np.vstack([starts, others])
            trials = self._around(starts, shortest, longest)
            if not number and may_stray:
                trials = np.vstack([trials, region.snap(region.sample(rng, _ANYWHERE))])
            self._consider(trials)
            centres = self.best(CENTRES)

    def refine(self, incumbent: Array) -> None:
        """Ascend from the best trial, and from the best result.

        Whole numbers ascend as if they were real. Then they are rounded, and the rest follow.
        """
        region, space, rng = self._region, self._space, self._rng
        landscape, starts = Landscape(self._terms, self._gradients), [self.best(1)[0], incumbent]
        if not len(space.ordered):
            return
        if len(space.ordered) > MANY_AXES:
            ends = projected_ascent(landscape, region, self.best(_ASCENTS))
            self._consider(self._rounded(ends) if len(space.discrete) else ends)
        elif len(space.ordered) == len(space.continuous):
            ends = np.vstack([along_limits(landscape, region, it, space.ordered) for it in starts])
            self._consider(region.snap(ends))
        else:
            ends = along_limits(landscape, region, starts[rng.integers(2)], space.ordered)[-1:]
            self._consider(rounded := self._rounded(ends))
            if len(space.continuous):
                self._consider(along_limits(landscape, region, rounded[0], space.continuous))

    def _terms(self, trials: Array) -> Terms:
        return self._acquisition.terms(self._as_used(trials), self._exploration.factor, _BLUR)

    def _gradients(self, trials: Array) -> tuple[Terms, Terms]:
        points = self._as_used(trials)
        return self._acquisition.terms_with_gradients(points, self._exploration.factor, _BLUR)

    def _rounded(self, points: Array) -> Array:
        points = np.repeat(points, _ROUNDINGS, axis=0)
        shifts = (self._rng.random(points.shape) - 0.5) * self._space.spacing(points[0])
        shifts[:, self._space.nominal] = 0.0
        if self._space.dimension > MANY_AXES:  # so many shifts would add up to a long step
            shifts *= self._rng.random((len(points), 1))
        return self._region.snap(points + shifts)

    def _around(self, centres: Array, shortest: float, longest: float) -> Array:
        """A Gaussian step on some axes of each centre, and now and then an axis drawn afresh."""
        rng, (count, n) = self._rng, centres.shape
        sizes = shortest * (longest / shortest) ** rng.random((count, 1))
        moves = rng.random((count, n)) < 1 / n + rng.random((count, 1)) * min(_MOST_MOVED / n, 1)
        steps = self._scaled(moves * rng.standard_normal((count, n)), sizes, centres[0])
        is_fresh = rng.random((count, n)) < 3 * longest * rng.random((count, 1)) / n
        switch = min(_SWITCH, _MOST_SWITCHED / max(len(self._space.nominal), 1))
        return self._redrawn(centres + steps, is_fresh, switch)

    def _redrawn(self, trials: Array, is_fresh: NDArray[np.bool_], switch: float) -> Array:
        """Draws afresh where `is_fresh`, and each category with the chance `switch`."""
        nominal, count, rng = self._space.nominal, len(trials), self._rng
        is_fresh[:, nominal] |= rng.random((count, len(nominal))) < switch
        return self._region.snap(np.where(is_fresh, self._region.sample(rng, count), trials))

    def _scaled(self, steps: Array, sizes: Array, near: Array) -> Array:
        """Steps of so many widths, which can reach the next grid value and leave categories be."""
        space = self._space
        steps = steps * np.maximum(sizes * space.width, _LEAST_STEP * space.spacing(near))
        steps[:, space.nominal] = 0.0
        return steps
