"""The outputs of some results, each scaled for the model, and each with its role."""

import math
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..problem.checks import Array
from ..problem.ranking import FAILED
from ..problem.search import Sample
from ..problem.space import Space
from .outliers import usual_rises

_WARPING_SCALE = 3.0  # the prior's, in an output's scale
NO_WARPING = 1e9  # for targets that were transformed already
_MOST_CONSTRAINTS = 14  # with a process of their own. The largest of the others has one more
_RECENT = 0.97  # how much of its weight a breach of a constraint keeps from result to result
_CLIFF = 2.0  # a penalty is cut down to so many times the highest rise below it
_SCALED_BY = 16  # results give an output's scale, since later ones crowd around the best


class Role(Enum):
    """What an output is to the search."""

    OBJECTIVE = "objective"
    LIMIT = "limit"  # it must be at most 0
    FAILURE = "failure"  # 1 where an evaluation fails, and -1 elsewhere
    COST = "cost"
    OTHER = "other"


class Output(NamedTuple):
    """What the model is fitted to: the values, less the `offset` and over the `scale`."""

    role: Role
    number: int  # among the outputs of its role. -1 is the largest of the lesser constraints
    targets: Array  # NaN where it is unknown
    offset: float = 0.0
    scale: float = 1.0
    warping_scale: float = _WARPING_SCALE
    luck: float = math.nan  # how far noise may lower a value; NaN if it has none


def has_failed(result: Sample) -> bool:
    return result.merit == FAILED and not result.only_teaches


def points_of(results: Sequence[Sample]) -> Array:
    """A row for each, with NaN on its inactive axes."""
    rows = np.array([each.point for each in results])
    for row, each in zip(rows, results, strict=True):
        if each.inactive:
            row[list(each.inactive)] = np.nan
    return rows


def without_penalties(points: Array, values: Array) -> Array:
    """Values beyond a wide gap above the others are cut down to a step. `points` are in widths."""
    if not (known := np.isfinite(values)).any():
        return values
    usual, lowest = usual_rises(points[known], values[known], known.sum() - 1), values[known].min()
    if len(usual) == known.sum():
        return values
    return np.minimum(values, lowest + _CLIFF * (usual[-1] or abs(lowest)))


def standardized_output(values: Array) -> Output:
    """One that is neither minimized nor limited, and is modelled as it is."""
    mean, size = float(np.nanmean(values)), float(np.nanmax(np.abs(values))) or 1.0
    deviation = size * float(np.nanstd(values / size)) or size
    return Output(Role.OTHER, 0, (values - mean) / deviation, mean, deviation, NO_WARPING)


def outputs_for(
    space: Space, results: Sequence[Sample], objectives: int, has_all_limits: bool = False
) -> list[Output]:
    """The objectives, the constraints that have been breached, and failure if there was one."""
    outputs = [objective_output(results, index, space) for index in range(objectives)]
    failure = [failure_output(results)] if any(map(has_failed, results)) else []
    return [*outputs, *limit_outputs(results, has_all_limits), *failure]


def objective_output(results: Sequence[Sample], index: int, space: Space) -> Output:
    """From the best feasible value. Infeasible ones count as they are, and stopped ones as last."""
    values = np.array([math.nan if has_failed(it) else it.values[index] for it in results])
    violations, shortfalls, merits = np.array([each.merit for each in results]).T
    known = np.isfinite(values) & (shortfalls == 0)
    points = space.embedded(np.array([each.point for each in results]))
    values = without_penalties(points, np.where(known, values, np.nan))
    is_best = known & (violations == 0) & ~np.array([each.is_cheap for each in results])
    is_best = is_best if is_best.any() else known
    best = float(values.min(initial=1e300, where=is_best))
    output = _scaled(Role.OBJECTIVE, index, np.where(known, values, np.nan) - best)
    # A result that was stopped early ranks by how far it got, and then by its value.
    standings = np.column_stack([shortfalls, np.where(shortfalls, merits, 0.0)])
    ranks = np.unique(standings, axis=0, return_inverse=True)[1].ravel() + 1.0
    last = np.fmax.reduce(output.targets, initial=0.0) + ranks / ranks.max()
    targets = np.where(known, output.targets, np.where(violations == 0, last, np.nan))
    return output._replace(targets=targets, offset=best)


def failure_output(results: Sequence[Sample]) -> Output:
    targets = np.array([1.0 if has_failed(each) else -1.0 for each in results])
    return Output(Role.FAILURE, 0, targets, warping_scale=NO_WARPING)


def limit_outputs(results: Sequence[Sample], are_all: bool = False) -> list[Output]:
    """The constraints that have been breached, or all."""
    given = np.full((max(len(each.constraints) for each in results), len(results)), np.nan)
    for column, each in zip(given.T, results, strict=True):
        if not has_failed(each):
            column[: len(each.constraints)] = each.constraints
    numbers = np.flatnonzero((np.isfinite(given) if are_all else given > 0).any(axis=1)).tolist()
    if not numbers:
        return []
    outputs = [_scaled(Role.LIMIT, number, given[number]) for number in numbers]
    rows = np.array([each.targets for each in outputs])
    rows[_are_met_without_a_margin(rows, results)] = -1.0
    rows[rows == -math.inf] = -1.0  # it does not apply there
    rows[rows == math.inf] = 1.0
    outputs = [each._replace(targets=row) for each, row in zip(outputs, rows, strict=True)]
    if len(outputs) <= _MOST_CONSTRAINTS + 1:
        return outputs
    # A result that breaches few constraints says more about which of them matter.
    highest = np.fmax.reduce(rows, axis=0, initial=-1e300)
    breaches = (rows > 0) / (rows > 0).sum(axis=0).clip(1) + (rows == highest)
    order = np.argsort(-breaches.dot(_RECENT ** np.arange(len(results))[::-1]), kind="stable")
    rest = Output(Role.LIMIT, -1, np.fmax.reduce(rows[order[_MOST_CONSTRAINTS:]]))
    return [*(outputs[row] for row in order[:_MOST_CONSTRAINTS]), rest]


def _are_met_without_a_margin(rows: Array, results: Sequence[Sample]) -> NDArray[np.bool_]:
    """A flag, or an amount of violation, is 0 or absent where it is met, however far inside."""
    has_no_depth = ~((-math.inf < rows) & (rows < 0)).any(axis=1, keepdims=True)
    is_feasible = np.array([not each.merit.infeasibility for each in results])
    return np.asarray(has_no_depth & ((rows == 0) | (np.isnan(rows) & is_feasible)))


def _scaled(role: Role, index: int, values: Array, count: int = _SCALED_BY) -> Output:
    """Over the median size of the first `count` finite values that are not 0."""
    sizes = np.sort(np.abs(values[np.isfinite(values) & (values != 0)][:count]))
    scale = sizes.item(len(sizes) // 2) if len(sizes) else 1.0
    targets = np.where(np.isfinite(values), (values / scale).clip(-1e12, 1e12), values)
    return Output(role, index, targets, scale=scale)
