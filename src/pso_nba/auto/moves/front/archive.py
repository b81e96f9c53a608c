"""The front as the search sees it, with the latest other results. Its size is bounded."""

import numpy as np

from ....problem.checks import Array, Indices
from ....problem.ranking import covers
from ....problem.search import Sample
from ....problem.space import Space

_SIZE = 1200
_MOST_MEMBERS = 900  # beyond it, the member with the least room leaves
_LIMITS = 16  # more constraints than this share the columns, each of which has their largest
_AT_AN_END = 0.15  # of the front's range: the room beyond a member that is best in an objective
_NEW_SCALE = 1.25  # when a range has changed by this factor, all room is measured again
_BLOCK = 128  # members at a time, to bound the memory


class FrontArchive:
    """A result keeps its row, its place, until another takes it."""

    def __init__(self, space: Space, objectives: int) -> None:
        self._space, self._count = space, objectives
        self.points = np.zeros((0, space.dimension))
        self.outputs = np.zeros((0, objectives))  # and then the constraints
        self.violations = np.zeros(0)
        self.turn = 0  # the place that is the next to be taken over
        # The members of the front.
        self.places = np.zeros(0, int)
        self.values = np.zeros((objectives, 0))
        self.gaps = np.zeros((objectives, 0))  # to the nearest that is better in each objective
        self.ranges = np.ones((objectives, 1))

    @property
    def room(self) -> Array:
        return np.minimum(self.gaps, _AT_AN_END).sum(axis=0) / self._count

    def escapes(self, values: Array, among: Indices | None = None) -> Array:
        """By how much each column could worsen in all objectives before a member dominates it."""
        members = self.values if among is None else self.values.take(among, axis=1)
        leads = (members[..., None] - values[:, None]) / self.ranges[..., None]
        return leads.max(axis=0).min(axis=0, initial=1.0)

    def distances(self, values: Array) -> Array:
        """Of the members, in the objectives."""
        return np.abs((self.values - values[:, None]) / self.ranges).max(axis=0)

    def nearest(self, point: Array, count: int) -> Indices:
        """The places of the results around a point."""
        offsets = self._space.offsets(self.points, point)
        squares = np.einsum("ij,ij->i", offsets, offsets)
        return squares.argpartition(min(count, len(squares)) - 1)[:count]

    def add(self, result: Sample) -> int | None:
        """Returns its place, if it has joined the front."""
        values = np.array(result.values)
        if result.merit.shortfall or not np.isfinite(values).all():
            return None
        place = self._store(result, values)
        if result.merit.violation or covers(self.values.T, values).any():
            return None
        stays = ~covers(values, self.values.T)
        if stays.sum() >= _MOST_MEMBERS:
            stays[np.where(stays, self.room, np.inf).argmin()] = False
        self.places = np.append(self.places[stays], place)
        self.values = np.hstack([self.values.compress(stays, axis=1), values[:, None]])
        self.gaps = np.hstack([self.gaps.compress(stays, axis=1), values[:, None]])
        self._measure_room(values)
        return place

    def _store(self, result: Sample, values: Array) -> int:
        limits = np.where(np.isinf(given := result.constraints), np.sign(given), given)
        if len(limits) > _LIMITS:
            limits = np.maximum.reduceat(limits, np.arange(_LIMITS) * len(limits) // _LIMITS)
        width = max(self.outputs.shape[1], len(values) + len(limits))  # the count may vary
        row, outputs = np.zeros(width), self.outputs
        row[: len(values) + len(limits)] = *values, *limits
        if width > outputs.shape[1]:
            self.outputs = np.pad(outputs, ((0, 0), (0, width - outputs.shape[1])))
        if len(self.points) < _SIZE:
            self.points = np.vstack([self.points, result.point])
            self.outputs = np.vstack([self.outputs, row])
            self.violations = np.append(self.violations, result.merit.violation)
            return len(self.points) - 1
        is_free = np.ones(_SIZE, bool)
        is_free[self.places] = is_free[self.violations.argmin()] = False
        free = np.flatnonzero(is_free)
        place = int(free[free.searchsorted(self.turn) % len(free)])
        self.points[place], self.outputs[place] = result.point, row
        self.violations[place], self.turn = result.merit.violation, place + 1
        return place

    def _measure_room(self, newest: Array) -> None:
        ranges = np.ptp(self.values, axis=1, keepdims=True)
        if not ranges.all():
            others = np.ptp(self.outputs[:, : self._count], axis=0)[:, None]
            ranges = np.where(ranges > 0, ranges, np.where(others > 0, others, 1.0))
        if np.abs(np.log(ranges / self.ranges)).max() > np.log(_NEW_SCALE):
            self.ranges = ranges
            for first in range(0, len(self.places), _BLOCK):
                self.measure(slice(first, first + _BLOCK))
        else:
            beside = np.where(newest[:, None] < self.values, self.distances(newest), np.inf)
            self.gaps = np.minimum(self.gaps, beside)
            self.measure(slice(-1, None))

    def measure(self, members: slice) -> None:
        leads = (self.values[:, members, None] - self.values[:, None]) / self.ranges[..., None]
        self.gaps[:, members] = np.where(leads > 0, np.abs(leads).max(axis=0), np.inf).min(axis=2)
