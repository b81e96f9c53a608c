"""What every move may look at."""

from typing import NamedTuple

from ...problem.noise import NoiseVerdict
from ...problem.region import Region
from ..population import Population
from ..precision.test import PrecisionTest


class Shared(NamedTuple):
    """The problem, and what all moves know of it so far."""

    region: Region
    population: Population
    precision: PrecisionTest
    noise: NoiseVerdict
    objectives: int
    is_fit: bool  # whether the first objective is a misfit, whose residuals are known
