"""The Gaussian process, and what is built on it."""

import math

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from pso_nba import Categorical, Optimizer, Real
from pso_nba.auto.moves.surrogate.acquisition import Acquisition, gradient_of_total, total_of
from pso_nba.auto.moves.surrogate.training import Training
from pso_nba.models.gaussian_process import GaussianProcess
from pso_nba.models.hypervolume import BoxDecomposition
from pso_nba.models.kernel import Kernel
from pso_nba.models.normal import log_improvement, log_probability
from pso_nba.models.outputs import Output, Role
from pso_nba.models.surrogate import Surrogate
from pso_nba.problem.ranking import non_dominated
from pso_nba.problem.space import Space
from support import drive

SQUARE = Space([Real(0, 1)] * 2)
POINTS = np.random.default_rng(0).random((40, 2))


def learnt(*rows, points=POINTS, steps=30, **options):
    outputs = [Output(Role.OTHER, 0, row, **{"warping_scale": 1e9} | options) for row in rows]
    return Surrogate(SQUARE, points, outputs, steps)


def test_each_output_finds_the_axis_that_matters_to_it():
    model = learnt(*np.sin(6 * POINTS.T))
    logs = model.hyperparameters.logs("precisions")
    assert (logs[[0, 1], [0, 1]] > logs[[0, 1], [1, 0]] + 2).all()
    assert model.estimates(np.array([[0.25, 0.75]]))[0].ravel() == approx([1, -1], abs=0.05)


def test_a_polynomial_is_known_to_many_digits_far_from_the_results():
    x, y = POINTS.T
    model = learnt(3 * x - y + 1, x * y - y * y, warping_scale=3.0, offset=10, scale=2)
    assert model.estimates(np.array([[2.0, 3.0]]))[0].ravel() == approx([18, 4], rel=2e-3)


def test_a_target_that_is_unknown_has_no_say():
    targets = np.sin(3 * POINTS.sum(axis=1))
    points = POINTS.copy()
    points[30:] += POINTS[:30].mean(axis=0) - POINTS[30:].mean(axis=0)  # the trend's centre stays
    partial = learnt(np.where(np.arange(40) < 30, targets, np.nan), points=points, steps=0)
    fewer = learnt(targets[:30], points=POINTS[:30], steps=0)
    assert np.array(partial.estimates(POINTS[30:])) == approx(
        np.array(fewer.estimates(POINTS[30:]))
    )


def test_it_knows_how_far_it_misses_results_that_are_left_out():
    heights, misses = POINTS.sum(axis=1) + (POINTS[:, 0] > 0.5), []
    for index in range(40):
        model = learnt(np.delete(heights, index), points=np.delete(POINTS, index, 0), steps=0)
        misses.append(heights[index] - model.estimates(POINTS[[index]])[0].item())
    share = np.mean(np.square(misses)) / heights.var()
    assert learnt(heights, steps=0).process.unexplained() == approx(share, rel=0.05)


@pytest.mark.parametrize(("luck", "outliers"), [(np.nan, []), (0, [3]), (9, [3, 7])])
def test_a_low_value_is_an_outlier_only_if_noise_reaches_that_far(luck, outliers):
    values = POINTS.sum(axis=1) + np.random.default_rng(0).normal(0, 0.01, 40)
    values[[3, 7]] += 2, -2
    variances = learnt(values, luck=luck).process.outlier_variances[0]
    assert [row for row in (3, 7) if variances[row]] == outliers


MIXED = Space([Real(0, 1), Real(0, 1), Categorical(3)])


def mixed_points(rng):
    points = np.column_stack([POINTS, rng.integers(3, size=40)])
    points[::4, 1] = np.nan
    return points


def test_the_gradient_is_that_of_the_likelihood():
    rng, targets = np.random.default_rng(1), np.exp(2 * POINTS.sum(axis=1))[None] - 9
    points = mixed_points(rng)
    names = "precisions", "nugget", "warping_scale", "trend", "local_noise"

    def process(logs):
        values = np.exp(logs)[None]
        parameters = dict(zip(names, np.split(values, [3, 4, 5, 8], axis=1), strict=True))
        return GaussianProcess(Kernel(MIXED, points), targets, parameters, scatter=POINTS.T[:1])

    def likelihood(logs):
        fit = process(logs)
        warp = np.log(fit.unwarp_slopes(fit.warped_targets)).sum()
        return np.log(fit._factor[0].diagonal()).sum() - 20 * np.log(fit._variance.item()) - warp

    logs = rng.normal(size=9)
    measured = [(likelihood(logs + it) - likelihood(logs - it)) / 2e-5 for it in 1e-5 * np.eye(9)]
    exact = process(logs).likelihood_gradient()
    assert np.hstack([exact[name] for name in names])[0] == approx(measured, abs=1e-4)


@pytest.mark.parametrize("objectives", [1, 2, 3])
@pytest.mark.parametrize("is_noisy", [False, True])
def test_the_acquisitions_gradient_is_exact(objectives, is_noisy):
    rng, (x, y) = np.random.default_rng(objectives), POINTS.T
    rows = [np.sin(5 * x) + y, np.cos(4 * y) - x, x * y][:objectives]
    outputs = [Output(Role.OBJECTIVE, k, row - row.min()) for k, row in enumerate(rows)]
    outputs.append(Output(Role.LIMIT, 0, np.sin(3 * x + y) - 0.5))
    model = Surrogate(MIXED, mixed_points(rng), outputs, steps=2)
    model.process.believe(np.array([[0.5, 0.5, 1.0]]))
    acquisition = Acquisition(model, is_noisy, 1.3)
    acquisition.improve_on_results(np.ones(40, bool), np.ones(1, bool))
    trials = np.column_stack([rng.random((6, 2)), rng.integers(3, size=6)])
    exact = gradient_of_total(*acquisition.terms_with_gradients(trials, 0.01))
    for axis, step in enumerate(1e-6 * np.eye(3)[:2]):
        up, down = (total_of(acquisition.terms(trials + it, 0.01)) for it in (step, -step))
        assert exact[:, axis] == approx((up - down) / 2e-6, rel=1e-3, abs=1e-4)


@given(st.floats(-7, 8))
def test_the_improvement_is_near_the_normal_integral(z):
    exact = z * math.erfc(-z / math.sqrt(2)) / 2 + math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    assert log_improvement(np.array(z), np.array(1.0)) == approx(math.log(exact), abs=0.18)


@given(st.floats(-30, 8))
def test_the_chance_is_near_the_normal_integral(z):
    exact = math.log(math.erfc(-z / math.sqrt(2)) / 2)
    assert log_probability(np.array(z), np.array(1.0)) == approx(exact, abs=0.06)


@pytest.mark.parametrize("count", [2, 3, 4])
@given(seed=st.integers(0, 999))
def test_a_certain_result_gains_its_hypervolume(count, seed):
    rows, reference = np.random.default_rng(seed).random((9, count)), np.ones(count)
    front = rows[1:][non_dominated(rows[1:])]
    gain = BoxDecomposition(front, reference, np.zeros(count, bool)).log_gain(
        rows[:1].T, np.full((count, 1), 1e-9)
    )
    volumes = [moocore.hypervolume(each, ref=reference) for each in (rows, front)]
    assert np.exp(gain) == approx(volumes[0] - volumes[1], abs=1e-7)


def test_a_model_that_has_stopped_gaining_gives_up_the_budget_and_is_not_fitted(monkeypatch):
    fits, fit = [], Training.fit
    monkeypatch.setattr(Training, "fit", lambda *args: fits.append(1) or fit(*args))
    optimizer = Optimizer([Categorical(2)] * 12, seed=0)
    drive(optimizer, lambda x: -x[:6].sum(), 600)
    assert optimizer.best.value == -6
    assert optimizer.allocation.moves["surrogate"] < 400
    assert len(fits) < 400
