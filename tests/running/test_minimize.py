import math
import time

import numpy as np
import pytest
from pytest import approx
from scipy import optimize

from pso_nba import Optimizer, minimize
from support import BOX, bowl, drive, ripples


class Recorder:
    def __init__(self, function=bowl):
        self.function, self.calls = function, []

    def __call__(self, x, *args):
        self.calls.append(x.copy())
        return self.function(x, *args)


def test_it_is_the_ask_tell_loop(family):
    function = Recorder()
    result = minimize(function, BOX, budget=211, variant=family, seed=3)
    assert np.array_equal(function.calls, drive(Optimizer(BOX, family, budget=211, seed=3), bowl))
    assert np.array_equal(result.history, np.minimum.accumulate([bowl(x) for x in function.calls]))
    assert (result.nfev, result.fun, result.success) == (211, bowl(result.x), True)
    assert "budget" in result.message


def test_the_objective_may_change_its_argument():
    def vandal(x):
        x -= 1.25
        return x @ x

    assert minimize(vandal, BOX, 99, seed=0).x == approx([1.25] * 3)


def test_starting_points_args_and_integrality():
    function = Recorder(lambda x, centre: np.sum((x - centre) ** 2))
    x0 = [[1, 0.1, 0.2], [2.2, 0.3, 0.4]]
    result = minimize(
        function, [(-4.5, 4.5)] * 3, 400, x0=x0, args=(2.7,), integrality=[1, 0, 0], seed=0
    )
    assert np.array_equal(function.calls[:2], [x0[0], [2, 0.3, 0.4]])
    assert all(x[0].is_integer() for x in function.calls)
    assert result.x == approx([3, 2.7, 2.7], abs=1e-3)
    assert minimize(bowl, BOX, 1, x0=[1.25] * 3).fun == 0


@pytest.mark.parametrize(
    "constraints",
    [
        lambda x: x.sum(),
        [lambda x: [x.sum(), -9], lambda x: x[0] - 4],
        optimize.LinearConstraint(np.ones((1, 3)), -np.inf, 0),
        optimize.NonlinearConstraint(np.sum, 0, 0),
        optimize.Bounds(-1, 0),
        {"type": "ineq", "fun": lambda x, top: top - x.sum(), "args": (0,)},
        [{"type": "eq", "fun": np.sum}],
    ],
)
def test_forms_of_constraints(constraints):
    result = minimize(bowl, BOX, 400, constraints=constraints, seed=0)
    assert (result.success, result.maxcv) == (True, 0)
    assert result.x == approx([0, 0, 0], abs=1e-4)


def test_no_success_without_a_feasible_point_or_a_value():
    result = minimize(bowl, BOX, 50, constraints=lambda x: 2.0)
    assert (result.success, result.maxcv, result.history[-1]) == (False, 2, math.inf)
    assert "No feasible" in result.message
    result = minimize(lambda x: math.nan, BOX, 50)
    assert (result.success, result.failures, math.isnan(result.fun)) == (False, 50, True)


def test_vectorized(variant):
    function = Recorder(lambda rows: ((rows - 1.25) ** 2).sum(axis=1))
    result = minimize(function, BOX, 605, variant=variant, vectorized=True, batch_size=10, seed=0)
    assert [len(rows) for rows in function.calls] == [10] * 60 + [5]
    assert result.fun < 1e-2
    with pytest.raises(ValueError, match="each of the 8 rows"):
        minimize(bowl, BOX, 99, vectorized=True)


def test_reasons_to_stop():
    result = minimize(bowl, BOX, target=0.5, seed=0)
    assert "target" in result.message
    assert result.history[-3] > 0.5 >= result.fun  # the last evaluation may be a test for noise
    result = minimize(lambda x: 1, BOX, stall=7)
    assert (result.nfev, "stalled" in result.message) == (8, True)
    result = minimize(lambda x: time.sleep(0.05) or 1, BOX, time_limit=0.04)
    assert (result.nfev <= 1, "time limit" in result.message) == (True, True)
    result = minimize(ripples, BOX, callback=lambda so_far: len(so_far.history) == 9)
    assert (result.nfev, "callback" in result.message) == (9, True)
    assert minimize(bowl, BOX, callback=lambda _: next(iter([]))).nfev == 1


def fails_on_call(number, error):
    def function(x):
        if len(recorder.calls) == number:
            raise error
        return bowl(x)

    recorder = Recorder(function)
    return recorder


def test_an_exception_carries_the_results_so_far():
    function = fails_on_call(20, ZeroDivisionError("mesh"))
    with pytest.raises(ZeroDivisionError, match="mesh") as caught:
        minimize(function, BOX, 99)
    result = caught.value.partial_result
    assert (result.nfev, result.success) == (19, False)
    assert result.fun == min(map(bowl, function.calls[:19]))


def test_errors_can_count_as_failures():
    result = minimize(fails_on_call(20, ZeroDivisionError("mesh")), BOX, 99, on_error="skip")
    assert (result.nfev, result.failures, result.success) == (99, 1, True)
    assert "ZeroDivisionError: mesh" in result.message


def test_ctrl_c_returns_the_best_point():
    result = minimize(fails_on_call(20, KeyboardInterrupt()), BOX, 99, on_error="skip")
    assert (result.nfev, result.success, result.fun) == (19, False, bowl(result.x))


def test_progress_bar(capsys):
    minimize(bowl, BOX, 30, progress=True)
    assert "30/30" in capsys.readouterr().err


@pytest.mark.parametrize(
    "bad",
    [
        {"x0": [9, 0, 0]},
        {"x0": [0, 0]},
        {"integrality": [True, False]},
        {"constraints": [3]},
        {"constraints": optimize.LinearConstraint(np.ones((1, 2)), 0, 1)},
        {"workers": 0},
        {"executor": "threads"},
        {"batch_size": 4},
        {"on_error": "ignore"},
        {"callback": 1},
        {"target": math.nan},
        {"stall": 0},
        {"time_limit": -1},
        {"checkpoint": 3},
    ],
    ids=lambda bad: next(iter(bad)),
)
def test_bad_arguments_are_named_before_anything_happens(bad, tmp_path):
    function = Recorder()
    with pytest.raises((TypeError, ValueError), match=next(iter(bad))):
        minimize(function, BOX, 9, **{"checkpoint": tmp_path / "run", **bad})
    assert (function.calls, list(tmp_path.iterdir())) == ([], [])


@pytest.mark.parametrize("bounds", [None, BOX, [(0, None)] * 3, optimize.Bounds(-5, 5)])
def test_as_a_scipy_method(bounds):
    seen = []
    result = optimize.minimize(
        bowl,
        np.zeros(3),
        method=minimize,
        bounds=bounds,
        callback=seen.append,
        options={"maxfev": 150, "seed": 0},
    )
    assert isinstance(result, optimize.OptimizeResult)
    assert (result.nfev, len(seen), seen[0].tolist()) == (150, 150, [0, 0, 0])
    assert result.x == approx([1.25] * 3)


def test_scipy_style_callback_can_stop():
    def callback(intermediate_result):
        if intermediate_result.fun < 1:
            raise StopIteration

    result = optimize.minimize(bowl, np.zeros(3), method=minimize, callback=callback)
    assert result.history[-2] >= 1 > result.fun
