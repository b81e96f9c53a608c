"""What has been spent, and what the next evaluation may cost."""

import math

import numpy as np

from ..models.cost import CostModel, log_sizes
from ..problem.checks import Array
from ..problem.region import Region
from ..problem.search import Origin, Sample
from ..problem.space import Space
from .results import Results

_RISK = 1.5  # times all that was spent: the most that one evaluation may well cost
_STEEP = 100.0  # the acquisition's loss for each unit by which a logarithm exceeds that
# The power of the cost that a gain is divided by halves over so many results. So an optimum that is
# dear is still reached (cost cooling: Lee and others, 2020).
_COOLING = 40
_START = 3.0  # times the median so far: the most that a start may well cost
_DRAWS = 6  # while no cost is known, each size of a start is the smallest of so many
_RETREATS = 16  # of a start towards the cheapest result, each by half the way on one axis
_GROUPS = 32  # into which more axes than that are joined for it
_MODELLED = 128  # of the latest results. After so many, one more risks little of the whole
_TRIFLING = 100  # where our own time is so many times the cost, it is not worth a look
_FADING = 0.25  # the weight of a move's latest cost in its price


class Costs:
    """Until a cost is known, all evaluations count alike."""

    def __init__(self, space: Space, results: Results) -> None:
        self._space, self._results = space, results
        self.count = 0
        self.spent = [0.0, 0.0]  # at full fidelity, and below it
        self.own_time = 0.0  # in all, if the cost is a duration
        self.usual = 0.0  # of late, at full fidelity
        self.prices: dict[str, float] = {}  # of each move's evaluations, with our own time
        self.known: list[Sample] = []  # the latest results that have a cost
        self._model: CostModel | None = None

    def note(self, origin: Origin | None, result: Sample) -> None:
        if not result.cost > 0:
            return
        self.count, self._model = self.count + 1, None
        self.known = [*self.known[1 - _MODELLED :], result._replace(residuals=None)]
        self.spent[result.is_cheap] += result.cost
        name, own = (origin["move"], origin.get("own_time", 0)) if origin else ("added", 0)
        self.own_time += own
        if not result.is_cheap:
            self.usual = _faded(self.usual, result.cost)
            self.prices[name] = _faded(self.prices.get(name, 0.0), result.cost + own)

    def price(self, name: str) -> float:
        """Of one of that move's evaluations, against the usual one."""
        return self.prices.get(name, self.usual) / self.usual if self.usual else 1.0

    def expected(self, points: Array) -> Array:
        """What each would cost."""
        return np.exp(self._predict(points)[0])

    def penalties(self, points: Array) -> Array:
        """What the logarithm of the acquisition loses: a gain counts for each unit of its cost."""
        if not self.count:
            return np.zeros(len(points))
        logs, highs = self._predict(points)
        excess = np.maximum(highs - math.log(_RISK * sum(self.spent)), 0.0)
        return np.add(logs * 0.5 ** (self.count / _COOLING), _STEEP * excess)

    def is_too_dear(self, point: Array) -> bool:
        if not (self.count < _MODELLED and self.own_time < _TRIFLING * sum(self.spent)):
            return False
        return self._predict(point[None])[1].item() > math.log(_RISK * sum(self.spent))

    def cheap_start(self, region: Region, point: Array, rng: np.random.Generator) -> Array:
        """The nearest that is about as cheap as the results so far."""
        if not self.count:
            draws = np.vstack([point, region.snap(region.sample(rng, _DRAWS - 1))])
            smallest = np.nan_to_num(log_sizes(self._space, draws), nan=np.inf).argmin(axis=0)
            return region.snap(draws[smallest, np.arange(len(point))])
        known, nominal = self.known, self._space.nominal
        cheapest = min(known, key=lambda each: each.cost).point
        limit = math.log(_START * np.median([each.cost for each in known]))
        groups = np.arange(len(point)) % _GROUPS == np.arange(min(len(point), _GROUPS))[:, None]
        for _ in range(_RETREATS):
            halfway = (point + cheapest) / 2
            halfway[nominal] = cheapest[nominal]
            trials = region.clip(np.where(groups, halfway, point))
            highs = self._predict(np.vstack([point, trials]))[1]
            if highs[0] <= limit:
                break
            point = trials[highs[1:].argmin()]
        return region.snap(point)

    def _predict(self, points: Array) -> tuple[Array, Array]:
        self._model = self._model or CostModel(self._space, self.known)
        return self._model.predict(self._results.conditions.as_used(points))


def _faded(before: float, cost: float) -> float:
    return before + _FADING * (cost - before) if before else cost
