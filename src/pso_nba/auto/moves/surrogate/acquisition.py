"""The acquisition function: the expected improvement, times the probability of feasibility.

With several objectives it is that of the hypervolume. All values are logarithms (Ament and others,
2023), and each has its exact gradient.
"""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ....models.gaussian_process import GaussianProcess
from ....models.hypervolume import BoxDecomposition
from ....models.normal import (
    log_improvement,
    log_improvement_slopes,
    log_probability,
    log_probability_slopes,
)
from ....models.outputs import Role
from ....models.surrogate import Surrogate
from ....problem.checks import Array, Indices
from ....problem.ranking import non_dominated

_TIE = 1e-9  # of an objective's scale
_MARGIN = (0.1, 0.5)  # of the front's range and of an objective's scale: the reference's distance


class Gain(Protocol):
    """The logarithm of a gain, from the objectives' means and deviations."""

    def __call__(self, means: Array, deviations: Array) -> Array: ...

    def slopes(self, means: Array, deviations: Array) -> tuple[Array, Array]: ...


class NoGain:
    """Until the limits are met, only their probability counts (Gelbart, Snoek and Adams, 2014).

    A value to improve on would wall off a feasible region whose values lie above it.
    """

    def __call__(self, means: Array, deviations: Array) -> Array:
        return np.zeros(means.shape[1])

    def slopes(self, means: Array, deviations: Array) -> tuple[Array, Array]:
        return 0 * means, 0 * means


class ExpectedImprovement(NamedTuple):
    """Below the `incumbent`. Under `noise`, a point that is well known gains less (Huang, 2006)."""

    incumbent: float
    noise: float

    def __call__(self, means: Array, deviations: Array) -> Array:
        logs = log_improvement(self.incumbent - means[0], deviations[0])
        return logs + np.log(1 - self.noise / np.hypot(self.noise, deviations[0]) + 1e-12)

    def slopes(self, means: Array, deviations: Array) -> tuple[Array, Array]:
        by_gap, by_deviation = log_improvement_slopes(self.incumbent - means, deviations)
        total = np.hypot(self.noise, deviations)
        by_noise = self.noise * deviations / total**3 / (1 - self.noise / total + 1e-12)
        return -by_gap, by_deviation + by_noise


class HypervolumeImprovement(NamedTuple):
    """The volume is that of the objectives themselves, so their warping is undone."""

    boxes: BoxDecomposition
    process: GaussianProcess

    def _unwarped(self, means: Array, deviations: Array) -> tuple[Array, Array]:
        centres = self.process.unwarp(means)
        return centres, centres - self.process.unwarp(means - deviations) + 1e-12

    def __call__(self, means: Array, deviations: Array) -> Array:
        return self.boxes.log_gain(*self._unwarped(means, deviations))

    def slopes(self, means: Array, deviations: Array) -> tuple[Array, Array]:
        by_centre, by_spread = self.boxes.log_gain_slopes(*self._unwarped(means, deviations))
        at_mean, below = map(self.process.unwarp_slopes, (means, means - deviations))
        return by_centre * at_mean + by_spread * (at_mean - below), by_spread * below


class Terms(NamedTuple):
    """The parts of the acquisition at some points, or their gradients."""

    gain: Array
    limits: Array  # their means
    deviations: Array  # of the limits


class Acquisition:
    """Scores points by one fit of the model."""

    def __init__(self, model: Surrogate, is_noisy: bool, exploration: float = 1.0) -> None:
        """`exploration` is a factor on the objectives' deviations."""
        self._exploration = exploration
        self._model, self._process, self._is_noisy = model, model.process, is_noisy
        self._count = model.count(Role.OBJECTIVE)
        # Unless it is noise, what a process leaves unexplained is roughness, and counts. Failures
        # that come by chance say nothing about a place.
        counts = [not is_noisy and each.role is not Role.FAILURE for each in model.outputs]
        self._roughness = (model.process.noise * counts)[:, None]
        self._gain: Gain = NoGain()

    def improve_on_results(
        self, is_complete: NDArray[np.bool_], is_real: NDArray[np.bool_]
    ) -> Indices:
        """Aim beyond the results, and the points that are out. Returns the results, best first.

        `is_real` says of each that is out whether it is at full fidelity.
        """
        fitted, count, known = self._process.fitted, self._count, len(is_complete)
        warped = fitted[:, np.r_[:known, fitted.shape[1] - len(is_real) : fitted.shape[1]]]
        if not self._is_noisy:
            warped[count:, :known] = np.nan_to_num(self._model.targets[count:])
        if not self._is_noisy and count == 1:
            # An exact value is real, even where the process takes it for roughness. The best
            # is 0, so this puts the incumbent halfway between it and the process's estimate.
            warped[0, :known] /= 2
        is_complete = np.append(is_complete, is_real)
        self.improve_on(warped, is_complete)
        order = self.ranked(warped, is_complete)
        return order[order < known]

    def improve_on(self, warped: Array, is_complete: NDArray[np.bool_]) -> None:
        """Aim beyond these outputs, a column for each point."""
        process, count = self._process, self._count
        is_feasible = self._violations(warped, is_complete) == 0
        if count > 1:
            values = process.unwarp(warped)[:count].T
            front = values[self._front(warped, is_feasible)]
            self._gain = HypervolumeImprovement(self._boxes(front, values), process)
        elif is_feasible.any() or len(warped) == count:
            incumbent = warped[0].min(initial=warped[0].max(), where=is_feasible)
            self._gain = ExpectedImprovement(incumbent, process.noise[0] * self._is_noisy)
        else:
            self._gain = NoGain()

    def ranked(self, warped: Array, is_complete: NDArray[np.bool_]) -> Indices:
        """The columns of these outputs, best first."""
        violations = self._violations(warped, is_complete)
        if self._count == 1:
            return np.lexsort([warped[0], violations])
        violations[self._front(warped, violations == 0)] -= 1
        return violations.argsort(kind="stable")

    def _violations(self, warped: Array, is_complete: NDArray[np.bool_]) -> Array:
        return np.maximum(warped[self._count :], 0).sum(axis=0) + ~is_complete

    def _front(self, warped: Array, is_feasible: NDArray[np.bool_]) -> Indices:
        values = self._process.unwarp(warped)[: self._count].T
        return np.flatnonzero(is_feasible)[non_dominated(values[is_feasible])]

    def _boxes(self, front: Array, values: Array) -> BoxDecomposition:
        ends = front if len(front) else values
        reference = ends.max(axis=0) + _MARGIN[0] * np.ptp(ends, axis=0) + _MARGIN[1]
        # A best value that is met again is a floor, such as no errors, or the smallest size.
        are_best = np.abs(self._model.targets[: self._count]) < _TIE
        return BoxDecomposition(front, reference, (are_best.sum(axis=1) > 1) & (len(front) > 0))

    def terms(self, points: Array, blur: float = 0.0) -> Terms:
        """`blur` is added to the objectives' deviations."""
        (means, deviations), count = self._process.predict(points), self._count
        deviations[:count] *= self._exploration
        deviations = np.hypot(deviations, self._roughness)
        gain = self._gain(means[:count], deviations[:count] + blur)
        return Terms(gain, means[count:], deviations[count:])

    def terms_with_gradients(self, points: Array, blur: float = 0.0) -> tuple[Terms, Terms]:
        means, sure, of_means, of_sure = self._process.predict_with_gradients(points)
        count = self._count
        sure[:count] *= self._exploration
        of_sure[:count] *= self._exploration
        deviations = np.hypot(sure, self._roughness)
        of_deviations = of_sure * (sure / deviations)[..., None]
        objectives = means[:count], deviations[:count] + blur
        of_gain = _chained(self._gain.slopes(*objectives), of_means[:count], of_deviations[:count])
        return (
            Terms(self._gain(*objectives), means[count:], deviations[count:]),
            Terms(of_gain, of_means[count:], of_deviations[count:]),
        )


def total_of(terms: Terms) -> Array:
    return np.add(terms.gain, log_probability(-terms.limits, terms.deviations).sum(axis=0))


def gradient_of_total(terms: Terms, gradients: Terms) -> Array:
    slopes = log_probability_slopes(-terms.limits, terms.deviations)
    return gradients.gain + _chained(slopes, -gradients.limits, gradients.deviations)


def _chained(slopes: tuple[Array, Array], first: Array, second: Array) -> Array:
    """The chain rule, summed over the outputs."""
    return (slopes[0][..., None] * first + slopes[1][..., None] * second).sum(axis=0)
