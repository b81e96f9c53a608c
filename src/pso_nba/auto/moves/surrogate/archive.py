"""The results that the Gaussian process is fitted to, and the outputs that it models of them."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....models.gaussian_process import PLAIN, Data
from ....models.heights import heights_of, usual_rises, with_gaps
from ....problem.checks import Array, Indices
from ....problem.ranking import FAILED, covers
from ....problem.search import Sample

SIZE = 128  # what a Gaussian process fits in about a millisecond
_OUTSIDE = 0.4  # the share that stays for results which show where the boundaries are
_MOST_CONSTRAINTS = 14  # with a process of their own. The largest of the others has one more
_FIRST_RESULTS = 16  # give an output's scale, since later ones crowd around the best
_RECENT = 0.97  # how much of its weight a breach of a constraint keeps from result to result
_CLIFF = 2.0  # times the highest rise below it
_KNEE = 3.0  # in scales


class Outputs(NamedTuple):
    """The objectives, and after them limits: whatever must be at most 0."""

    data: Data
    numbers: Indices  # which stay the same from result to result
    has_failure: bool  # whether the last limit is 1 where an evaluation fails, and -1 elsewhere


class Archive:
    def __init__(self, objectives: int, width: Array) -> None:
        self._objectives, self._width = objectives, width
        self.results: list[Sample] = []  # oldest first

    @property
    def is_full(self) -> bool:
        return len(self.results) == SIZE

    def add(self, result: Sample) -> None:
        self.results.append(result)
        if len(self.results) > SIZE:
            del self.results[self._least_use()]

    def _least_use(self) -> int:
        results = self.results
        outside = [index for index, each in enumerate(results) if each.merit.violation]
        inside = [index for index, each in enumerate(results) if not each.merit.violation]
        if len(outside) > _OUTSIDE * SIZE:
            # Failures all tie, so the oldest goes. They must not all go before any other.
            failed = [index for index in outside if results[index].merit == FAILED]
            others = sorted(set(outside) - set(failed))
            more = failed if len(failed) > len(others) else others
            return max(more, key=lambda index: results[index].merit)
        worst = max(inside, key=lambda index: results[index].merit)
        if self._objectives == 1 or results[worst].merit.lag:
            return worst
        return inside[_most_crowded(np.array([results[index].values for index in inside]))]

    def outputs(self, is_smooth: bool) -> Outputs:
        results, count = self.results, self._objectives
        has_failed = np.array([each.merit == FAILED for each in results])
        worked = [each for each in results if each.merit < FAILED]
        knee = _KNEE
        if count > 1 or is_smooth or any(each.merit.violation for each in worked):
            objectives = _objective_levels(worked, self._width)
        else:
            objectives, knee = heights_of([each.merit for each in worked])[None], PLAIN
        limits, numbers = _constraint_levels(worked)
        levels = np.full((count + len(limits), len(results)), np.nan)
        levels[:, ~has_failed] = np.vstack([objectives, limits])
        numbers = np.append(np.arange(count), count + 2 + numbers)
        if has_failure := bool(has_failed.any()):
            levels, numbers = np.vstack([levels, 2 * has_failed - 1]), np.append(numbers, count)
        knees = np.where(numbers < count, knee, np.where(numbers == count, PLAIN, _KNEE))
        return Outputs(Data(with_gaps(results), levels, knees), numbers, has_failure)


def _objective_levels(results: list[Sample], width: Array) -> Array:
    """From the best feasible value. Infeasible ones count as they are, and stopped ones as last."""
    values = np.array([each.values for each in results]).T
    violations, shortfalls, _ = np.array([each.merit for each in results]).T
    known = np.isfinite(values) & (shortfalls == 0)
    points = np.array([each.point for each in results]) / width
    for row, counts in zip(values, known, strict=True):
        if counts.any():  # a cliff is cut down to a step
            usual = usual_rises(points[counts], row[counts], counts.sum() - 1)
            if len(usual) < counts.sum():
                lowest = row[counts].min()
                np.minimum(row, lowest + _CLIFF * (usual[-1] or abs(lowest)), out=row)
    best = known & (violations == 0) if (known & (violations == 0)).any() else known
    levels = _scaled(
        np.where(known, values, np.nan)
        - values.min(axis=1, keepdims=True, initial=1e300, where=best)
    )
    ranks = np.unique(shortfalls, return_inverse=True)[1] + 1.0
    last = np.fmax.reduce(levels, axis=1, initial=0.0)[:, None] + ranks / ranks.max()
    return np.where(known, levels, np.where(violations == 0, last, np.nan))


def _constraint_levels(results: list[Sample]) -> tuple[Array, Indices]:
    """Those that have been breached, and their numbers. -1 stands for all but the chief ones."""
    given = np.full((max(len(each.constraints) for each in results), len(results)), np.nan)
    for column, each in zip(given.T, results, strict=True):
        column[: len(each.constraints)] = each.constraints
    numbers = np.flatnonzero((given > 0).any(axis=1))
    if not len(numbers):
        return given[:0], numbers
    levels = _scaled(given[numbers])
    levels[_are_met_blankly(levels, results)] = -1.0
    levels[levels == -math.inf] = -1.0  # it does not apply there
    levels[levels == math.inf] = 1.0
    if len(numbers) <= _MOST_CONSTRAINTS + 1:
        return levels, numbers
    # A result that breaches few constraints says more about which of them matter.
    highest = np.fmax.reduce(levels, axis=0, initial=-1e300)
    breaches = (levels > 0) / (levels > 0).sum(axis=0).clip(1) + (levels == highest)
    order = np.argsort(-breaches.dot(_RECENT ** np.arange(len(results))[::-1]), kind="stable")
    own, rest = order[:_MOST_CONSTRAINTS], order[_MOST_CONSTRAINTS:]
    return np.vstack([levels[own], np.fmax.reduce(levels[rest])]), np.append(numbers[own], -1)


def _are_met_blankly(levels: Array, results: list[Sample]) -> NDArray[np.bool_]:
    """A flag, or an amount of violation, is 0 or absent where it is met, however far inside."""
    has_no_depth = ~((-math.inf < levels) & (levels < 0)).any(axis=1, keepdims=True)
    is_feasible = np.array([not each.merit.lag for each in results])
    return np.asarray(has_no_depth & ((levels == 0) | (np.isnan(levels) & is_feasible)))


def _scaled(rows: Array) -> Array:
    """Each row over the median size of its first finite entries that are not 0."""
    counts = (is_size := np.isfinite(rows) & (rows != 0)).cumsum(axis=1)
    sizes = np.sort(np.where(is_size & (counts <= _FIRST_RESULTS), np.abs(rows), math.inf))
    scales = sizes[np.arange(len(rows)), np.minimum(counts[:, -1], _FIRST_RESULTS) // 2, None]
    levels = rows / np.where(scales < math.inf, scales, 1.0)
    return np.where(np.isfinite(rows), levels.clip(-1e12, 1e12), rows)


def _most_crowded(values: Array) -> int:
    """The row that most others dominate; of several such, the one with the nearest neighbor."""
    ranks = values.argsort(axis=0).argsort(axis=0)
    distances = np.abs(ranks[:, None] - ranks).sum(axis=2) + np.diag([ranks.size] * len(ranks))
    return int(np.lexsort([distances.min(axis=1), -covers(values[:, None], values).sum(0)])[0])
