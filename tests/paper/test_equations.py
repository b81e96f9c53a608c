"""Each equation on a case small enough to work by hand."""

import math

import numpy as np
import pytest
from pytest import approx

from pso_nba import Optimizer
from pso_nba.paper.flight import Flight
from pso_nba.paper.pareto import non_dominated, winning_chances
from pso_nba.paper.scores import AvgDev
from pso_nba.paper.selection import Linear, Power, Wheel
from pso_nba.paper.settings import Settings
from pso_nba.paper.topology import Ring
from pso_nba.problem.randomness import Randomness
from pso_nba.problem.space import Space
from pso_nba.problem.variables import Real


def swarm_of(values, variant, places=None, **options):
    optimizer = Optimizer([(0, 8)], variant, swarm_size=len(values), seed=0, **options)
    for place, value in zip(places or range(len(values)), values, strict=True):
        optimizer.add([place], value)
    return optimizer


def probabilities(selection, scores):
    selection.update(np.array(scores, float))
    return selection.probabilities()


def test_eq_2_ring_wraps_round():
    assert Ring(6, 2).members[0].tolist() == [4, 5, 0, 1, 2]


@pytest.mark.parametrize(
    ("x", "settings", "position", "velocity"),
    [
        (0.2, {}, 0.65, 0.45),  # 0.5 * 0.1 + 1 * 0.1 + 0.5 * 0.6
        (0.2, {"velocity_clamp": 0.25}, 0.45, 0.25),
        (0.8, {"wall": "clip"}, 1.0, 0.45),
        (0.8, {"wall": "stop"}, 1.0, 0.0),
        (0.8, {"wall": "reflect"}, 0.75, -0.45),
    ],
)
def test_eqs_3_and_4(x, settings, position, velocity):
    flight = Flight(Space([Real(0, 1)]), Randomness(0), Settings(chi=0.5, **settings))
    moved = flight.fly(*np.array([[x], [0.1], [x + 0.1], [x + 0.6], [1.0], [0.5]]))
    assert np.ravel(moved) == approx([position, velocity])


def test_eq_3_pulls_are_uniform_up_to_chi_c():
    flight = Flight(Space([Real(0, 1)] * 5000), Randomness(0), Settings(chi=0.5, c1=1, c2=4))
    cognitive, social, _ = flight.draws(0, 0)
    assert [cognitive.max(), cognitive.mean(), social.max(), social.mean()] == approx(
        [0.5, 0.25, 2, 1], rel=0.03
    )


def test_eqs_6_and_8():
    assert swarm_of([1, 2, 4, 8, 16], "SB/L/2").allocation.scores.tolist() == [19, 7, 14, 28, 25]
    assert swarm_of([1, 2, 4, 8, 16], "LB/L/2").allocation.scores.tolist() == [1, 1, 2, 4, 1]
    assert swarm_of([1, 2, 4, 8], "SB/L/2", topology="star").allocation.scores.tolist() == [15] * 4


def test_eqs_10_and_11():
    best = list(np.array([[0.0, 0], [0, 0], [3, 0], [3, 0], [3, 6]]))
    deviations = AvgDev(Ring(5, 1), np.ones(2)).around(2, best)
    assert deviations == approx([math.sqrt(2) / 2, math.sqrt(2) / 2, math.sqrt(8) / 2])


def test_eqs_13_and_14():
    assert probabilities(Linear(2.0, 3), [5, 1, 3]) == approx([0, 2 / 3, 1 / 3])
    assert probabilities(Linear(1.5, 3), [5, 1, 3]) == approx([1 / 6, 1 / 2, 1 / 3])
    assert probabilities(Linear(2.0, 3), [1, 1, 3]) == approx([1 / 2, 1 / 2, 0])


@pytest.mark.parametrize("scale", [1, 1e-262, 1e300])
def test_eqs_15_and_16(scale):
    scores = scale * np.array([1, 2, 4])
    assert probabilities(Power(2.0, 3), scores) == approx([16 / 21, 4 / 21, 1 / 21])


@pytest.mark.parametrize("scores", [[0, 1, 2], [-9, -2, -1], [-1, 0, math.inf]])
def test_power_selection_uses_ranks_unless_scores_are_positive(scores):
    assert probabilities(Power(2.0, 3), scores) == approx([36 / 49, 9 / 49, 4 / 49])


@pytest.mark.parametrize(
    ("variant", "options", "weight"),
    [("LW/LB/NL/1", {"budget": 20}, 0.25), ("DW/LB/NL/1", {"period": 60}, 0.5)],
)
def test_eqs_12_and_18_to_20(variant, options, weight):
    optimizer = swarm_of([1, 2, 2, 2, 2], variant, [0, 0, 3, 0, 0], **options)
    quality, diversity = np.array([2, 2, 1, 1, 2]) / 8, np.array([0, 1, 1, 1, 0]) / 3
    assert optimizer.allocation.probabilities == approx(weight * quality + (1 - weight) * diversity)


def test_eq_12_in_a_collapsed_swarm():
    optimizer = swarm_of([1] * 5, "LW/LB/NL/1", [2] * 5, budget=100)
    assert optimizer.allocation.probabilities == approx([0.2] * 5)


def test_dominance_keeps_equal_vectors():
    scores, diversity = np.array([1.0, 1, 2, 2, 3, 3]), np.array([1.0, 0, 1, 2, 5, 5])
    assert non_dominated(np.arange(6), scores, diversity) == [0, 3, 4, 5]
    assert non_dominated(np.array([2, 1]), scores, diversity) == [1, 2]


def test_chance_to_win_a_tournament_of_two():
    assert winning_chances(np.arange(3.0), np.zeros(3), 2) == approx([1, 0.5, 0])


def test_wheel_never_stops_at_a_zero_weight():
    wheel = Wheel(np.array([0, 1.0, 0, 3, 0]))
    assert [wheel.spin(chance) for chance in (0, 0.24, 0.25, 1 - 1e-16)] == [1, 1, 3, 3]


@pytest.mark.parametrize("variant", ["LB/L/1.7", "SB/NL/2", "DW/LB/L/2", "PF/SB/2", "ASY"])
def test_particles_are_drawn_with_the_reported_probabilities(variant):
    optimizer = swarm_of([3, 1, 4, 2, 5, 9, 2, 6], variant, [0, 5, 1, 1, 7, 2, 3, 3], period=100)
    drawn = [optimizer.ask().origin["particle"] for _ in range(6000)]
    assert np.bincount(drawn, minlength=8) / 6000 == approx(
        optimizer.allocation.probabilities, abs=0.02
    )
