"""A quadratic through noisy values, some of them outliers, over as wide a region as it explains."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..models.outliers import outlier_bound
from ..problem.checks import Array

SURPLUS = 3  # results per coefficient, in the smallest region
_SIGNIFICANT = 7.0  # deviations. The search dwells on lucky results, so chance reaches far
_UNEVEN = 3.0  # deviations, in the count of outliers that fall in a region's outer part
_DOUBTFUL = 2.0  # median residuals, beyond which a value weighs less in the rough fit
_REWEIGHTINGS = 8  # which shed several outliers, even where they hide each other
_TRIMMINGS = 3


class Regression(NamedTuple):
    """A least-squares fit that leaves outliers out."""

    coefficients: Array
    noise: float  # the deviation of the values that are no outliers
    are_outliers: NDArray[np.bool_]  # for each row that was fitted


def widest_fit(terms: Array, values: Array) -> Regression | None:
    """The fit to as many of the first rows as a quadratic explains up to noise.

    The region doubles for as long as the wider fit also suits every narrower region.
    """
    count = SURPLUS * terms.shape[1] + 20
    fits: list[Regression] = []
    while count <= len(values):
        fit = _robust_fit(terms[:count], values[:count])
        if fit is None or not all(_suits(fit, narrower, terms) for narrower in fits):
            break
        fits.append(fit)
        count = 2 * count if count == len(values) else min(2 * count, len(values))
    return fits[-1] if fits else None


def _suits(wider: Regression, narrower: Regression, terms: Array) -> bool:
    """Whether the two differ in the narrower region by no more than chance."""
    size = terms.shape[1]
    gaps = terms[: len(narrower.are_outliers)].dot(wider.coefficients - narrower.coefficients)
    is_close = np.square(gaps / narrower.noise).sum() <= size + _SIGNIFICANT * (2 * size) ** 0.5
    return bool(is_close) and not _has_outliers_on_its_rim(wider, len(narrower.are_outliers))


def _has_outliers_on_its_rim(fit: Regression, inner: int) -> bool:
    """Mishaps strike anywhere. Outliers that crowd the rim show where the quadratic ends."""
    total, share = fit.are_outliers.sum(), 1 - inner / len(fit.are_outliers)
    excess = fit.are_outliers[inner:].sum() - share * total
    return bool(excess > _UNEVEN * (total * share * (1 - share)) ** 0.5)


def _robust_fit(terms: Array, values: Array) -> Regression | None:
    """Least squares without the outliers, or None if it overflows."""
    scales = np.abs(terms).max(axis=0) + 1e-300
    terms, weights = terms / scales, np.ones(len(values))
    is_plateau = np.median(values) == values.max()  # then the few low values are all that tells
    for _ in range(_REWEIGHTINGS):
        coefficients, misses = _solve(terms, values, weights)
        if not np.isfinite(misses).all():
            return None
        usual = misses.max() if is_plateau else np.median(misses)
        bound = misses.max() if is_plateau else outlier_bound(misses)
        # The rough fit hugs most values, so its residuals understate the noise.
        kept = misses <= 2 * bound
        if misses.max() <= bound:
            break
        weights = 1 / np.maximum(misses / (_DOUBTFUL * usual + 1e-300), 1)
    for _ in range(_TRIMMINGS):
        if (weights == kept).all():  # the last fit was to just these values
            break
        weights = kept.astype(float)
        coefficients, misses = _solve(terms, values, weights)
        kept = misses <= outlier_bound(misses)
    noise = float(np.linalg.norm(misses[kept]) / max(kept.sum() - terms.shape[1], 1) ** 0.5)
    return (
        Regression(coefficients / scales, noise, ~kept)
        if kept.any() and np.isfinite(noise)
        else None
    )


def _solve(terms: Array, values: Array, weights: Array) -> tuple[Array, Array]:
    """The coefficients by weighted least squares, and the size of each residual."""
    solution = np.linalg.lstsq(terms * weights[:, None], values * weights, rcond=1e-10)[0]
    coefficients = np.asarray(solution, float)
    return coefficients, np.abs(terms.dot(coefficients) - values)
