"""Ranking a generation of CMA-ES by a quadratic model, so that few members need evaluating."""

import math

import numpy as np

from ....models.outliers import are_outliers
from ....models.quadratic import Quadratic, capacity, concordance, fewest, fit_best, is_loud
from ....problem.checks import Array
from ....problem.randomness import seeded_by
from ....problem.region import Region
from .gaussian import Gaussian

_TRUSTED = 0.85  # the model's concordance with the latest results
_HOPELESS = 0.5  # below it, fitting again within a generation is wasted time
_MEMORY = 3  # times the model's usual number of results, which are kept if there is noise
_LATEST = 15  # results
_REACH = 1.5  # how far from the mean the model's optimum may lie, in typical radii
_SHARES = 0.5 ** np.arange(4)[:, None]  # of the step to the model's optimum
_GROWTH = 1.5  # of the number of evaluated members, from one fit to the next
_SURPLUS = 2  # members for each that a generation may evaluate, since ranking them is free


class Screening:
    """Decides which members of a generation are evaluated, and predicts the others."""

    def __init__(self, region: Region) -> None:
        self._region, space = region, region.space
        self._capacity = capacity(space.dimension)
        self.points = np.zeros((0, space.dimension))  # the latest results
        self.values = np.zeros(0)
        self.members = self.points
        self.waiting: list[int] = []  # the members that are not yet evaluated, the likeliest first
        self.next_fit = 1
        self.accuracy = 1.0

    def note(self, point: Array, value: float, is_noisy: bool) -> None:
        kept = self._capacity * (_MEMORY if is_noisy else 1)
        self.points = np.concatenate([self.points[1 - kept :], point[None]])
        self.values = np.append(self.values[1 - kept :], value)

    def forget(self) -> None:
        self.points, self.values, self.waiting = self.points[:0], self.values[:0], []
        self.members, self.accuracy = self.points, 1.0

    def fit(self, gaussian: Gaussian, noise: float) -> Quadratic | None:
        if len(self.values) < fewest(self.points.shape[1]):
            return None
        white, values, usual = gaussian.whiten(self.points), self.values, self._capacity
        try:
            # Only more results average loud noise out.
            count = len(values) if is_loud(values[-usual:], noise) else usual
            model = fit_best(white[-count:], values[-count:], noise)
            self.accuracy = _accuracy(model, white, values, noise)
        except np.linalg.LinAlgError:
            return None
        return model if math.isfinite(self.accuracy) else None

    def ranked(self, model: Quadratic | None, gaussian: Gaussian, count: int) -> Array | None:
        """The members from best to worst, if the model can be trusted after `count` results."""
        self.next_fit = math.ceil(_GROWTH * count)
        if model is None or not len(self.members):
            return None
        order = model(gaussian.whiten(self.members)).argsort()
        self.waiting = [member for member in order.tolist() if member in self.waiting]
        return self.members[order] if self.accuracy >= _TRUSTED else None

    def draw(self, model: Quadratic | None, old: Gaussian, new: Gaussian, size: int) -> None:
        """A generation from `new`, led by the optimum of a model that was fitted under `old`."""
        self.members, self.waiting, self.next_fit = self.points[:0], [], 1
        if model is None:
            return
        samples = new.samples(seeded_by(self.points[-1]), _SURPLUS * size)
        self.members = self._region.reflect(samples)
        radius = _REACH * math.sqrt(self.points.shape[1])
        optimum = old.colour(model.optimum(old.whiten(new.mean), radius))
        if np.isfinite(optimum).all():
            # Clipping may throw it out of a narrow valley, and shortening the step never does.
            ways = self._region.clip(new.mean + _SHARES * (optimum - new.mean))
            self.members[0] = ways[model(old.whiten(ways)).argmin()]
        self.waiting = model(old.whiten(self.members)).argsort().tolist()
        if self.accuracy < _HOPELESS:
            self.next_fit = size


def _accuracy(model: Quadratic, points: Array, values: Array, noise: float) -> float:
    """The concordance on the latest results. One that is wildly high by chance does not count."""
    predictions, values = model(points[-_LATEST:]), values[-_LATEST:]
    if noise > 0:
        misses = values.argsort().argsort() - predictions.argsort().argsort()
        is_usual = ~(are_outliers(misses.astype(float)) & (misses > 0))
        predictions, values = predictions[is_usual], values[is_usual]
    return concordance(predictions, values)
