"""The kernel: Matern 5/2 with a length scale for each axis, plus a polynomial trend.

The trend has linear terms, squares and products. So an output that is nearly a polynomial, as many
limits of a design are, is soon known to many digits. Equations are those of Rasmussen and Williams.

The first axis of every array is the output. A point's inactive axis is NaN. Two points that both
lack an axis do not differ on it, and one that lacks it lies a little off the middle of the others.

A list of numbers counts twice: as a category, and by its rank, which is one more ordered column
after the axes. The results decide between the two by their length scales.
"""

import copy
from typing import NamedTuple

import numpy as np

from ..problem.checks import Array
from ..problem.space import OTHER_CHOICE, Space
from .hyperparameters import Parameters, Prior

_ABSENCE = 0.05  # the squared distance, in widths, between having an axis and lacking it
# The priors. Length scales grow with the root of the number of axes (Hvarfner and others, 2024).
_PRECISION = 6.0  # one over the squared length scale in widths, which the active axes share
_TREND = np.array([0.1, 0.03, 0.01])  # the variances of its three parts, against the Matern's 1
# The variances of the logarithms. A few results say little about each axis, and much about a
# factor that all share. With looser priors the model is too sure that an axis has no effect.
_PRECISION_VARIANCES = (1.5, 2.0), (1.0, 4.0)  # with few axes, and with many
_TREND_VARIANCE = 16.0  # since a polynomial needs a trend of 1e8
# The precision of a list's rank, against an axis's. Its shared factor is loose, so that the results
# soon tell ladders from labels.
_RANK = Prior(np.array([0.05]), 0.7, 9.0)
MANY_AXES = 20  # with more, the results cannot pin a polynomial down, and a wrong one misleads


class Covariances(NamedTuple):
    """Between some rows and the kernel's points."""

    cross: Array
    own: Array  # of each row with itself
    distances: Array  # in length scales, times the root of 5
    products: Array  # the inner products, in length scales


def matern(squares: Array) -> tuple[Array, Array]:
    """At these squared distances, in length scales (Eq. 4.17); and those times the root of 5."""
    distances = np.sqrt(5 * np.abs(squares))
    return (1 + distances * (1 + distances / 3)) * np.exp(-distances), distances


def matern_slope(distances: Array) -> Array:
    """Along the squared distance."""
    return (1 + distances) * np.exp(-distances) * (-5 / 6)


class Kernel:
    """The covariances of several outputs at some points. Give it `parameters` before using it."""

    prior_variance = 0.0  # of the outputs. It counts as one more result's

    def __init__(self, space: Space, points: Array) -> None:
        self._space, self._widths = space, np.append(space.width, np.ones(len(space.lists)))
        self._active = max(np.isfinite(points).sum() / len(points), 1.0)  # axes, in the mean
        is_active = np.isfinite(columns := self._with_ranks(points))
        self._centre = np.where(is_active, columns, 0.0).sum(axis=0) / is_active.sum(axis=0).clip(1)
        self._set_points(points)

    def priors(self) -> dict[str, Prior]:
        precisions = np.full(self._space.dimension, usual := _PRECISION / self._active)
        has_many = bool(self._active > MANY_AXES)
        ranks = _RANK._replace(medians=usual * _RANK.medians.repeat(len(self._space.lists)))
        return {
            "precisions": Prior(precisions, *_PRECISION_VARIANCES[has_many]),
            "trend": Prior(_TREND * (not has_many), _TREND_VARIANCE),
        } | ({"ranks": ranks} if self._space.lists else {})

    def with_parameters(self, parameters: Parameters) -> "Kernel":
        twin, names = copy.copy(self), [it for it in ("precisions", "ranks") if it in parameters]
        twin._parameters, twin._trend = parameters, parameters["trend"].T[..., None, None]
        twin._precisions = np.hstack([parameters[name] for name in names])
        twin._ordered = twin._precisions.copy()
        twin._ordered[:, self._space.nominal] = 0.0
        twin._of_choices = OTHER_CHOICE**2 * parameters["precisions"][:, None, self._choice_axes]
        return twin

    def with_more(self, points: Array) -> "Kernel":
        twin = copy.copy(self)
        twin._set_points(np.vstack([self.points, points]))
        return twin.with_parameters(self._parameters)

    def __call__(self, rows: Array) -> Covariances:
        (a, has_a), b, has_b = self._in_widths(rows), self._units, self._is_active
        precisions, (linear, square, product) = self._ordered[:, None], self._trend
        scaled = a * precisions
        products, powers = scaled @ b.T, scaled * a
        norms = powers.sum(axis=2, keepdims=True)
        squares = norms + precisions @ (b * b).T - 2 * products
        if not (has_a.all() and has_b.all()):
            absence = _ABSENCE * precisions
            squares += (absence * has_a) @ (1 - has_b).T + (absence * (1 - has_a)) @ has_b.T
        if len(self._choices):  # a point adds an axis's precision if its choice is not the row's
            squares += ((1 - self._as_one_hot(rows)) * self._of_choices) @ self._one_hot.T
        cross, distances = matern(squares)
        cross += products * (linear + product * products)
        cross += (square * precisions * powers) @ (b * b).T
        own = 1 + norms * (linear + product * norms) + square * (powers**2).sum(2, keepdims=True)
        return Covariances(cross, own[..., 0], distances, products)

    def gradients(self, rows: Array, prior: Covariances, weights: list[Array]) -> list[Array]:
        """Along each row's axes: of its `own`, and of the sum of its `cross` by each weighting."""
        (a, is_active), b = self._in_widths(rows), self._units
        precisions, (linear, square, product) = self._ordered[:, None], self._trend
        radial = 2 * matern_slope(prior.distances)
        along_b = linear + 2 * product * prior.products - radial
        powers = precisions * a * a
        norms = powers.sum(axis=2, keepdims=True)
        found = [2 * a * (linear + 2 * product * norms + 2 * square * powers)]
        for each in weights:
            along_a = (each * radial).sum(axis=2, keepdims=True)
            along_a = along_a + 2 * square * precisions * (each @ (b * b))
            found.append(a * along_a + (each * along_b) @ b)
        return [
            (precisions * it * (is_active / self._widths))[..., : rows.shape[1]] for it in found
        ]

    def parameter_gradient(self, prior: Covariances, sensitivity: Array) -> Parameters:
        """Of half the sum of its matrix times the `sensitivity`, along each logarithm (Eq. 5.9)."""
        units, active, nominal = self._units, self._is_active, self._space.nominal
        linear, square, product = self._trend[..., 0]
        radial = sensitivity * matern_slope(prior.distances) / 2
        by_axis = units * (units * radial.sum(axis=2, keepdims=True) - radial @ units)
        if not active.all():
            by_axis += _ABSENCE * (1 - active) * (radial @ active)
        by_axis = 2 * by_axis.sum(axis=1)
        if len(self._choices):
            by_axis[:, nominal] = radial.sum(axis=(1, 2))[:, None]
            alike = (self._one_hot * (radial @ self._one_hot)).sum(axis=1)
            np.subtract.at(by_axis.T, self._choice_axes, alike.T)
            by_axis[:, nominal] *= OTHER_CHOICE**2
        by_linear, by_square, by_product = (
            factor * (terms * (matrix @ terms)).sum(axis=1) / 2
            for factor, matrix, terms in (
                (linear * self._ordered, sensitivity, units),
                (square * self._ordered**2, sensitivity, units**2),
                (product * self._ordered, sensitivity * prior.products, units),
            )
        )
        by_axis = by_axis * self._precisions + by_linear + 2 * (by_square + by_product)
        return {
            "precisions": by_axis[:, : self._space.dimension],
            "ranks": by_axis[:, self._space.dimension :],
            "trend": np.column_stack([it.sum(axis=1) for it in (by_linear, by_square, by_product)]),
        }

    def _set_points(self, points: Array) -> None:
        self.points = points
        self._units, self._is_active = self._in_widths(points)
        choices = [np.unique(_absent_as_a_choice(points[:, axis])) for axis in self._space.nominal]
        self._choice_axes = np.repeat(self._space.nominal, [*map(len, choices)])
        self._choices = np.concatenate([[], *choices])
        self._one_hot = self._as_one_hot(points)

    def _in_widths(self, points: Array) -> tuple[Array, Array]:
        """The coordinates, with 0 where inactive; and 1 where active."""
        is_active = np.isfinite(columns := self._with_ranks(points))
        units = np.where(is_active, (columns - self._centre) / self._widths, 0.0)
        return units, is_active.astype(float)

    def _with_ranks(self, points: Array) -> Array:
        return np.hstack([points, self._space.ranks_of(points)]) if self._space.lists else points

    def _as_one_hot(self, rows: Array) -> Array:
        return (_absent_as_a_choice(rows[:, self._choice_axes]) == self._choices).astype(float)

    _parameters: Parameters
    _trend: Array
    _precisions: Array  # of the axes, and then of the ranks
    _ordered: Array  # the precisions, with 0 for categories
    _of_choices: Array


def _absent_as_a_choice(choices: Array) -> Array:
    return np.fmax(choices, -1.0)
