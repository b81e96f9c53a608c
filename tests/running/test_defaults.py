"""With default settings, nothing stale, lucky or misread is passed off as a result."""

import math

import numpy as np
import pandas as pd
import pytest
import scipy.optimize

from pso_nba import Categorical, Integer, Optimizer, Real, minimize, read_checkpoint
from support import BOX, bowl, drive, output_of, ripples, start_script

PAPER = {"variant": "LB/NL/2.0", "swarm_size": 8}  # quick, where the search does not matter


def noisy(seed, deviation=0.5, floor=0.0):
    rng = np.random.default_rng(seed)
    return lambda x: floor + bowl(x) + deviation * rng.normal()


@pytest.mark.parametrize("make", [lambda _: bowl, noisy], ids=["exact", "noisy"])
def test_a_checkpoint_of_other_data_is_refused_and_left_alone(make, tmp_path):
    path, calls, data = tmp_path / "run.jsonl", [], {"offset": 0}
    function = make(0)

    def objective(x):
        calls.append(x)
        return function(x) + data["offset"]

    minimize(objective, BOX, 60, seed=0, checkpoint=path)
    before, data["offset"], calls[:] = path.read_bytes(), 21, []
    with pytest.raises(ValueError, match=r"another problem.*x0"):
        minimize(objective, BOX, 90, seed=0, checkpoint=path)
    assert path.read_bytes() == before
    assert 1 <= len(calls) <= 3


def test_a_checkpoint_of_another_constraint_is_refused(tmp_path):
    options = {"seed": 0, "checkpoint": tmp_path / "run.jsonl", **PAPER}
    minimize(bowl, BOX, 20, constraints=lambda x: x[0] - 1, **options)
    with pytest.raises(ValueError, match="another problem"):
        minimize(bowl, BOX, 30, constraints=lambda x: x[1] - 1, **options)


@pytest.mark.parametrize("budget", [3, 12, 150])
@pytest.mark.parametrize("deviation", [0, 0.01, 5])
def test_noise_or_a_harmless_edit_is_no_reason_to_refuse(budget, deviation, tmp_path):
    for seed in range(10):
        options = {"seed": seed, "checkpoint": tmp_path / f"{seed}.jsonl", **PAPER}
        minimize(noisy(seed, deviation), BOX, budget, **options)
        again = noisy(99 + seed, deviation)
        result = minimize(lambda x: float(again(x)), BOX, budget + 2, **options)  # noqa: B023
        assert result.nfev == len(read_checkpoint(options["checkpoint"])) == budget + 2


@pytest.mark.parametrize("floor", [0, 1.5])
def test_noise_that_nobody_declared_gives_an_estimate(floor):
    results = [minimize(noisy(seed, floor=floor), BOX, 100, seed=seed) for seed in range(5)]
    assert np.median([abs(it.fun - floor - bowl(it.x)) for it in results]) < 0.25
    assert all(each.fun > each.history.min() for each in results)


def test_a_target_is_not_reached_by_a_lucky_draw():
    results = [minimize(noisy(seed), BOX, 90, seed=seed, target=-0.5) for seed in range(5)]
    assert np.median([each.history.min() for each in results]) < -0.5
    assert sum("target" in each.message for each in results) <= 1  # two errors leave a small chance


def test_a_rough_function_that_repeats_itself_is_not_noisy():
    optimizer = Optimizer(BOX, seed=0)
    drive(optimizer, lambda x: bowl(x) + math.sin(1e9 * x.sum()), 90)
    assert not optimizer.noisy
    assert optimizer.recommend().value == optimizer.best.value


def test_under_noise_that_shrinks_the_recommendation_is_as_good_as_the_best():
    def ratio(seed):
        rng, optimizer = np.random.default_rng(seed), Optimizer(BOX, seed=seed)
        drive(optimizer, lambda x: bowl(x) ** 2 * math.exp(0.3 * rng.normal()), 70)
        return (bowl(optimizer.recommend().x) / bowl(optimizer.best.x)) ** 2

    assert sorted(map(ratio, range(4)))[-2] < 2


def test_nothing_infeasible_or_stopped_early_is_recommended():
    optimizer = Optimizer(BOX, noisy=True, seed=0)
    optimizer.add([0, 0, 0], -9, [1])
    optimizer.add([1, 0, 0], -9, [-1], stopped_at=3)
    assert optimizer.recommend() is None
    optimizer.add([2, 0, 0], 5, [-1])
    assert optimizer.recommend().x.tolist() == [2, 0, 0]


@pytest.mark.parametrize("answer", [True, np.False_, [0.5, True]])
def test_a_constraint_that_answers_yes_or_no_is_refused(answer):
    with pytest.raises(TypeError, match="True"):
        minimize(bowl, BOX, 9, constraints=lambda x: answer, on_error="skip")
    with pytest.raises(TypeError, match="True"):
        Optimizer(BOX).add([0, 0, 0], 1, answer)


def test_pandas_is_read_by_name():
    space, row = {"depth": (0, 9), "width": (0, 9)}, {"width": 7.0, "depth": 2.0}
    for start in (pd.Series(row), pd.DataFrame([row])):
        assert minimize(lambda p: p["depth"], space, 1, x0=start).params == row


def test_only_true_from_a_callback_ends_a_run():
    assert minimize(bowl, BOX, 9, callback=lambda so_far: so_far.nfev).nfev == 9
    assert minimize(bowl, BOX, 9, callback=lambda _: np.True_).nfev == 1


def test_a_near_miss_of_an_option_is_refused_through_scipy():
    with pytest.raises((TypeError, ValueError), match="checkpoint"):
        scipy.optimize.minimize(bowl, [0] * 3, method=minimize, options={"checkpiont": "a"})


def test_a_point_that_accept_rejects_is_never_handed_out():
    optimizer = Optimizer([Integer(0, 3)], seed=0)
    with pytest.raises(ValueError, match="accept"):
        optimizer.ask(accept=lambda x: False)
    assert optimizer.pending == []


def test_the_papers_variants_do_not_stick_to_a_wall():
    def on_walls(**settings):
        optimizer = Optimizer(BOX, "LB/NL/2.0", seed=0, swarm_size=10, **settings)
        return (np.abs(drive(optimizer, ripples, 200)) == 5).sum()

    assert on_walls() == 0 < on_walls(wall="clip")


@pytest.mark.parametrize("given", [[False, True], {2, 4}, range(2), [1, 2, 4, 8]])
def test_a_list_of_choices_is_not_read_as_a_range(given):
    with pytest.raises((TypeError, ValueError), match=r"Categorical|Integer"):
        Optimizer({"a": given})


def test_a_named_prior_is_pointed_to_log():
    with pytest.raises((TypeError, ValueError), match="log=True"):
        Optimizer([(1e-4, 1, "log-uniform")])


def test_decimal_steps_are_the_numbers_that_people_type():
    points = drive(Optimizer([Real(0, 1, step=0.1)], seed=0), bowl, 11)
    assert sorted(points.ravel()) == [k / 10 for k in range(11)]


def test_a_point_that_failed_once_is_tried_again_when_none_is_left():
    seen = []

    def flaky(x):
        seen.append(x.item())
        return math.nan if seen.count(0) == 1 and x.item() == 0 else x.item()

    assert minimize(flaky, [Categorical(3)], 9, seed=0).fun == 0


def test_a_wrong_kind_of_value_is_paid_for_once():
    seen = []
    with pytest.raises(TypeError):
        minimize(lambda x: seen.append(x) or "low", BOX, 9, on_error="skip")
    assert len(seen) == 1


def test_a_start_that_is_given_twice_is_paid_for_once():
    seen = []
    minimize(lambda x: seen.append(tuple(x)) or bowl(x), BOX, 5, x0=[[1, 2, 3]] * 3)
    assert len(set(seen)) == 5


def test_all_cores_are_those_that_the_process_may_use(tmp_path):
    script = """
        import os, pso_nba
        if __name__ == "__main__":
            os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
            seen = pso_nba.minimize(lambda x: os.getpid(), [(0, 1)], 9, workers=-1).to_frame()
            print(seen["value"].nunique())
    """
    assert output_of(start_script(tmp_path, script)).strip() == "1"
