"""The update of CMA-ES with negative weights. Equations are those of Hansen's tutorial (2016)."""

import copy
import functools
import math

import numpy as np

from ....problem.checks import Array
from .covariance import DiagonalCovariance, FullCovariance

_LARGEST_FULL = 100  # above this dimension the covariance is diagonal
_Rates = tuple[Array, float, float, float, float, float, float]


class Gaussian:
    """The search distribution of CMA-ES: its mean, step size and covariance."""

    def __init__(self, mean: Array, deviations: Array) -> None:
        n = len(mean)
        self.mean = mean
        self.sigma = 1.0
        self.covariance: FullCovariance | DiagonalCovariance = (
            FullCovariance if n <= _LARGEST_FULL else DiagonalCovariance
        )(deviations)
        self.sigma_path = np.zeros(n)
        self.path = np.zeros(n)
        self.generation = 0

    def snapshot(self) -> "Gaussian":
        """It keeps today's shape when this one is updated."""
        twin = copy.copy(self)
        twin.covariance = copy.copy(self.covariance)
        return twin

    def samples(self, rng: np.random.Generator, count: int) -> Array:
        return self.colour(rng.standard_normal((count, len(self.mean))))

    def colour(self, white: Array) -> Array:
        """From coordinates in which the Gaussian is the standard one, to those of the space."""
        return self.mean + self.sigma * self.covariance.from_axes(self.covariance.lengths * white)

    def whiten(self, points: Array) -> Array:
        steps = (points - self.mean) / self.sigma
        return self.covariance.to_axes(steps) / self.covariance.lengths

    def confine(self, widest: Array) -> None:
        """Shorten the step until no coordinate's deviation exceeds its entry in `widest`."""
        self.sigma /= max(1.0, float((self.deviations() / widest).max()))

    def has_collapsed(self) -> bool:
        """Whether it has shrunk to the resolution of floats, or has diverged."""
        deviations = self.deviations()
        return not (
            (deviations > 1e-15 * np.abs(self.mean) + 1e-100).any() and deviations.max() < 1e13
        )

    def deviations(self) -> Array:
        """The standard deviation along each coordinate."""
        return self.sigma * np.sqrt(np.abs(self.covariance.diagonal()))

    def update(self, ranked: Array) -> None:
        """Move towards the better rows of `ranked`, which is sorted from best to worst."""
        size, n = ranked.shape
        rates = _learning_rates(size, n, self.covariance.speed)
        weights, mu_eff, c_sigma, damping, c_path, c_one, c_mu = rates
        steps, white = (ranked - self.mean) / self.sigma, self.whiten(ranked)
        norms = np.sqrt((white * white).sum(axis=1)) + 1e-150
        # Late, repaired and injected points may lie far out, and are clipped (Hansen, 2011).
        shrink = np.minimum(1.0, (math.sqrt(n) + 2 * n / (n + 2) + 0.5) / norms)
        selected = np.maximum(weights, 0.0) * shrink
        shift, white_shift = selected.dot(steps), selected.dot(white)
        self.mean = self.mean + self.sigma * shift  # Eq. 42
        self.generation += 1

        white_shift = self.covariance.from_axes(white_shift)
        self.sigma_path *= 1 - c_sigma
        self.sigma_path += math.sqrt(c_sigma * (2 - c_sigma) * mu_eff) * white_shift  # Eq. 43
        expected = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n))
        length = math.sqrt(self.sigma_path.dot(self.sigma_path)) / expected
        self.sigma *= math.exp(min(1.0, c_sigma / damping * (length - 1)))  # Eq. 44

        warmed_up = math.sqrt(1 - (1 - c_sigma) ** (2 * self.generation))
        self.path *= 1 - c_path
        if length / warmed_up < 1.4 + 2 / (n + 1):
            self.path += math.sqrt(c_path * (2 - c_path) * mu_eff) * shift  # Eq. 45
        # Nor do they count against their direction, which would narrow it without end.
        scaled = c_mu * weights * shrink**2 * np.where(weights > 0, 1.0, n / norms**2)  # Eq. 46
        decay = c_one + c_mu * weights.sum()  # Eq. 47
        self.covariance.update(decay, np.vstack([self.path, steps]), np.append(c_one, scaled))


def usual_size(n: int) -> int:
    """Of a generation, by Table 1 of the tutorial."""
    return 4 + int(3 * math.log(max(n, 1)))


@functools.lru_cache
def _learning_rates(size: int, n: int, speed: float) -> _Rates:
    """Table 1 of the tutorial."""
    raw = math.log((size + 1) / 2) - np.log(np.arange(1, size + 1))
    good, bad = raw[raw > 0], raw[raw < 0]
    mu_eff, mu_eff_bad = (float(part.sum() ** 2 / part.dot(part)) for part in (good, bad))
    c_one = speed * 2 / ((n + 1.3) ** 2 + mu_eff)
    c_mu = min(1 - c_one, speed * 2 * (0.25 + mu_eff + 1 / mu_eff - 2) / ((n + 2) ** 2 + mu_eff))
    negative = min(
        1 + c_one / c_mu, 1 + 2 * mu_eff_bad / (mu_eff + 2), (1 - c_one - c_mu) / (n * c_mu)
    )
    weights = np.where(raw > 0, raw / good.sum(), negative * raw / -bad.sum())
    c_sigma = (mu_eff + 2) / (n + mu_eff + 5)
    damping = 1 + 2 * max(0.0, math.sqrt((mu_eff - 1) / (n + 1)) - 1) + c_sigma
    c_path = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)
    return weights, mu_eff, c_sigma, damping, c_path, c_one, c_mu
