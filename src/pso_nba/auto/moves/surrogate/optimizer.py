"""Maximizing the acquisition function: random trial points, and gradient steps from the best."""

import functools
from collections.abc import Callable

import numpy as np

from ....models.kernel import MANY_AXES
from ....problem.checks import Array
from ....problem.region import Region
from .acquisition import Acquisition, Terms, total_of
from .ascent import Landscape, along_limits, projected_ascent

CENTRES = 5  # trial points are scattered around so many of the best
TRIALS = 64  # in a round. The first has as many again of each further kind
_ROUNDS = 3
_STEP_SIZES = (0.02, 0.4)  # in widths, in the first round. They halve from round to round
_SWITCH = 0.15  # the chance that a trial draws a category afresh, as long as few of them do
_BLUR = 0.01  # added to the deviations during an ascent, or a gain that is certain would be a cliff


class AcquisitionOptimizer:
    """Keeps every trial point with its score. `as_used` gives points as the objective sees them.

    The `penalties` for their costs count in the scores, and not in an ascent.
    """

    def __init__(
        self,
        acquisition: Acquisition,
        penalties: Callable[[Array], Array],
        as_used: Callable[[Array], Array],
        region: Region,
        rng: np.random.Generator,
    ) -> None:
        self._acquisition, self._penalties, self._as_used = acquisition, penalties, as_used
        self._region, self._space, self._rng = region, region.space, rng
        self._trials, self._scores = np.zeros((0, region.space.dimension)), np.zeros(0)

    def best(self, count: int | None) -> Array:
        return self._trials[(-self._scores).argsort()[:count]]

    def _consider(self, trials: Array) -> None:
        scores = total_of(self._acquisition.terms(self._as_used(trials))) - self._penalties(trials)
        self._trials = np.vstack([self._trials, trials])
        self._scores = np.append(self._scores, scores)

    def try_cautiously(self, centres: Array, count: int) -> None:
        """So few trials, which do not pile up on the walls, that the model can only veto some."""
        rng = self._rng
        self._consider(
            around(
                self._region,
                centres[rng.integers(len(centres), size=count)],
                1.0,
                rng,
                reflects=True,
            )
        )

    def scatter(self, centres: Array, branches: Array, may_stray: bool) -> None:
        """In rounds of shorter steps: around the `centres`, and then around the best trials.

        `branches` has the best point of each branch of a conditional space.
        """
        region, rng = self._region, self._rng
        starts = [self._some_of(centres), self._some_of(centres)]
        starts.append(branches[rng.integers(len(branches), size=TRIALS)])
        trials = [around(region, np.vstack(starts), 1.0, rng)]
        trials += [region.snap(region.sample(rng, TRIALS))] if may_stray else []
        self._consider(np.vstack(trials))
        for number in range(1, _ROUNDS):
            self._consider(around(region, self._some_of(self.best(CENTRES)), 0.5**number, rng))

    def _some_of(self, centres: Array) -> Array:
        """The first are drawn more often."""
        return centres[(len(centres) * self._rng.random(TRIALS) ** 2).astype(int)]

    def refine(self, incumbent: Array, is_thorough: bool) -> None:
        """Ascend from the best trial or from the best result. Mostly they reach the same peak.

        If it `is_thorough`, it goes from both, and on through small gains, as along a limit.
        Whole numbers ascend as if they were real. Then they are rounded, and the rest follow.
        """
        region, space, rng = self._region, self._space, self._rng
        landscape, starts = Landscape(self._terms, self._gradients), [self.best(1)[0], incumbent]
        ordered, real = (
            np.intersect1d(it, region.free) for it in (space.ordered, space.continuous)
        )
        if not len(ordered):
            return
        ascend = functools.partial(along_limits, landscape, region, is_thorough=is_thorough)
        if len(ordered) > MANY_AXES:
            ends = projected_ascent(landscape, region, self.best(CENTRES))
            self._consider(self._rounded(ends) if len(space.discrete) else ends)
        elif len(ordered) == len(real):
            starts = starts if is_thorough else [starts[rng.integers(2)]]
            ends = np.vstack([ascend(it, ordered) for it in starts])
            self._consider(region.snap(ends))
        else:
            ends = ascend(starts[rng.integers(2)], ordered)[-1:]
            self._consider(rounded := self._rounded(ends))
            if len(real):
                self._consider(ascend(rounded[0], real))

    def _terms(self, trials: Array) -> Terms:
        return self._acquisition.terms(self._as_used(trials), _BLUR)

    def _gradients(self, trials: Array) -> tuple[Terms, Terms]:
        return self._acquisition.terms_with_gradients(self._as_used(trials), _BLUR)

    def _rounded(self, points: Array) -> Array:
        """To grid values around them."""
        points = np.resize(points, (TRIALS // 2, points.shape[1]))
        shifts = (self._rng.random(points.shape) - 0.5) * self._space.spacing(points[0])
        shifts[:, self._space.nominal] = 0.0
        return self._region.snap(points + shifts)


def around(
    region: Region, centres: Array, reach: float, rng: np.random.Generator, reflects: bool = False
) -> Array:
    """A Gaussian step on some axes of each centre, and now and then an axis drawn afresh.

    To move all of many axes is no better than chance (Eriksson and others, 2019).
    """
    space, (count, n), (shortest, longest) = region.space, centres.shape, _STEP_SIZES
    sizes = reach * shortest * (longest / shortest) ** rng.random((count, 1))
    moves = rng.random((count, n)) < 1 / n + rng.random((count, 1)) * min(MANY_AXES / n, 1)
    # A step can always reach the next grid value.
    steps = (
        moves
        * rng.standard_normal((count, n))
        * np.maximum(sizes * space.width, space.spacing(centres[0]) / 2)
    )
    centres = space.next_in_rank(centres, steps)
    steps[:, space.nominal] = 0.0
    is_fresh = rng.random((count, n)) < reach * rng.random((count, 1)) / n
    switch = min(_SWITCH, 2 / max(len(space.nominal), 1))
    is_fresh[:, space.nominal] |= rng.random((count, len(space.nominal))) < switch
    trials = region.reflect(centres + steps) if reflects else centres + steps
    return region.snap(np.where(is_fresh, region.sample(rng, count), trials))
