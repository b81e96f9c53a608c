"""What every move may look at."""

from typing import NamedTuple

from ...problem.region import Region
from ..swarm import Swarm
from ..values.gauge import Gauge


class Shared(NamedTuple):
    region: Region
    swarm: Swarm
    gauge: Gauge
    objectives: int
