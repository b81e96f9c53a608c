"""What a noisy run's results say is best, with the estimates in place of the lucky values."""

from collections.abc import Callable

import numpy as np

from ..problem.checks import Array
from ..problem.goal import Goal
from ..problem.outcome import Outcome
from ..problem.region import Region
from ..problem.search import Sample
from ..recommend.estimate import Estimate
from ..recommend.feasibility import credible
from ..recommend.front import believed_front
from ..recommend.point import recommend
from ..recommend.pooling import pool
from .history import BLOCK, History, Told


class Beliefs:
    def __init__(
        self, region: Region, goal: Goal, history: History, sample: Callable[[Told], Sample]
    ) -> None:
        self._region, self._goal, self._history, self._sample = region, goal, history, sample
        self.pooled: Estimate | None = None  # from all the blocks of a long run
        self.is_restricted = not region.is_box  # whether a point was ever forbidden or moved
        self.error = 0.0  # of the last recommendation's value

    @np.errstate(all="ignore")
    def close_block(self) -> None:
        self.pooled = self._pooled_with(BLOCK)

    @np.errstate(all="ignore")
    def of(self, leaders: list[Told], count: int) -> list[tuple[Array, Outcome]]:
        """`leaders` looked best among the `count` results so far, and are feasible."""
        space, history, objectives = self._region.space, self._history, self._goal.count
        known = {each.x.tobytes() for each in history.results}
        results = [each for each in leaders if each.x.tobytes() not in known] + history.results
        varying = history.varying if history.varying else None  # unknown, if noise was declared
        samples, levels = credible(space, [*map(self._sample, results)], varying)
        if objectives > 1 or (varying and 0 not in varying):
            found = believed_front(space, samples, varying)
            return [self._amended(results[i], values, levels.get(i)) for i, values in found]
        is_whole = len(history.results) == count
        pooled = None if is_whole else self._pooled_with(count % BLOCK)
        latest = 0 if is_whole else len(results) - BLOCK
        estimate = recommend(space, samples, self._may_invent(), pooled, latest)
        if estimate is None:
            return []
        self.error, values = estimate.error, (estimate.value,)
        if estimate.source >= 0:
            return [self._amended(results[estimate.source], values, levels.get(estimate.source))]
        # No run has given this point's other outputs.
        outputs = self._named(values) or None
        return [(space.decode(estimate.point), Outcome(values, outputs=outputs))]

    def _may_invent(self) -> bool:
        """A point that was never evaluated may be forbidden, and lacks its other outputs."""
        outcomes = (each.outcome for each in self._history.results)
        return not self.is_restricted and not any(
            len(each.constraints) or each.violation or len(each.outputs or ()) > 1
            for each in outcomes
        )

    def _pooled_with(self, count: int) -> Estimate | None:
        if self._goal.count > 1 or not self._may_invent():
            return None
        latest = self._history.results[-count:] if count else []
        return pool(self._region.space, [*map(self._sample, latest)], self.pooled)

    def _named(self, values: tuple[float, ...]) -> dict[str, float]:
        goal = self._goal
        return {k: sign * v for k, sign, v in zip(goal.names, goal.signs, values, strict=False)}

    def _amended(
        self, told: Told, values: tuple[float, ...], levels: Array | None
    ) -> tuple[Array, Outcome]:
        outcome = told.outcome._replace(values=values)
        if levels is not None:
            outcome = outcome._replace(constraints=levels)
        if outcome.outputs:
            limited = {} if levels is None else self._goal.limited(levels, told.outcome.constraints)
            outcome = outcome._replace(outputs=outcome.outputs | limited | self._named(values))
        return told.x, outcome
