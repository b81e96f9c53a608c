"""The kernel, plus a curve and a slope for each variable alone.

A search moves many variables at once. These terms let a few results show each one's own effect.
"""

import numpy as np

from ..problem.checks import Array
from .hyperparameters import Parameters, Prior
from .kernel import Covariances, Kernel, matern

# A curve is a Matern process with this length scale, in widths, as seen through so many knots.
_LENGTH_SCALE, _KNOTS = 0.5, np.linspace(0, 1, 13)
_VARIANCES = (4.0, 9.0)  # of the logarithms: of each variable's term, and of a factor on all


def _through_knots(places: Array) -> Array:
    return matern(np.square((places[..., None] - _KNOTS) / _LENGTH_SCALE))[0]


_WHITENING = np.linalg.inv(np.linalg.cholesky(_through_knots(_KNOTS))).T


class AdditiveKernel(Kernel):
    """It gives no gradients along the axes, so it is for predicting and not for searching."""

    def priors(self) -> dict[str, Prior]:
        prior = Prior(np.full(self._space.dimension, 1 / self._active), *_VARIANCES)
        return super().priors() | {"curves": prior, "slopes": prior}

    def __call__(self, rows: Array) -> Covariances:
        prior = super().__call__(rows)
        features = self._features if rows is self.points else self._features_of(rows)
        for name, axes in self._axes.items():
            weighted = features[name] * self._parameters[name][:, None, axes]
            prior.cross[:] += weighted @ self._features[name].T
            prior.own[:] += (weighted * features[name]).sum(axis=2)
        return prior

    def parameter_gradient(self, prior: Covariances, sensitivity: Array) -> Parameters:
        gradients = super().parameter_gradient(prior, sensitivity)
        for name, axes in self._axes.items():
            features, by_axis = self._features[name], np.zeros(self._parameters[name].shape)
            np.add.at(by_axis.T, axes, (features * (sensitivity @ features)).sum(axis=1).T / 2)
            gradients[name] = by_axis * self._parameters[name]
        return gradients

    def _set_points(self, points: Array) -> None:
        super()._set_points(points)
        ordered, self._features = self._space.ordered, self._features_of(points)
        curves = np.append(ordered.repeat(len(_KNOTS)), self._choice_axes).astype(int)
        self._axes = {"curves": curves, "slopes": ordered}  # to which each feature belongs

    def _features_of(self, rows: Array) -> Parameters:
        """Their inner products are the terms' covariances. A category has one for each choice."""
        space = self._space
        places = ((rows - space.start_low) / space.width)[:, space.ordered]
        curves = np.nan_to_num(_through_knots(places).dot(_WHITENING))
        curves = curves.reshape(len(rows), len(space.ordered) * len(_KNOTS))
        return {
            "curves": np.hstack([curves, self._as_one_hot(rows)]),
            "slopes": self._in_widths(rows)[0][:, space.ordered],
        }
