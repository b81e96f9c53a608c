"""The swarm's memory: positions, velocities, best positions and neighborhood scores."""

import math

import numpy as np

from ..problem.checks import Array
from ..problem.ranking import penalized
from ..problem.space import Space
from .scores import AvgDev
from .settings import Score
from .topology import Ring, Star

Standing = tuple[float, float]  # infeasibility and value, which `penalized` makes one number
UNKNOWN: Standing = (math.inf, math.inf)
_MOST_PARTICLES = 1_000_000
_MOST_NUMBERS = 50_000_000  # in one table; the swarm's three then take 1.2 GB


def check_size(size: int, row: int) -> None:
    """Refuse a swarm whose tables, with `row` numbers per particle, would not fit in memory."""
    if size > _MOST_PARTICLES or size * row > _MOST_NUMBERS:
        raise ValueError(
            f"swarm_size {size:,} with {row:,} numbers per particle is over the limit of "
            f"{_MOST_PARTICLES:,} particles and {_MOST_NUMBERS:,} numbers: "
            "pass a smaller swarm_size"
        )


class Swarm:
    """Rows are never changed in place, so lists can share them and an update copies nothing."""

    def __init__(
        self, space: Space, size: int, topology: Ring | Star, score: Score, needs_diversity: bool
    ) -> None:
        self.size = size
        self._topology = topology
        self._score = score
        self._avg_dev = None  # the star's neighborhoods are all equally diverse
        if needs_diversity and isinstance(topology, Ring):
            self._avg_dev = AvgDev(topology, space.width)
        self.positions = [space.start_low] * size
        self.velocities = [np.zeros(space.dimension)] * size
        self.best_positions = [space.start_low] * size
        self.merits = [UNKNOWN] * size
        self.leaders = list(range(size))  # g(i), the best member of each neighborhood
        self.values = np.full(size, math.inf)
        self.violations = np.full(size, math.inf)
        self.infeasible = 0
        self.scores = np.full(size, math.inf)
        self.diversity = np.zeros(size)

    @np.errstate(all="ignore")
    def remember(self, particle: int, point: Array, merit: Standing) -> None:
        """Make `point` the particle's best position, and re-score the neighborhoods it is in."""
        merits, leaders = self.merits, self.leaders
        owners, members = self._topology.around(particle)
        infeasible = self.infeasible + (0 < merit[0] < math.inf)
        self.infeasible = infeasible - (0 < merits[particle][0] < math.inf)
        merits[particle] = merit
        self.best_positions[particle] = point
        self.violations[particle], self.values[particle] = merit
        for owner in owners.tolist():
            if merit < merits[leaders[owner]]:
                leaders[owner] = particle
        if self._avg_dev is not None:
            self.diversity[owners] = self._avg_dev.around(particle, self.best_positions)
        if infeasible:  # penalties hang on the worst feasible value, so any score may change
            values = penalized(self.violations, self.values)
            self.scores[:] = self._score(values[self._topology.members])
        else:
            self.scores[owners] = self._score(self.values[members])
