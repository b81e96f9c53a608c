"""`auto` on values that are noisy or rounded, and on variables that are inactive or held."""

import math

import numpy as np
import pytest
from pymoo.problems import get_problem

from pso_nba import Categorical, Integer, Optimizer, minimize
from support import BOX, bowl, drive, kind_of, median_of, restored, ripples

SPOILERS = {
    "exact": lambda x, rng: 1 + bowl(x),
    "rounded": lambda x, rng: float(f"{1 + bowl(x):.3g}"),
    "coarse": lambda x, rng: math.ceil(7 * bowl(x)) / 7,
    "noisy": lambda x, rng: bowl(x) + 0.1 * rng.normal(),
}


@pytest.mark.parametrize("kind", SPOILERS)
def test_it_finds_out_the_kind_and_seldom_repeats(kind):
    optimizer, rng = Optimizer(BOX, seed=0), np.random.default_rng(0)
    points = drive(optimizer, lambda x: SPOILERS[kind](x, rng), 100)
    assert kind_of(optimizer) == {"noisy": "rough", "coarse": "flat"}.get(kind, kind)
    assert 100 - len(np.unique(points, axis=0)) <= (4 if kind == "noisy" else kind != "exact")
    assert (optimizer.recommend().value == optimizer.best.value) == (kind != "noisy")
    assert bowl(optimizer.recommend().x) < 0.15


@pytest.mark.parametrize(
    ("function", "seeds"),
    [
        (lambda x: float(f"{2 + bowl(x):.4g}"), 3),
        (lambda x: 2 + bowl(x.astype(np.float32).astype(float)), 15),
    ],
    ids=["rounded", "single"],
)
def test_once_only_the_last_digits_differ_the_search_goes_elsewhere(function, seeds):
    runs = [drive(Optimizer(BOX, seed=seed), function, 400) for seed in range(seeds)]
    errors = np.apply_along_axis(bowl, 2, runs)
    assert errors.min(axis=1).max() < 1e-3
    assert np.median((errors[:, 150:] > 1).sum(axis=1)) > 25


@pytest.mark.parametrize("decimals", [3, 6])
@pytest.mark.parametrize("seed", range(3))
def test_fixed_decimals_are_noticed_although_the_first_values_had_many_digits(decimals, seed):
    optimizer = Optimizer(BOX, seed=seed)
    drive(optimizer, lambda x: round(100 * valley(x), decimals), 400)
    gauge = optimizer._state.search.moves["gauge"]
    assert (kind_of(optimizer), gauge.is_precise) == ("rounded", False)
    assert gauge.error(1) == pytest.approx(10.0**-decimals / 2)
    assert optimizer.best.value < 10 * 10.0**-decimals


def test_a_test_point_that_comes_back_after_it_was_given_up_is_not_taken_for_noise():
    optimizer, out = Optimizer(BOX, seed=0), []
    while len(out) < 2:
        candidate = optimizer.ask()
        if candidate.origin["move"] == "gauge":
            out.append(candidate)
        else:
            optimizer.tell(candidate, bowl(candidate.x))
    assert np.abs(out[0].x - out[1].x).max() > 1e-4
    for candidate in out:
        optimizer.tell(candidate, bowl(candidate.x))
    drive(optimizer, bowl, 3)
    assert kind_of(optimizer) == "exact"


def in_single(x):
    return x.astype(np.float32).astype(float)


def valley(x):
    return float(
        np.square((x - [1.1, -2.3, 0.7]) @ [[1, 30, 300], [1, -30, 300], [1, 0, -600]]).sum()
    )


@pytest.mark.parametrize(
    "objective",
    [
        lambda x: bowl(in_single(x)),
        lambda x: bowl(x.round(6)),
        lambda x: bowl(x.round(7)),
        lambda x: float(np.float32(bowl(in_single(x)))),
        lambda x: bowl(x) + 1e-7 * math.sin(1e12 * x.sum()),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_a_slight_grain_counts_as_rounding(objective, seed):
    optimizer = Optimizer(BOX, seed=seed)
    drive(optimizer, objective, 32)
    assert kind_of(optimizer) == "rounded"


@pytest.mark.parametrize(
    "spoiler", [SPOILERS["noisy"], lambda x, rng: bowl(x) * (1 + 0.01 * rng.normal())]
)
def test_with_declared_noise_few_points_are_paid_for_twice(spoiler):
    optimizer, rng = Optimizer(BOX, seed=0, noisy=True), np.random.default_rng(0)
    points = drive(optimizer, lambda x: spoiler(x, rng), 100)
    assert 100 - len(np.unique(points, axis=0)) <= 1 + optimizer.allocation.moves["repeat"] <= 5


@pytest.mark.parametrize("batch", [1, 5])
def test_a_noisy_run_is_restored_exactly(batch):
    def rough(x):
        return bowl(x) * (1 + 0.05 * math.sin(1e12 * x.sum()))

    straight, broken = Optimizer(BOX, seed=0), Optimizer(BOX, seed=0)
    for _ in range(12):
        broken = restored(broken)
        assert np.array_equal(drive(straight, rough, 25, batch), drive(broken, rough, 25, batch))


@pytest.mark.parametrize("seed", range(2))
def test_a_noisy_ridge_is_followed_with_many_candidates_out(seed):
    rng, optimizer = np.random.default_rng(seed), Optimizer([(-5, 5)] * 8, seed=seed)
    turn = np.linalg.qr(rng.normal(size=(8, 8)))[0]

    def ridge(x):
        along, *across = (x - 1) @ turn
        return along**2 + 100 * math.hypot(*across)

    drive(optimizer, lambda x: ridge(x) * (1 + 0.01 * rng.normal()), 1400, 8)
    assert ridge(optimizer.best.x) < 0.01


def test_the_recommendation_beats_the_luckiest_point(variant):
    def error_against_the_luckiest(seed):
        rng = np.random.default_rng(seed)
        result = minimize(
            lambda x: bowl(x) + rng.normal(), BOX, 1500, variant=variant, noisy=True, seed=seed
        )
        frame = result.to_frame()
        assert abs(result.fun - bowl(result.x)) < 0.3 < -frame.value.min()
        return bowl(result.x) / bowl(frame.loc[frame.value.idxmin(), ["x0", "x1", "x2"]])

    seeds = 3 if variant == "auto" else 7  # a paper's variant is quick, and less steady
    assert median_of(error_against_the_luckiest, seeds) < 0.5


def test_the_recommendation_is_precise_after_results_are_forgotten(monkeypatch):
    monkeypatch.setattr("pso_nba.records.history._MOST_RESULTS", 3000)

    def error(seed):
        rng, optimizer = np.random.default_rng(seed), Optimizer(BOX, seed=seed)
        drive(optimizer, lambda x: bowl(x) + rng.normal(), 4500)
        late = optimizer.recommend()
        assert abs(late.value) < 0.15
        assert restored(optimizer).recommend().x.tolist() == late.x.tolist()
        return bowl(late.x)

    errors = [error(seed) for seed in range(5)]
    assert np.median(errors) < 0.01


@pytest.mark.parametrize("seed", range(3))
def test_rounded_constraints_are_soon_met_from_inside(seed):
    problem, optimizer = get_problem("g7"), Optimizer([(-10, 10)] * 10, seed=seed)
    for _ in range(400):
        candidate = optimizer.ask()
        outputs = np.hstack(problem.evaluate(candidate.x, return_values_of=["F", "G"]))
        value, *limits = (float(f"{each:.5g}") for each in outputs)
        optimizer.tell(candidate, value, limits)
        if is_met := optimizer.best.feasible and optimizer.best.value < 1.001 * 24.3062:
            break
    assert is_met


def test_leaders_of_a_noisy_finite_space_are_evaluated_again():
    rng = np.random.default_rng(0)
    result = minimize(
        lambda x: bowl(x) + rng.normal(), [Integer(0, 4)] * 2, 300, noisy=True, seed=0
    )
    assert (result.nfev, result.x.tolist()) == (300, [1, 1])
    assert len(result.to_frame().query("x0 == 1 and x1 == 1")) > 50


def test_wild_values_do_not_break_it():
    rng = np.random.default_rng(0)
    wild = minimize(lambda x: bowl(x) + 1e3 * (rng.random() < 0.1), BOX, 500, seed=0)
    assert wild.fun < 1e-6


@pytest.mark.parametrize("seed", range(10))
def test_a_linear_program(seed):
    options = {"seed": seed, "constraints": lambda x: 2 * x[0] + x[1] - 1}
    assert minimize(lambda x: -3 * x[0] - x[1], [(0, 2), (-1, 1)], 100, **options).fun < -1.999


def test_rounded_constraints():
    def rounded(function):
        return lambda x: float(f"{function(x):.5g}")

    result = minimize(rounded(np.sum), BOX, 500, constraints=rounded(lambda x: x @ x - 3), seed=0)
    assert (result.maxcv, result.fun) == (0, pytest.approx(-3, abs=1e-3))


def test_inactive_variables_make_no_new_experiment(variant):
    bounds = {"way": Categorical(["a", "b"]), "a": Integer(0, 5), "b": Integer(0, 5)}
    optimizer, tried = Optimizer(bounds, variant, seed=0), set()
    for _ in range(12):
        optimizer = restored(optimizer)
        candidate = optimizer.ask()
        way = candidate.params["way"]
        tried.add((way, candidate.params[way]))
        optimizer.tell(candidate, candidate.params[way], inactive={"a", "b"} - {way})
    assert len(tried) == 12


@pytest.mark.parametrize("bad", [["c"], [3], [True], 1, [0.5]])
def test_bad_marks_change_nothing(bad):
    optimizer = Optimizer({"a": (0, 1), "b": (0, 1)})
    candidate, state = optimizer.ask(), optimizer.to_dict()
    for name in ("inactive", "held"):
        with pytest.raises(ValueError, match=name):
            optimizer.tell(candidate, 1, **{name: bad})
    assert optimizer.to_dict() == state


@pytest.mark.parametrize("seed", range(3))
def test_constraints_are_followed_early_in_a_mixed_space(seed):
    options = {"seed": seed, "constraints": lambda x: x[:3] @ x[:3] - 3}
    result = minimize(np.sum, [*BOX, Integer(0, 1)], 150, **options)
    assert result.x[:3] == pytest.approx([-1] * 3, abs=1e-4)


def test_wild_values_do_not_end_a_descent():
    tilt = np.logspace(0, 2, 8)[:, None] * np.linalg.qr(np.random.default_rng(0).random((8, 8)))[0]

    def error(seed):
        rng, optimizer = np.random.default_rng(seed), Optimizer([(-5, 5)] * 8, seed=seed)
        drive(optimizer, lambda x: bowl(tilt @ (x - 1) + 1.25) + 1e3 * (rng.random() < 0.05), 400)
        return optimizer.best.value

    assert median_of(error, 7) < 1e-6


@pytest.mark.parametrize("seed", range(3))
def test_terms_that_cancel_do_not_hide_that_the_variables_add_up(seed):
    optimizer = Optimizer([(-5, 5)] * 5, seed=seed)
    drive(optimizer, lambda x: (1000 + ripples(x)) - 1000, 1000)
    assert optimizer._state.search.moves["coordinate"].additivity.share == 1


@pytest.mark.parametrize("kind", SPOILERS)
def test_the_gaussian_process_has_the_idle_workers_until_the_values_prove_exact(kind):
    optimizer, rng, moves = Optimizer(BOX, seed=0), np.random.default_rng(0), []
    out = [optimizer.ask() for _ in range(8)]
    for _ in range(100):
        oldest = out.pop(0)
        optimizer.tell(oldest, SPOILERS[kind](oldest.x, rng))
        out.append(optimizer.ask())
        moves.append(out[-1].origin["move"])
    assert moves[:12].count("surrogate") >= 9
    assert kind != "exact" or moves[50:].count("surrogate") <= 4
