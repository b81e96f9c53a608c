"""What every move may look at."""

from typing import NamedTuple

from ...models.noise import Noise
from ...problem.goal import Goal
from ...problem.region import Region
from ..costs import Costs
from ..population import Population
from ..precision.gauge import Gauge
from ..results import Results


class Shared(NamedTuple):
    """The problem, and what all moves know of it so far."""

    region: Region  # at full fidelity
    goal: Goal
    population: Population
    results: Results
    noise: Noise
    gauge: Gauge
    costs: Costs

    @property
    def has_grids(self) -> bool:
        """Whether it chooses among integers or categories."""
        return bool(self.region.space.steps[self.region.free].any())

    @property
    def is_limited(self) -> bool:
        return self.population.is_constrained or not self.region.is_box
