"""The points that are tried again to tell an outage from failures that a region causes."""

import numpy as np

from ..problem.record import Record
from ..problem.region import Region
from .repair import FeasibilityRepair

CONTROLS = 3
_MOST_COMPARED = 200  # of the latest failures, and of the successes


class Controls:
    """Picks points that once worked. `strict` and `repair` say which the objective may see."""

    def __init__(self, strict: Region, repair: FeasibilityRepair) -> None:
        self._strict, self._repair = strict, repair

    def among(self, records: list[Record]) -> list[Record]:
        """Those that lie furthest from every failure, and from each other.

        The best point is a poor test, since a search presses it against the zone where runs fail.
        """
        space = self._strict.space
        worked = [it for it in records if it.outcome.is_complete and not it.is_outside]
        worked = worked[:: 1 + len(worked) // _MOST_COMPARED]
        points = np.reshape([space.encode(each.x) for each in worked], (-1, space.dimension))
        distances = np.full(len(worked), np.inf)
        for failure in [each for each in records if each.outcome.has_failed][-_MOST_COMPARED:]:
            distances = np.minimum(distances, space.distances(points, space.encode(failure.x)))
        found: list[Record] = []
        while len(found) < CONTROLS and distances.max(initial=-1.0) >= 0:
            record = worked[row := int(distances.argmax())]
            if not self._strict.violation(record.x) and self._repair.allows(record.x):
                found.append(record)
                distances = np.minimum(distances, space.distances(points, points[row]))
            distances[row] = -1.0
        return found
