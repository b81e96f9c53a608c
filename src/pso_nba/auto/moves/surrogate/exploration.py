"""How far the model is believed: where it explores more than it would, and where less."""

import numpy as np

from ....models.hyperparameters import by_dimension
from ....models.outputs import Role
from ....models.surrogate import Surrogate
from ....problem.checks import Array
from ....problem.search import Sample
from ..shared import Shared

# Factors on the model's deviations, which are too sure of themselves with few variables.
_USUAL, _MOST = 1.3, 2.2
# With many, short steps are best on smooth ground, and only long ones leave a dip of rugged ground.
_WITH_MANY_AXES, _BOLD, _BOLD_TURNS = 1.0, 4.0, 0.3
_LOUD = 0.12  # the deviation of noise, in warped targets, that calls for the most
_WALL_PENALTY = 1.0  # the logarithm of what each wall takes from a deviation, if all values tie
_WALL_PENALTY_IF_UNRELIABLE = 0.4
_WALL_MARGIN = 0.08  # in widths: how far that reaches
# Where it predicts badly, as across cliffs, its furthest guesses are wasted. Leave-one-out errors
# are shares of the variance: about 0.1 on smooth losses, and 0.3 to 0.5 for trees and SVMs.
_USUAL_ERROR = 0.12
_EARLY_ERROR = 7.0  # over the count of results: with few, any loss is hard to predict
_PER_WORKER = 0.5  # added to that, since points that are asked together lie further apart
_EXCESS_ERROR = 0.15  # beyond these, it is wholly unreliable


class Exploration:
    """The exploration factor for one fit, before that is told of the points that are out."""

    def __init__(
        self, shared: Shared, model: Surrogate, results: list[Sample], chance: float
    ) -> None:
        self._space = space = shared.region.space
        self.unreliability = _unreliability(shared, model, len(results))
        active = space.dimension - len(shared.population.incumbent.inactive)
        self.factor = _factor(shared, model)
        with_many = _BOLD if chance < _BOLD_TURNS else _WITH_MANY_AXES
        self.factor += (with_many - self.factor) * by_dimension(active - 10, 0, 1)
        ties = 1 - len({(each.merit, each.values[1:]) for each in results}) / len(results)
        self._penalty = max(_WALL_PENALTY * ties, _WALL_PENALTY_IF_UNRELIABLE * self.unreliability)

    def factor_at(self, points: Array) -> Array | float:
        """The model doubts most at the walls, but plateaus and cliffs run on to them."""
        if not self._penalty:
            return self.factor
        space = self._space
        gaps = (np.minimum(points - space.low, space.high - points) / space.width)[:, space.ordered]
        return self.factor * np.exp(
            -self._penalty * np.nansum(np.exp(-gaps / _WALL_MARGIN), axis=1)
        )


def _unreliability(shared: Shared, model: Surrogate, count: int) -> float:
    """From 0 to 1, as the model fails to predict results that are left out."""
    space, population = shared.region.space, shared.population
    if shared.objectives > 1 or population.is_constrained or not len(space.discrete):
        return 0.0
    early = (_EARLY_ERROR + _PER_WORKER * population.delay) / count
    excess = model.process.unexplained().item(0) - _USUAL_ERROR - early
    # With many axes it predicts badly for long, and is still a better guide than chance.
    active = space.dimension - len(population.incumbent.inactive)
    return min(max(excess / _EXCESS_ERROR, 0.0), 1.0) * by_dimension(active - 10, 1, 0)


def _factor(shared: Shared, model: Surrogate) -> float:
    """It explores more where no other move does it well, or where noise hides small gains."""
    if shared.population.is_pruned or shared.objectives > 1 or model.count(Role.LIMIT):
        return 1.0
    if len(shared.region.space.discrete):
        return _MOST
    if not shared.precision.is_rough:
        return _USUAL
    return _USUAL + (_MOST - _USUAL) * min((model.process.noise[0] / _LOUD) ** 2, 1.0)
