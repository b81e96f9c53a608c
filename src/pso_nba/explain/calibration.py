"""What a fit says of its parameters, and of its series."""

import itertools
from typing import NamedTuple

import numpy as np

from ..models.outputs import measured_output
from ..models.residuals import ResidualModel, in_their_span, offsets_from
from ..models.selection import spread_out
from ..models.surrogate import Surrogate
from ..problem.checks import Array
from ..problem.goal import Goal
from ..problem.record import Record
from ..problem.region import Region
from .fit import NINETY, Fit, Prediction

_RADII = np.geomspace(1e-6, 3, 14)  # in widths: the Jacobian comes from the least that is covered
_NOISY_RADIUS = 0.1
_COVERED = 0.1  # of a radius: how far the results within it must reach in every direction
_MODELLED = 6  # results per axis
_FLAT = 1e-5  # of the largest singular value: a direction with less has no effect, ...
_ENDLESS = 30.0  # ... nor has one with a standard error of so many widths
_SLIGHT = 0.01
_VAGUE = 0.5  # of a parameter's range: with so large a standard error, the data do not determine it
_TOGETHER = 0.995  # a correlation beyond which two parameters are determined only together
_MOST_COMPONENTS = 8  # of a series


class Uncertainty(NamedTuple):
    """Of a fit's parameters, by their names."""

    standard_errors: dict[str, float]
    undetermined: list[str]
    only_together: list[list[str]]
    misfit_per_degree: float  # of freedom


@np.errstate(all="ignore")
def uncertainty(
    region: Region, goal: Goal, records: list[Record], best: Record, is_noisy: bool
) -> Uncertainty:
    """From the Jacobian at the `best`, as in any least-squares fit."""
    space, axes = region.space, region.space.ordered
    labels = [space.labels[index] for index in space.variables_of(axes)]
    pairs = [(it, goal.residuals(it.outcome.outputs)) for it in records if it.outcome.is_complete]
    pairs = [(it, residuals) for it, residuals in pairs if residuals is not None]
    choices = space.variables_of(space.nominal)  # with others, the slopes would be others too
    pairs = [pair for pair in pairs if (pair[0].x[choices] == best.x[choices]).all()]
    ways, centre = _free_directions(region), space.encode(best.x)
    if len(pairs) <= len(ways) or not len(ways):
        return Uncertainty(dict.fromkeys(labels, np.inf), labels, [], np.nan)
    offsets = offsets_from(space, centre, space.encode(np.array([it.x for it, _ in pairs]), False))
    rows = _around(offsets, ways, is_noisy)
    residuals = np.array([pairs[row][1] for row in rows])
    jacobian = _jacobian(offsets[rows], in_their_span(residuals), ways)
    degrees = residuals.shape[1] - len(ways)
    per_degree = best.outcome.values[0] / degrees if degrees > 0 else np.inf
    variance = 1.0 if all(match.error is not None for _, match in goal.matches) else per_degree
    sizes, turns = np.linalg.eigh(jacobian.T.dot(jacobian))
    turns, sizes = ways.T.dot(turns)[axes], np.sqrt(sizes.clip(1e-24 * sizes[-1] + 1e-300))
    is_flat = (sizes < _FLAT * sizes[-1]) | (np.sqrt(variance) > _ENDLESS * sizes)
    # The Jacobian's own error gives every parameter a slight part in a direction without effect.
    turns[(np.abs(turns) < _SLIGHT) & is_flat] = 0.0
    root = turns / sizes
    deviations = np.linalg.norm(root, axis=1)
    errors = np.where(turns[:, is_flat].any(axis=1), np.inf, deviations * np.sqrt(variance))
    effects = np.linalg.norm(jacobian.dot(ways)[:, axes], axis=0)
    has_effect = (effects > _FLAT * sizes[-1]) & (np.sqrt(variance) < _VAGUE * effects)
    is_tied = np.abs(root.dot(root.T) / np.outer(deviations, deviations)) > _TOGETHER
    is_tied |= np.outer(errors > _VAGUE, errors > _VAGUE)
    is_tied &= np.outer(has_effect, has_effect)
    groups = {tuple(np.flatnonzero(row)) for row in is_tied if row.sum() > 1}
    groups = {each for each in groups if not any(set(each) < set(other) for other in groups)}
    tied = {index for group in groups for index in group}
    in_units = errors * (space.width * space.slopes_at(centre))[axes]
    return Uncertainty(
        dict(zip(labels, np.where(np.isnan(in_units), np.inf, in_units).tolist(), strict=True)),
        [label for i, label in enumerate(labels) if not errors[i] <= _VAGUE and i not in tied],
        [[labels[index] for index in group] for group in sorted(groups)],
        per_degree if degrees > 0 else np.nan,
    )


def _jacobian(offsets: Array, residuals: Array, ways: Array) -> Array:
    """Along the `ways`. Too few results to show a length scale get finite differences."""
    if len(offsets) > len(ways) + 2:
        return ResidualModel(offsets, residuals).jacobian(0 * offsets[0]).dot(ways.T)
    steps = (offsets - offsets[0]).dot(ways.T)
    return np.transpose(np.linalg.lstsq(steps, residuals - residuals[0], rcond=None)[0])


def _free_directions(region: Region) -> Array:
    """Rows at right angles, in widths, which leave categories and linear equalities as they are."""
    space = region.space
    ways = np.eye(space.dimension)[space.ordered]
    if region.is_box or not len(ways):
        return ways
    points = region.sample(np.random.default_rng(0), 2 * space.dimension + 4) / space.width
    _, sizes, turns = np.linalg.svd((points - points.mean(axis=0)).dot(ways.T))
    return turns[sizes > 1e-8].dot(ways)


def _around(offsets: Array, ways: Array, is_noisy: bool) -> list[int]:
    """The nearest result first, and then others within the least radius that they cover."""
    distances = np.linalg.norm(offsets, axis=1)
    for radius in _RADII[_NOISY_RADIUS * is_noisy <= _RADII]:
        near = np.flatnonzero(distances <= radius)
        if len(near) > len(ways):
            reach = np.linalg.svd(offsets[near].dot(ways.T), compute_uv=False)[-1]
            if reach >= _COVERED * radius:
                break
    else:
        near = distances.argsort()[: _MODELLED * len(ways)]
    first, count = distances[near].argmin(keepdims=True), _MODELLED * len(ways) * (1 + 3 * is_noisy)
    chosen = near[spread_out(offsets[near], first, count, radius / 1000)]
    return sorted(chosen.tolist(), key=lambda row: distances[row])


class SeriesModel:
    """Predicts a series by its principal components."""

    @np.errstate(all="ignore")
    def __init__(self, fit: Fit, key: str) -> None:
        has = [np.ndim((each.outcome.outputs or {}).get(key, 0)) > 0 for each in fit.records]
        rows = np.array(
            [(it.outcome.outputs or {})[key] for it in itertools.compress(fit.records, has)]
        )
        self._shape, rows = rows.shape[1:], rows.reshape(len(rows), -1)
        self._is_gap = ~np.isfinite(rows).all(axis=0)
        self._mean = (rows := np.where(self._is_gap, 0.0, rows)).mean(axis=0)
        scores, sizes, components = np.linalg.svd(rows - self._mean, full_matrices=False)
        scores, self._components = (
            (scores * sizes)[:, :_MOST_COMPONENTS],
            components[:_MOST_COMPONENTS],
        )
        self._rest = np.square(rows - self._mean - scores.dot(self._components)).mean(axis=0)
        outputs = [measured_output(each) for each in scores.T]
        self._surrogate = Surrogate(fit.space, fit.surrogate.points[has], outputs)
        self._widening = fit.widening.max()

    def predicted(self, points: Array) -> Prediction:
        scores, errors = self._surrogate.estimates(points)
        mean = np.where(self._is_gap, np.nan, self._mean + scores.T.dot(self._components))
        variances = np.square(self._widening * errors.T).dot(np.square(self._components))
        spreads = NINETY * np.sqrt(variances + self._rest)
        sides = (mean + side * spreads for side in (0, -1, 1))
        return Prediction(*(each.reshape(len(points), *self._shape) for each in sides))
