"""What a fit says of its parameters: their covariance, and which the data do not determine."""

import math
from typing import NamedTuple

import numpy as np

from ..problem.checks import Array
from ..problem.goal import Goal
from ..problem.record import Record
from ..problem.region import Region
from .jacobian import Jacobian, jacobian_from
from .measurements import Measurements

_RESOLVED = 2.0  # times its own error: a direction with less effect may have none
# Times its own error. Curvature does not average out, and gave idle parameters slopes this large.
_SURE = 5.0
_NEGLIGIBLE = 1e-5  # of the fitted values, or of what a direction's parameters would do alone
_INVOLVED = 0.05  # a parameter's least part in a direction without effect
_VAGUE = 0.5  # of a parameter's range: with so large a standard error, the data do not determine it
_TOGETHER = 0.995  # a correlation beyond which two parameters are determined only together


class Uncertainty(NamedTuple):
    """Of a fit's parameters, in the order of their `labels`."""

    labels: list[str]
    covariance: Array
    undetermined: list[str]
    only_together: list[list[str]]
    degrees: int  # of freedom
    measurements: list[Measurements]

    @property
    def standard_errors(self) -> dict[str, float]:
        return dict(zip(self.labels, np.sqrt(self.covariance.diagonal()).tolist(), strict=True))


@np.errstate(all="ignore")
def uncertainty(region: Region, goal: Goal, records: list[Record], best: Record) -> Uncertainty:
    """From the Jacobian at the `best`, as in any least-squares fit."""
    space, axes = region.space, np.intersect1d(region.space.ordered, region.free)
    labels = [space.labels[index] for index in space.variables_of(axes)]
    ways, choices = region.free_directions(axes), space.variables_of(space.nominal)
    # With other choices, the slopes would be others too.
    records = [it for it in records if (it.x[choices] == best.x[choices]).all()]
    records = [it for it in records if goal.has_series(it.outcome.outputs) and not it.is_cheap]
    records = [it for it in records if it.outcome.values[0] < 1e100]
    if len(records) <= len(ways) or not len(ways):
        return Uncertainty(labels, np.full((len(axes),) * 2, math.inf), labels, [], 0, [])
    # Under noise the answer may be a point that was never evaluated.
    centre = min(records, key=lambda it: (it.number != best.number, it.merit))
    series = [np.asarray((centre.outcome.outputs or {})[key]) for key in goal.series]
    parts = [
        Measurements(*it, own, len(ways)) for it, own in zip(goal.matches, series, strict=True)
    ]
    point = space.encode(centre.x, False)
    offsets = space.offsets(space.encode(np.array([it.x for it in records]), False), point)
    misses = np.array([goal.misses(it.outcome.outputs or {}) for it in records])
    changes = misses - np.concatenate([it.misses for it in parts])
    rounding = math.hypot(*(it.rounding() for it in parts))
    jacobian = jacobian_from(offsets.dot(ways.T), changes, rounding)
    root, sizes, correlations, degrees = _whitened(jacobian, parts)
    root = ways.T.dot(root)[axes]
    has_errors = all(match.error is not None for _, match in goal.matches)
    variance = 1.0 if has_errors else centre.outcome.values[0] / max(degrees, 1)
    # A parameter has an effect of its own if it would be known, were all the others.
    effects = np.linalg.norm(jacobian.slopes.dot(ways)[:, axes], axis=0)
    blur = np.linalg.norm(np.linalg.solve(jacobian.resolution, ways[:, axes]), axis=0)
    least = max(_NEGLIGIBLE * math.hypot(*(it.size for it in parts)), math.sqrt(variance) / _VAGUE)
    has_effect = effects > least + _SURE * blur
    scaled = (
        root * np.where(has_effect, effects, effects.min(initial=1e9, where=has_effect))[:, None]
    )
    is_flat = (sizes < _RESOLVED) | (_NEGLIGIBLE * np.linalg.norm(scaled, axis=0) > 1)
    is_endless = np.linalg.norm(np.linalg.qr(scaled[:, is_flat])[0], axis=1) > _INVOLVED
    # The Jacobian's own error gives every parameter a slight part in those directions.
    root[np.outer(~is_endless, is_flat)] = 0.0
    covariance = variance * root.dot(correlations).dot(root.T)
    is_vague = is_endless | (covariance.diagonal() > _VAGUE**2)
    groups = _groups(root, is_vague, has_effect)
    units = (space.width * space.slopes_at(point))[axes]
    covariance *= np.outer(units, units)
    covariance[is_endless] = covariance[:, is_endless] = math.inf
    alone = set(np.flatnonzero(is_vague).tolist()).difference(*groups)
    return Uncertainty(
        labels,
        covariance,
        [labels[index] for index in sorted(alone)],
        [[labels[index] for index in group] for group in groups],
        len(changes[0]) - len(ways),
        parts,
    )


def _whitened(jacobian: Jacobian, parts: list[Measurements]) -> tuple[Array, Array, Array, float]:
    """Steps that each change the residuals by 1, and at right angles; their effects over the
    Jacobian's error; the covariance along them; and the degrees of freedom that are left.
    """
    weights = np.sqrt(np.concatenate([it.weights for it in parts]))[:, None]
    effects, count = (weights * jacobian.slopes).dot(jacobian.resolution), len(jacobian.resolution)
    basis, sizes, turns = np.linalg.svd(np.vstack([effects, np.zeros((count, count))]), False)
    blocks = np.split(basis, np.cumsum([len(it.misses) for it in parts]))
    covariance = np.sum(
        [own.T.dot(it.correlated(own)) for it, own in zip(parts, blocks, strict=False)], 0
    )
    root = jacobian.resolution.dot(turns.T) / (sizes + 1e-100)
    return root, sizes, covariance, len(effects) - covariance.trace()


def _groups(root: Array, is_vague: Array, has_effect: Array) -> list[tuple[int, ...]]:
    """Parameters that each have an effect, which the others of their group can make up for."""
    directions = root / np.linalg.norm(root, axis=1, keepdims=True)
    is_tied = (np.abs(directions.dot(directions.T)) > _TOGETHER) | np.outer(is_vague, is_vague)
    is_tied &= np.outer(has_effect, has_effect)
    groups = {tuple(np.flatnonzero(row).tolist()) for row in is_tied if row.sum() > 1}
    return sorted(each for each in groups if not any(set(each) < set(other) for other in groups))
