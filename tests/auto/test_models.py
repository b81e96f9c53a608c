"""The Gaussian process, and what is built on it."""

import math

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from pso_nba import Categorical, Real
from pso_nba.models.gaussian_process import PLAIN, Data, Fit, Kriging
from pso_nba.models.hypervolume import Gaps
from pso_nba.models.normal import log_chance
from pso_nba.problem.ranking import non_dominated
from pso_nba.problem.space import Space

SQUARE = Space([Real(0, 1)] * 2)
POINTS = np.random.default_rng(0).random((40, 2))


def learnt(*rows, knee=PLAIN, points=POINTS, steps=30):
    kriging, data = Kriging(SQUARE), Data(points, np.array(rows), np.full(len(rows), knee))
    kriging.make_room(len(rows))
    for _ in range(steps):
        kriging.adapt(data)
    return kriging, kriging.fit(data)


def test_each_output_finds_the_axis_that_matters_to_it():
    kriging, fit = learnt(*np.sin(6 * POINTS.T))
    assert (kriging.offsets[[0, 1], [0, 1]] > kriging.offsets[[0, 1], [1, 0]] + 2).all()
    assert fit.predict(np.array([[0.25, 0.75]]))[0].ravel() == approx([1, -1], abs=0.05)


def test_a_polynomial_is_known_to_many_digits_far_from_the_results():
    x, y = POINTS.T
    _, fit = learnt(3 * x - y + 1, x * y - y * y, knee=3.0)
    assert fit.unwarped(fit.predict(np.array([[2.0, 3.0]]))[0]).ravel() == approx([4, -3], rel=1e-3)


def test_a_level_that_is_unknown_has_no_say():
    levels = np.sin(3 * POINTS.sum(axis=1))
    _, partial = learnt(np.where(np.arange(40) < 30, levels, np.nan), steps=0)
    _, fewer = learnt(levels[:30], points=POINTS[:30], steps=0)
    assert np.array(partial.predict(POINTS[30:])) == approx(np.array(fewer.predict(POINTS[30:])))


def test_it_knows_how_far_it_misses_results_that_are_left_out():
    heights, misses = POINTS.sum(axis=1) + (POINTS[:, 0] > 0.5), []
    for index in range(40):
        _, fit = learnt(np.delete(heights, index), points=np.delete(POINTS, index, 0), steps=0)
        misses.append(heights[index] - fit.predict(POINTS[[index]])[0].item())
    share = np.mean(np.square(misses)) / heights.var()
    assert learnt(heights, steps=0)[1].unexplained() == approx(share, rel=0.05)


def test_the_slopes_are_those_of_the_likelihood():
    rng, space = np.random.default_rng(1), Space([Real(0, 1), Real(0, 1), Categorical(3)])
    points = np.column_stack([POINTS, rng.integers(3, size=40)])
    points[::4, 1] = np.nan
    data = Data(points, np.exp(2 * POINTS.sum(axis=1))[None] - 9, np.array([3.0]))

    def likelihood(logs):
        fit = Fit(space, data, np.exp(logs)[None])
        warp = np.log(np.cosh(fit._heights / fit._knees)).sum()
        return np.log(fit._root[0].diagonal()).sum() - 20 * np.log(fit._variance.item()) - warp

    logs = rng.normal(size=8)
    measured = [(likelihood(logs + it) - likelihood(logs - it)) / 2e-5 for it in 1e-5 * np.eye(8)]
    assert Fit(space, data, np.exp(logs)[None]).slopes()[0] == approx(measured, abs=1e-4)


@given(st.floats(-30, 8))
def test_the_chance_is_near_the_normal_integral(z):
    exact = math.log(math.erfc(-z / math.sqrt(2)) / 2)
    assert log_chance(np.array(z), np.array(1.0)) == approx(exact, abs=0.06)


@pytest.mark.parametrize("count", [2, 3, 4])
@given(seed=st.integers(0, 999))
def test_a_certain_result_gains_its_hypervolume(count, seed):
    rows, reference = np.random.default_rng(seed).random((9, count)), np.ones(count)
    front = rows[1:][non_dominated(rows[1:])]
    gain = Gaps(front, reference, np.zeros(count, bool)).log_gain(
        rows[:1].T, np.full((count, 1), 1e-9)
    )
    volumes = [moocore.hypervolume(each, ref=reference) for each in (rows, front)]
    assert np.exp(gain) == approx(volumes[0] - volumes[1], abs=1e-7)
