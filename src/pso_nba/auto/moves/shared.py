"""What every move may look at."""

from typing import NamedTuple

from ...problem.region import Region
from ..neighborhoods import Neighborhoods
from ..swarm import Swarm
from ..values.gauge import Gauge


class Shared(NamedTuple):
    region: Region
    swarm: Swarm
    gauge: Gauge
    neighborhoods: Neighborhoods
    objectives: int
