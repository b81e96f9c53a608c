import numpy as np
import pytest
from pytest import approx

from pso_nba import Categorical, Real
from pso_nba.auto.moves.cma.gaussian import Gaussian
from pso_nba.auto.moves.coordinate.additivity import Additivity
from pso_nba.auto.moves.coordinate.dips import deepest_dip, easiest_gap
from pso_nba.auto.moves.coordinate.profile import Profiles
from pso_nba.auto.moves.descent.line import next_length
from pso_nba.auto.moves.descent.probes import Probes
from pso_nba.auto.moves.descent.quasi_newton import InverseHessian
from pso_nba.models.conditions import Conditions
from pso_nba.models.quadratic import fit_best
from pso_nba.problem.projection import constrained_step
from pso_nba.problem.ranking import Merit
from pso_nba.problem.region import Region
from pso_nba.problem.search import Sample
from pso_nba.problem.space import Space


def test_line_search_finds_the_foot_of_a_parabola():
    # height = t^2 - t
    assert next_length([(0, 0), (2, 2)], -1) == approx(0.5)
    assert next_length([(0, 0), (0.1, -0.09)], -1) == approx(0.5)
    assert next_length([(0, 0), (0.5, -0.25), (2, 2)], -1) is None


def test_line_search_looks_for_a_rise_that_sets_in_beyond_a_straight_fall():
    assert next_length([(0, 0), (0.01, -0.01), (1, 50)], -1) == approx(0.1)
    assert next_length([(0, 0), (0.01, -0.005), (1, 49)], -1) is None  # a parabola's foot


def test_dips_and_gaps():
    assert deepest_dip([0, 1, 3], [2, 0, 2]) == approx((0.25, 1.5))
    assert deepest_dip([0, 1, 3], [6, 4, 0]) == (np.inf, np.inf)
    assert deepest_dip([0, 1, 3], [0, 2, 6]) == (np.inf, -np.inf)
    assert deepest_dip([0, 1, 3], [0, 0, 0])[0] == 0
    assert easiest_gap([1, 2, 4], [100, 0, 0], 0, 4.5, 1) == (2, 4)


def test_a_full_profile_forgets_a_dip_that_is_no_longer_there():
    profiles = Profiles(1)
    profiles.extend(0, 0.0, 0.5, -1.0, 0.0)
    for place in np.linspace(0.01, 0.2, 100):
        profiles.extend(0, 0.0, place, place**2, 0.0)
    places, heights = profiles.around(0, 0.0)
    assert len(places) > 3
    assert heights == approx(np.square(places))


def test_a_profile_drops_the_dips_that_an_earlier_error_may_have_made():
    profiles = Profiles(1)
    profiles.extend(0, 0.0, 0.1, -0.5, 1.0)
    profiles.extend(0, 0.0, 0.9, 50.0, 1.0)
    assert profiles.around(0, 0.0)[0] == [0, 0.1, 0.9]
    assert profiles.extend(0, 0.0, -0.1, -0.01, 1e-3)
    assert profiles.around(0, 0.0)[0] == [-0.1, 0, 0.9]


@pytest.mark.parametrize("x", [0.5, 1.0])
def test_a_probe_that_jumps_is_tried_once_more_within_the_walls(x):
    probes = Probes(np.zeros(2), np.ones(2))
    probes.plan(np.array([x, 0.5]), 0.01, central=False)
    for wild in ([40, 0], [0, 0]):
        for probe in list(probes.missing):
            step = probes.step(probe)
            assert (probes.centre + step <= 1).all()
            probes.record(probe, probes.centre + step, np.array([wild[probe] + step.sum()]))
        probes.doubt_jumps(0.0, steepest=100)
    assert (probes.missing, probes.retried) == ([], [0])
    assert probes.slopes(np.zeros(1))[0] == approx([1, 1])


@pytest.mark.parametrize("x", [0.5, 1.0])
def test_central_slopes_are_exact_for_a_parabola_at_a_wall_too(x):
    probes = Probes(np.zeros(1), np.ones(1))
    probes.plan(np.array([x]), 0.1, central=True)
    assert (x + probes.offsets <= 1).all()
    for probe, offset in enumerate(probes.offsets):
        probes.record(probe, np.array([x + offset]), np.array([(x + offset) ** 2]))
    assert probes.slopes(np.array([x * x])).item() == approx(2 * x)


def test_a_failed_probe_tries_the_other_side_once():
    probes = Probes(np.zeros(1), np.ones(1))
    probes.plan(np.array([0.5]), 0.1, central=False)
    probes.record(0, probes.centre + probes.step(0), np.array([np.inf]))
    assert probes.missing == [0]
    assert probes.offsets[0] < 0
    probes.record(0, probes.centre + probes.step(0), np.array([np.inf]))
    assert (probes.missing, probes.slopes(np.ones(1)).item()) == ([], 0)


def test_bfgs_meets_the_secant_equation():
    inverse, step, change = InverseHessian(3), np.array([1.0, 2, 0]), np.array([3.0, 1, -1])
    inverse.reset(0.7)
    inverse.update(step, change)
    assert inverse.times(change) == approx(step)


@pytest.mark.parametrize(("curvature", "elsewhere"), [(0.01, 100), (100, 1)])
def test_a_flat_step_lengthens_bfgs_in_every_direction(curvature, elsewhere):
    inverse, (first, second, third) = InverseHessian(3), np.eye(3)
    inverse.reset(1.0)
    inverse.update(first, 2 * first)
    inverse.update(second, curvature * second)
    assert inverse.times(second) == approx(second / curvature)
    assert inverse.times(first + third) == approx(elsewhere * (first / 2 + third))


def test_constrained_step_is_the_projection():
    normals = np.array([[1.0, 1], [1, 0], [0, -1]])
    step, multipliers = constrained_step(
        np.array([2.0, 2]), normals, normals, np.array([2, 0.5, 9])
    )
    assert (*step, *multipliers) == approx((0.5, 1.5, 0.5, 1, 0))


@pytest.mark.parametrize(("n", "generations"), [(4, 150), (101, 1200)])
def test_gaussian_learns_the_scales_of_an_ellipsoid(n, generations):
    rng, scales, gaussian = (
        np.random.default_rng(0),
        np.logspace(0, 2, n),
        Gaussian(np.ones(n), np.ones(n)),
    )
    for _ in range(generations):
        points = np.array(gaussian.samples(rng, 16))
        gaussian.update(points[np.linalg.norm(points * scales, axis=1).argsort()])
    deviations = gaussian.deviations()
    assert 30 < deviations[0] / deviations[-1] < 300
    assert np.abs(gaussian.mean).max() < 1e-3


def test_conditions_follow_nested_switches():
    space = Space([Categorical(2), Categorical(3), Real(0, 1), Real(0, 1)])
    conditions, rng = Conditions(space), np.random.default_rng(0)

    def unused(point):
        first, second = space.level_of(point)[:2]
        return (1, 2) if first else (3,) if second == 2 else (2, 3)

    points = Region(space).snap(Region(space).sample(rng, 60))
    for point in points[:30]:
        conditions.learn(Sample(point, Merit(0, 0, 0), inactive=unused(point)))
    expected = [tuple(np.flatnonzero(row)) for row in conditions.inactive(points[30:])]
    assert expected == [unused(point) for point in points[30:]]


def test_a_quadratic_finds_its_optimum_or_stays_within_reach():
    points, centre = np.random.default_rng(0).normal(size=(30, 3)), np.array([1, -0.5, 0.2])
    model = fit_best(points, np.square((points - centre) @ np.tri(3)).sum(axis=1))
    assert model.optimum(np.zeros(3), 5) == approx(centre)
    assert 0.3 < np.linalg.norm(model.optimum(np.zeros(3), 0.5)) < 0.51


def test_under_loud_noise_a_quadratic_keeps_only_the_terms_that_predict():
    rng = np.random.default_rng(0)
    points = rng.normal(size=(132, 10))
    values = np.square(points - 0.3).sum(axis=1) + 3 * rng.normal(size=132)
    whole, thrifty = fit_best(points, values), fit_best(points, values, noise=3.0)
    assert (len(whole.coefficients), len(thrifty.coefficients)) == (66, 12)
    far, near = (np.square(it.optimum(np.zeros(10), 5) - 0.3).sum() for it in (whole, thrifty))
    assert near < far / 2


def test_additivity_expects_the_sum():
    additivity = Additivity()
    additivity.note_change(np.array([1.0, 0]), 0, 0.0, level=10, rise=2, error=0)
    additivity.note_change(np.array([0.0, 5]), 1, 0.0, level=10, rise=3, error=0)
    assert (additivity.joint[0].tolist(), additivity.joint[1]) == ([1, 5], 15)
