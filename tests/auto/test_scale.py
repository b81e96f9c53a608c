"""Many variables, earlier results, and a move that is switched off."""

import cma
import nevergrad as ng
import numpy as np
import pytest

from pso_nba import Integer, Optimizer, minimize
from pso_nba_nevergrad import ConfiguredPSONBA
from support import BOX, bowl, drive, median_of, two_bowls


def test_four_variables_that_matter_are_found_among_fifty():
    def loss(x):
        return float(np.sum((x[[3, 17, 29, 41]] - [0.8, 0.15, 0.7, 0.25]) ** 2))

    # The best of as many random points is about 0.04.
    assert median_of(lambda seed: minimize(loss, [(0, 1)] * 50, 100, seed=seed).fun) < 0.004


@pytest.mark.parametrize(("size", "has_model"), [(1000, True), (1001, False)])
def test_the_model_serves_up_to_its_limit_and_the_search_goes_beyond(size, has_model):
    optimizer = Optimizer([(-5, 5)] * size, seed=0)
    points = drive(optimizer, bowl, 40 if has_model else 3 * size)
    assert bool(optimizer.allocation.moves["surrogate"]) == has_model
    assert optimizer.best.value < (0.99 if has_model else 0.5) * min(map(bowl, points[:8]))


@pytest.mark.parametrize("noise", [0, 0.02])
def test_beyond_the_model_a_short_run_does_as_well_as_cma_es(noise):
    size, rng = 1200, np.random.default_rng(0)
    optimum, seen = rng.uniform(-4, 4, size), []

    def loss(x):
        seen.append(float(np.square(x - optimum).sum()))
        return seen[-1] * (1 + noise * rng.normal())

    drive(Optimizer([(-5, 5)] * size, seed=0), loss, 400)
    options = {"seed": 1, "maxfevals": 400, "CMA_diagonal": True, "verbose": -9, "verb_log": 0}
    cma.fmin2(loss, np.zeros(size), 2.0, options | {"bounds": [-5, 5]})
    assert min(seen[:400]) < min(seen[400:])


@pytest.mark.parametrize("bounds", [(0, 1), Integer(0, 9)])
def test_a_model_that_gains_nothing_hands_over_under_noise(bounds):
    rng, optimizer = np.random.default_rng(0), Optimizer([bounds] * 6, seed=0, noisy=True)
    drive(optimizer, lambda _: rng.normal(), 400)
    assert optimizer.allocation.moves["surrogate"] < 270


def test_nevergrads_angles_are_found_far_from_their_initial_value():
    def distance(seed):
        angles = ng.p.Angles(shape=(3,))
        angles.random_state.seed(seed)

        def loss(x):
            return float(np.sum(1 - np.cos(x - [2.5, -2.8, 3.0])))

        return loss(ConfiguredPSONBA()(angles, budget=200).minimize(loss).value)

    assert median_of(distance) < 1e-3


@pytest.mark.parametrize("way", ["table", "added", "rebuilt"])
def test_the_model_learns_from_earlier_results_and_leads_after_them(way):
    def outputs(x):
        return {"cost": float(x.sum()), "risk": bowl(x)}

    goal = {"objectives": {"cost": "min"}, "limits": {"risk": (None, 12)}, "seed": 0}
    points = np.random.default_rng(0).uniform(-5, 5, (120, 3))
    rows = [dict(zip(("x0", "x1", "x2"), x, strict=True)) | outputs(x) for x in points]
    optimizer = Optimizer(BOX, results=rows if way == "table" else None, **goal)
    for x in points if way != "table" else ():
        optimizer.add(x, outputs(x))
    if way == "rebuilt":  # as after an upgrade
        optimizer._state.rebuild_search()
    for _ in range(6):
        optimizer.tell(candidate := optimizer.ask(), outputs(candidate.x))
    assert optimizer.allocation.moves["surrogate"] == 6
    assert optimizer.best.value == pytest.approx(3 * 1.25 - 6, abs=0.02)


def test_a_start_that_is_best_in_one_objective_gets_no_close_search():
    for order in (1, -1):
        result = minimize(
            lambda x, order=order: two_bowls(x)[::order],
            BOX,
            40,
            objectives=2,
            x0=[1.001, 2, -1],
            seed=0,
        )
        assert "hint" not in set(result.to_frame()["move"])
        assert np.ptp(result.fun, axis=0).min() > 4  # the whole front spans 9


@pytest.mark.parametrize(
    ("move", "objectives"), [("surrogate", 1), ("descent", 1), ("surrogate", 2), ("front", 2)]
)
def test_a_move_that_is_switched_off_leaves_the_budget_to_the_others(move, objectives, monkeypatch):
    monkeypatch.setattr(
        type(Optimizer(BOX, objectives=objectives)._state.search.moves[move]), "is_possible", False
    )
    optimizer = Optimizer(BOX, objectives=objectives, seed=0)
    for _ in range(95):
        x = (candidate := optimizer.ask()).x
        optimizer.tell(candidate, two_bowls(x) if objectives > 1 else bowl(x), [x.sum() + 1])
    moves = optimizer.allocation.moves
    assert moves[move] == 0
    assert moves["start"] < 40
    assert objectives > 1 or optimizer.best.value == pytest.approx(4.75**2 / 3, rel=0.01)


def test_beyond_the_model_a_descent_takes_over_once_cma_es_gains_nothing():
    size = 1001
    optimizer = Optimizer([(-5, 5)] * size, seed=0)
    for x in np.random.default_rng(0).uniform(-5, 5, (130, size)):  # too many for a hint
        optimizer.add(x, bowl(x))
    optimizer.add(np.full(size, 1.26), start := bowl(np.full(size, 1.26)))
    drive(optimizer, bowl, 4 * size)
    assert optimizer.best.value < start / 2
