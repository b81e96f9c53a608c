"""The table is the campaign: it goes out whole, comes back whole, and is the truth."""

import datetime
import io
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint

from pso_nba import Categorical, Integer, Optimizer, Real, minimize, read_checkpoint
from support import median_of, restored

SPACE = {"heat": Real(20, 80, step=5), "time": (1, 9), "oil": Categorical([None, "nut", "seed"])}
GOAL = {"objectives": {"yield": "max"}, "limits": {"cost": (None, 8)}}


def cook(p):
    fit = ((p["heat"] - 60) / 30) ** 2 + ((p["time"] - 6) / 4) ** 2 + 0.3 * (p["oil"] != "nut")
    return {"yield": 10 - 3 * fit, "cost": p["time"] + p["heat"] / 20}


def row(heat=50, time=3, oil="nut", **cells):
    p = {"heat": heat, "time": time, "oil": oil}
    return p | cook(p) | cells


def saved_and_read(table, form):
    file = io.BytesIO()
    (table.to_csv if form == "csv" else table.to_excel)(file)
    file.seek(0)
    return (pd.read_csv if form == "csv" else pd.read_excel)(file)


@given(seed=st.integers(0, 999), form=st.sampled_from(["csv", "xlsx"]), is_named=st.booleans())
@settings(max_examples=10)
def test_results_failures_and_candidates_come_back_whole(seed, form, is_named):
    goal = GOAL if is_named else {}
    optimizer = Optimizer(SPACE, seed=seed, **goal)
    first, failed, stopped, *_ = optimizer.ask_batch(5)
    for candidate, options in ((first, {"inactive": ["oil"]}), (stopped, {"stopped_at": 3})):
        optimizer.tell(candidate, cook(candidate.params) if is_named else 1.5, [-1], **options)
    optimizer.tell(failed, math.nan)
    table = optimizer.to_frame()
    assert table["status"].tolist() == ["done", "done", "failed", "pending", "pending"]
    again = Optimizer(SPACE, results=saved_and_read(table, form), **goal)
    for twin in (again, restored(again)):
        pd.testing.assert_frame_equal(
            twin.to_frame().drop(columns="move"), table.drop(columns="move")
        )
        assert np.allclose([it.x for it in twin.pending], [it.x for it in optimizer.pending])
        assert not any(twin.is_new(each.x) for each in twin.pending)


def test_a_campaign_by_its_table_is_as_good_as_one_that_never_stopped():
    def shortfall(seed, form):
        optimizer = Optimizer(SPACE, seed=seed, **GOAL)
        for _ in range(7):
            batch = optimizer.ask_batch(4)
            if form:
                table = saved_and_read(optimizer.to_frame(), form)
                table.loc[table.index[-4:], ["yield", "cost"]] = [
                    [*cook(it.params).values()] for it in batch
                ]
                optimizer = Optimizer(SPACE, seed=seed, results=table, **GOAL)
            else:
                for each in batch:
                    optimizer.tell(each, cook(each.params))
        assert (optimizer.pending, len(optimizer.to_frame())) == ([], 28)
        return 9.8125 - optimizer.best.value

    assert (
        max(median_of(lambda seed, form=form: shortfall(seed, form)) for form in ("csv", None))
        < 0.05
    )


def test_noise_is_found_by_table_too():
    rng, table = np.random.default_rng(0), None
    for _ in range(40):
        optimizer = Optimizer([(0, 1)] * 2, seed=0, results=table)
        value = np.square(optimizer.ask().x - 0.3).sum() + rng.normal(0, 0.05)
        table = optimizer.to_frame()
        table.loc[table.index[-1], "value"] = value
    assert optimizer.noisy
    assert (table["move"] == "gauge").sum() <= 3


def test_a_pending_row_keeps_its_notes_and_is_not_evaluated():
    rows = [{"k": 0, "value": 5}, {"k": 1, "who": "night shift"}]
    optimizer = Optimizer({"k": Integer(0, 3)}, results=rows)
    optimizer.tell(optimizer.pending[0], 2)
    assert optimizer.to_frame()["who"][1] == "night shift"
    result = minimize(lambda p: p["k"], {"k": Integer(0, 3)}, 9, results=rows)
    assert sorted(result.to_frame().query("status == 'done'")["k"]) == [0, 2, 3]


def test_rows_that_cannot_be_used_are_named_and_given_back():
    with pytest.warns(UserWarning, match=r"'oil' none of its choices \(row 1\)"):
        optimizer = Optimizer(SPACE, results=[row(), row(oil="fish", who="B")], **GOAL)
    assert restored(optimizer).to_frame().loc[1, ["oil", "who", "status"]].tolist() == [
        "fish",
        "B",
        "skipped",
    ]


@pytest.mark.parametrize(
    "mark", [{"status": "Failed "}, {"status": "failed", "yield": 3.0, "cost": None}]
)
def test_a_failure_is_marked_as_the_error_says(mark):
    with pytest.raises(
        ValueError, match=r"row 1, column 'yield'.*write failed in a column called status"
    ):
        Optimizer(SPACE, results=[row(), row(55, **{"yield": "burnt"})], **GOAL)
    optimizer = Optimizer(
        SPACE, results=[row(), row(55, **{"yield": None, "cost": None} | mark)], **GOAL
    )
    assert (optimizer.to_frame()["status"].tolist(), optimizer.pending) == (["done", "failed"], [])


def test_odd_rows_teach_and_only_whole_ones_within_the_bounds_are_answers():
    rows = [
        row(52.5, 4, day=datetime.date(2026, 1, 5)),
        row(60, 0.5, **{"yield": 99}),
        row(60, 5, cost=None),
    ]
    optimizer = restored(Optimizer(SPACE, results=rows, **GOAL))
    assert (optimizer.best.params["heat"], optimizer.best.outputs["day"]) == (52.5, "2026-01-05")
    assert optimizer.to_frame()["status"].tolist() == ["done"] * 3


@pytest.mark.parametrize("kind", ["beyond", "partial"])
def test_such_rows_steer_the_search(kind):
    def lowest(seed):
        points = np.random.default_rng(seed).uniform(-1, 2, (60, 3))
        if kind == "beyond":
            points = points[((points < 0) | (points > 1)).any(axis=1)]
        rows = [
            dict(
                zip("abc", x, strict=True),
                y=np.square(x - 0.3).sum(),
                g=-1 if kind == "beyond" else None,
            )
            for x in points
        ]
        options = {
            "objectives": {"y": "min"},
            "limits": {"g": (None, 0)},
            "results": rows,
            "seed": seed,
        }
        return minimize(
            lambda p: {"y": sum((v - 0.3) ** 2 for v in p.values()), "g": -1},
            dict.fromkeys("abc", (0, 1)),
            4,
            **options,
        ).fun

    assert median_of(lowest) < 0.005


@pytest.mark.parametrize(("shares", "counts"), [((0.333,) * 3, True), ((0.5, 0.5, 0.1), False)])
def test_shares_may_miss_their_sum_by_their_printed_digits(shares, counts):
    rows = [
        dict(zip("abc", it, strict=True), value=value)
        for it, value in ((shares, 1), ((1, 0, 0), 2))
    ]
    space, whole = dict.fromkeys("abc", (0, 1)), LinearConstraint([1, 1, 1], 1, 1)
    assert (Optimizer(space, linear_constraints=whole, results=rows).best.value == 1) == counts
    assert (minimize(lambda p: 3, space, 1, constraints=whole, results=rows).fun == 1) == counts


def test_corrected_and_removed_rows_no_longer_count(tmp_path):
    path, rows = tmp_path / "run", [row(), row(30, **{"yield": 99}), row(40, **{"yield": 50})]
    options = {"seed": 0, "checkpoint": path, **GOAL}
    assert minimize(cook, SPACE, 4, results=rows, **options).fun == 99
    before = path.read_bytes()
    for table in ([row(), row(30)], [row(), row(30)], None):
        result = minimize(cook, SPACE, 6, results=table, **options)
        assert (result.fun < 10, len(result.to_frame()), len(read_checkpoint(path))) == (True, 8, 8)
    assert path.read_bytes().startswith(before)


def test_a_runs_own_table_is_not_taken_twice_and_may_correct_it(tmp_path):
    options = {"seed": 0, "checkpoint": tmp_path / "run", **GOAL}
    table = saved_and_read(minimize(cook, SPACE, 6, results=[row()], **options).to_frame(), "xlsx")
    table.loc[3, ["yield", "cost"]] = 20.0, 1.0
    for _ in range(2):
        result = minimize(cook, SPACE, 6, results=table, **options)
        assert (result.nfev, len(result.to_frame()), result.fun) == (6, 7, 20)


@pytest.mark.parametrize(("most", "best"), [(2, 2), (5, 5), (None, 9)])
def test_rows_are_judged_by_todays_constraint(most, best):
    def run(most, **options):
        limit = None if most is None else lambda x: max(0.0, x[0] - most)
        return minimize(lambda x: -x[0], [Integer(0, 9)], 10, constraints=limit, **options)

    result = run(most, results=run(4).to_frame())
    assert (result.x.item(), result.nfev) == (best, 0)


def test_a_dear_constraint_is_checked_only_where_it_matters():
    calls, rows = [], [{"x0": k / 99, "value": -k, "constraint0": k / 99 - 0.5} for k in range(100)]
    minimize(
        lambda x: 0, [(0, 1)], 1, results=rows, constraints=lambda x: calls.append(x) or x[0] - 0.5
    )
    assert len(calls) < 10


def test_loosened_limits_count_whichever_columns_are_left():
    table = Optimizer(SPACE, results=[row(), row(60, 6)], **GOAL).to_frame().dropna(axis=1)
    for kept in (table, table.drop(columns=["move", "status"])):
        assert (
            Optimizer(SPACE, results=kept, **GOAL | {"limits": {"cost": (0, 9)}}).best.value == 10
        )


def test_a_lucky_row_does_not_meet_a_target(variant):
    rng = np.random.default_rng(0)
    rows = [{"x0": k / 60, "value": 1 + rng.normal(0, 0.1)} for k in range(60)]
    options = {"results": rows, "target": 0.9, "variant": variant, "seed": 0}
    assert "budget" in minimize(lambda x: 1 + rng.normal(0, 0.1), [(0, 1)], 20, **options).message
    assert (
        minimize(
            lambda x: 0.5, [(0, 1)], 20, **options | {"results": [{"x0": 0, "value": 0.5}]}
        ).nfev
        == 1
    )
