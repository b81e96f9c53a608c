"""The fit behind a recommendation, on fixed points, which are the same on every processor."""

import sys

import numpy as np
import pytest

from pso_nba.models.quadratic import terms_of
from pso_nba.recommend.regression import widest_fit


def sample(seed):
    """Points that crowd a minimum as a search's do, nearest first; their terms; and a generator."""
    rng = np.random.default_rng(seed)
    points = np.vstack([rng.normal(0, 0.5, (340, 3)), rng.uniform(-6.25, 3.75, (60, 3))])
    points = points[np.square(points).sum(axis=1).argsort()]
    return points, terms_of(points, 10), rng


@pytest.mark.parametrize(("share", "height"), [(0, 0), (0.05, 1e3), (0.15, 50)])
def test_wild_values_neither_narrow_the_fit_nor_swell_its_noise(share, height):
    good = 0
    for seed in range(40):
        points, terms, rng = sample(seed)
        mishaps = (rng.random(400) < share) * height * rng.exponential(size=400)
        fit = widest_fit(terms, np.square(points).sum(axis=1) + rng.normal(size=400) + mishaps)
        good += len(fit.are_outliers) == 400 and 0.8 < fit.noise < 1.3
    assert good >= 36


def test_the_steep_side_of_a_lopsided_bowl_is_not_taken_for_wild_values():
    too_wide = 0
    for seed in range(20):
        points, terms, rng = sample(seed)
        heights = 2 * (np.expm1(points) - points).sum(axis=1)
        too_wide += len(widest_fit(terms, heights + rng.normal(size=400)).are_outliers) == 400
    assert too_wide <= 1


@np.errstate(all="ignore")
def test_values_that_overflow_give_no_fit():
    _, terms, rng = sample(0)
    assert widest_fit(terms, sys.float_info.max * rng.uniform(-1, 1, 400)) is None
