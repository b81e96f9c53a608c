"""What `auto` promises as a general optimizer. Scores belong to the benchmarks."""

import json
import math

import numpy as np
import pytest

from pso_nba import Categorical, Optimizer, minimize
from pso_nba_bench.problems import get_problem
from support import BOX, bowl, drive, median_of, ripples

WIDE = [(-5, 5)] * 5
TILT = (
    np.logspace(0, 1.5, 5)[:, None] * np.linalg.qr(np.random.default_rng(0).normal(size=(5, 5)))[0]
)


def valley(x, optimum=1.25):
    return float(np.sum((TILT @ (x - optimum)) ** 2))


def test_the_budget_does_not_change_the_search():
    runs = [
        drive(Optimizer(BOX, seed=0, budget=budget), ripples, 500) for budget in (None, 20, 10**6)
    ]
    assert np.array_equal(runs[0], runs[1])
    assert np.array_equal(runs[0], runs[2])


@pytest.mark.parametrize("factor", [2.0**-600, 2.0**600])
def test_exact_scaling_of_the_objective_changes_no_point(factor):
    plain = drive(Optimizer(BOX, seed=0), lambda x: 1 + ripples(x), 900)
    assert np.array_equal(
        plain, drive(Optimizer(BOX, seed=0), lambda x: factor * (1 + ripples(x)), 900)
    )


@pytest.mark.parametrize(("offset", "factor"), [(0, 1), (1e6, 1), (-1e6, 1), (0, 1e-30), (0, 3e30)])
def test_shifted_and_scaled_objectives(offset, factor):
    assert valley(minimize(lambda x: offset + factor * valley(x), WIDE, 400, seed=0).x) < 1e-6


@pytest.mark.parametrize("optimum", [5.0, 4.999, np.array([5, -5, 0, 4.9999, 1])])
def test_optimum_at_or_near_the_walls(optimum):
    assert minimize(valley, WIDE, 500, args=(optimum,), seed=0).fun < 1e-8


def test_optimum_against_quadratic_penalties():
    def miss(seed):
        normals = np.random.default_rng(seed).normal(size=(3, 5))
        centre = 1.25 + normals.sum(axis=0) / 2  # so that the slopes cancel at 1.25

        def penalized(x):
            excess = np.maximum(normals @ (x - 1.25) + 5e-4, 0)
            return float(np.sum((x - centre) ** 2) + 1e3 * excess @ excess)

        return np.abs(minimize(penalized, WIDE, 400, seed=seed).x - 1.25).max()

    assert sum(miss(seed) < 1e-4 for seed in range(6)) >= 5


def test_ranges_of_very_different_sizes():
    sizes = np.logspace(-12, 12, 5)
    assert (
        minimize(lambda x: valley(x / sizes), np.c_[-5 * sizes, 5 * sizes], 400, seed=0).fun < 1e-8
    )


@pytest.mark.parametrize("offset", [0, 100])
def test_at_a_kink_the_search_still_finds_the_last_digits(offset):
    optimizer = Optimizer(WIDE, seed=0)
    drive(optimizer, lambda x: offset + float(np.abs(TILT @ (x - 1.25)).sum()), 2000)
    assert optimizer.best.value - offset < 1e-6


def test_plateaus():
    assert minimize(lambda x: valley(np.round(x), 2), WIDE, 2500, seed=0).fun == 0


def test_mild_noise():
    rng = np.random.default_rng(0)
    result = minimize(lambda x: valley(x) * math.exp(0.05 * rng.normal()), WIDE, 2500, seed=0)
    assert valley(result.x) < 1e-4


def test_evaluations_that_fail_at_random():
    rng = np.random.default_rng(0)
    assert (
        minimize(lambda x: valley(x) if rng.random() > 0.1 else math.nan, WIDE, 1500, seed=0).fun
        < 1e-6
    )


def test_separable_ripples():
    assert minimize(ripples, WIDE, 3000, seed=0, target=1e-8).fun <= 1e-8


def test_the_first_dip_of_rugged_ground_does_not_hold_the_gaussian():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(20, 20)))[0]
    tilt = np.logspace(0, 1.5, 20)[:, None] * turn

    def schaffer(x):  # the first descent ends at about 20
        z = tilt @ (x - 1.25)
        radii = np.hypot(z[1:], z[:-1])
        return float(np.mean(np.sqrt(radii) * (1 + np.sin(50 * radii**0.2) ** 2)) ** 2)

    runs = [minimize(schaffer, [(-5, 5)] * 20, 6000, seed=seed, target=4) for seed in range(7)]
    assert np.median([run.fun for run in runs]) <= 4  # about 10, if it is held
    assert max(run.fun for run in runs) < 15


def test_many_categories():
    wanted = np.arange(12) % 5
    assert minimize(lambda x: np.sum(x != wanted), [Categorical(5)] * 12, 400, seed=0).fun == 0


def test_a_curved_constraint():
    result = minimize(np.sum, WIDE, 600, constraints=lambda x: x @ x - 5, seed=0)
    assert (result.maxcv, result.fun) == (0, pytest.approx(-5, abs=1e-6))


@pytest.mark.parametrize("batch", [8, 64])
def test_many_candidates_out(batch):
    optimizer = Optimizer(WIDE, seed=0)
    drive(optimizer, valley, 50 * batch + 400, batch)
    assert optimizer.best.value < 1e-8


@pytest.mark.parametrize("batch", [4, 8])
def test_a_descent_goes_first_among_workers(batch):
    optimizer, is_first = Optimizer(WIDE, seed=0), []
    drive(optimizer, valley, 64, batch)
    for _ in range(12):
        candidates = optimizer.ask_batch(batch)
        is_first.append(candidates[0].origin["move"] == "descent")
        for each in candidates:
            optimizer.tell(each, valley(each.x))
    assert all(is_first)


@pytest.mark.parametrize("seed", range(4))
def test_with_workers_a_descent_does_not_crowd_out_the_axes_if_they_add_up(seed):
    rastrigin = get_problem(f"bbob-f3-i{seed + 1}", 10)  # a descent creeps on for long in any dip
    optimizer = Optimizer(rastrigin.bounds, seed=seed)
    drive(optimizer, rastrigin.function, 800, batch=8)
    moves = optimizer.allocation.moves
    assert moves["coordinate"] > moves["descent"]


@pytest.mark.parametrize("seed", range(3))
def test_the_wall_of_a_narrow_valley_does_not_spoil_the_slope_of_its_floor(seed):
    def groove(x):  # ever narrower towards its bottom
        turned = TILT @ (x - 1.25) / np.logspace(0, 1.5, 5)
        return float(np.sqrt(np.sum(np.abs(turned) ** np.arange(2, 7))))

    assert minimize(groove, WIDE, budget=600, seed=seed).fun < 1e-6  # 3e-7, along the variables


def test_lost_candidates_do_not_block_the_search():
    optimizer = Optimizer(WIDE, seed=0)
    for _ in range(150):
        optimizer.ask()
        drive(optimizer, valley, 15)
    assert optimizer.best.value < 1e-6


def test_a_warm_start_is_refined():
    def refined(seed):
        optimizer, rng = Optimizer(WIDE, seed=seed), np.random.default_rng(seed)
        for x in [*rng.uniform(-5, 5, (200, 5)), np.full(5, 1.3)]:
            optimizer.add(x, ripples(x))
        drive(optimizer, ripples, 120)  # the model has the first 17
        return optimizer.best.value

    assert np.log10([refined(seed) + 1e-16 for seed in range(60)]).mean() < -6


def test_state_is_linear_in_n_and_flat_in_evaluations(monkeypatch):
    monkeypatch.setattr("pso_nba.records.history._MOST_RESULTS", 2000)

    def size(optimizer, count):
        drive(optimizer, ripples, count)
        return len(json.dumps(optimizer.to_dict()))

    small = Optimizer([(-5, 5)] * 10, seed=0)
    early = size(small, 1500)
    assert size(small, 12_000) < 1.5 * early
    assert size(Optimizer([(-5, 5)] * 1000, seed=0), 300) < 2.2 * size(
        Optimizer([(-5, 5)] * 500, seed=0), 300
    )


def test_every_move_gets_some_of_the_budget():
    optimizer = Optimizer([*BOX, Categorical(3)], seed=0)
    drive(optimizer, bowl, 900)
    assert [name for name, count in optimizer.allocation.moves.items() if not count] == [
        "hint",
        "repeat",
        "added",
    ]


def test_one_result_does_not_plan_a_large_batch():
    optimizer = Optimizer(WIDE, seed=0)
    optimizer.add(np.zeros(5), 1.0)
    moves = [candidate.origin["move"] for candidate in optimizer.ask_batch(100)]
    assert moves[20:] == ["start"] * 80


def test_the_gaussian_widens_when_its_good_results_tie(monkeypatch):
    def step_after_ties(seed):
        optimizer = Optimizer([(-5, 5)] * 45, seed=seed)
        drive(optimizer, lambda x: np.round(2 * np.abs(x - 1.25).mean()) + np.pi, 400)
        return optimizer._state.search.moves["covariance"].run.gaussian.sigma

    monkeypatch.setattr("pso_nba.auto.moves.surrogate.move.SurrogateMove.is_possible", False)
    widened = np.array([step_after_ties(seed) for seed in range(3)])
    monkeypatch.setattr("pso_nba.auto.moves.cma.move._WIDENING", 1.0)
    assert np.median(widened / [step_after_ties(seed) for seed in range(3)]) > 1.2


def test_inputs_that_the_objective_rounds_are_searched_though_they_have_no_slope():
    def stepped(x):
        return bowl(np.append(np.round(x[:3]), x[3:]))  # the least is 3 / 16

    assert median_of(lambda seed: minimize(stepped, WIDE, 120, seed=seed).fun) < 0.2
