"""Several objectives."""

import math

import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint

from pso_nba import Categorical, Integer, Optimizer, minimize, read_checkpoint
from pso_nba.problem.ranking import non_dominated
from support import BOX, drive, restored, two_bowls

BEST_VOLUME = 5 / 6 * 81


def share(front):
    return moocore.hypervolume([each.values for each in front], ref=[9, 9]) / BEST_VOLUME


@pytest.mark.parametrize("batch", [1, 8])
def test_the_front_is_found_and_then_filled_in(batch):
    optimizer = Optimizer(BOX, objectives=2, seed=0)
    drive(optimizer, two_bowls, 48, batch)
    assert share(optimizer.front) > 0.9
    drive(optimizer, two_bowls, 352, batch)
    assert share(optimizer.front) > 0.99
    assert optimizer.allocation.evaluations.sum() == 400
    assert optimizer.allocation.probabilities.sum() == pytest.approx(1)


@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3, st.booleans()), min_size=1, max_size=25))
@settings(max_examples=40)
def test_the_front_holds_the_feasible_results_that_none_dominates(results):
    optimizer = Optimizer([(0, 99)], objectives=3, seed=0)
    for x, (*values, is_feasible) in enumerate([(5, 5, 5, True), *results]):
        optimizer.add([x], values, [0.5 - is_feasible])
    rows = np.array([(5, 5, 5)] + [values for *values, is_feasible in results if is_feasible])
    expected = {tuple(row) for row in rows[non_dominated(rows)].tolist()}
    assert {each.values for each in optimizer.front} == expected


def test_constraints_of_both_kinds_and_failures():
    result = minimize(
        lambda x: two_bowls(x) if x[0] > -3 else math.nan,
        BOX,
        60,
        objectives=2,
        seed=0,
        constraints=[lambda x: x[0] - 2.5, LinearConstraint([0, 1, 1], 1.5, 1.5)],
    )
    assert result.x.shape == (len(result.front), 3) and result.fun.shape == (len(result.front), 2)
    assert result.x[:, 0].max() <= 2.5
    assert result.x[:, 1:].sum(axis=1) == pytest.approx(1.5)
    assert share(result.front) > 0.85


def test_a_mixed_and_conditional_space():
    space = {"kind": Categorical(["small", "large"]), "width": Integer(1, 9), "rate": (0, 1)}
    optimizer = Optimizer(space, objectives=2, seed=0)
    for _ in range(70):
        p = (candidate := optimizer.ask()).params
        if p["kind"] == "small":
            optimizer.tell(candidate, [1 + (p["rate"] - 0.3) ** 2, 0], inactive=["width"])
        else:
            optimizer.tell(candidate, [1 / p["width"] + (p["rate"] - 0.7) ** 2, p["width"]])
    assert len({each.values[1] for each in optimizer.front}) >= 7
    assert {each.params["kind"] for each in optimizer.front} == {"small", "large"}


def test_a_noisy_front_is_given_by_estimates():
    rng = np.random.default_rng(0)
    result = minimize(lambda x: two_bowls(x) + rng.normal(size=2), BOX, 90, objectives=2, seed=0)
    errors = result.fun - [two_bowls(x) for x in result.x]
    assert np.abs(errors).mean() < 0.6  # a single draw is off by 0.8, and a lucky one by more


@pytest.mark.parametrize("count", [30, 280])
def test_a_saved_state_carries_on_alike(count):
    optimizer = Optimizer([(-5, 5)] * 3, objectives=2, seed=0)
    drive(optimizer, two_bowls, count)
    twin = restored(optimizer)
    assert np.array_equal(drive(optimizer, two_bowls, 15), drive(twin, two_bowls, 15))
    assert [each.values for each in twin.front] == [each.values for each in optimizer.front]


def test_a_long_run_goes_on_gaining_and_its_state_carries_on_alike():
    def limited(x):
        return two_bowls(x) if x[0] < 4 else math.nan

    optimizer = Optimizer([(-5, 5), (-5, 5), Integer(-5, 5)], objectives=2, seed=0)
    for x in np.random.default_rng(0).uniform(-5, 5, (800, 3)):
        optimizer.add(x := [*x[:2], round(x[2])], limited(np.array(x)))
    before = share(optimizer.front)
    drive(optimizer, limited, 400, batch=4)
    assert share(optimizer.front) > before
    twin = restored(optimizer)
    assert np.array_equal(drive(optimizer, limited, 40), drive(twin, limited, 40))


def test_workers_and_a_checkpoint(tmp_path):
    options = {"objectives": 2, "seed": 0, "workers": 2, "checkpoint": tmp_path / "run.jsonl"}
    first = minimize(two_bowls, BOX, 20, **options)
    second = minimize(two_bowls, BOX, 35, **options)
    assert len(read_checkpoint(tmp_path / "run.jsonl")) == 35
    assert share(second.front) >= share(first.front)


def test_dask(cluster):
    from distributed import Client

    with Client(cluster) as client:
        assert (
            share(
                minimize(
                    two_bowls,
                    BOX,
                    40,
                    objectives=2,
                    seed=0,
                    executor=client.get_executor(),
                    workers=2,
                ).front
            )
            > 0.7
        )


@pytest.mark.parametrize("count", [2, 3, 9])
def test_a_front_has_a_table_and_a_plot(count):
    centres = np.random.default_rng(0).normal(size=(count, 3))
    result = minimize(
        lambda x: np.square(x - centres).sum(axis=1), BOX, 25, objectives=count, seed=0
    )
    table = result.front.to_frame()
    assert table[[f"value{k}" for k in range(count)]].to_numpy().tolist() == result.fun.tolist()
    assert result.front.plot().axes[0].has_data()


def test_a_huge_front_is_thinned_evenly_and_keeps_its_ends(monkeypatch):
    monkeypatch.setattr("pso_nba.records.history._MOST_MEMBERS", 100)
    monkeypatch.setattr("pso_nba.records.history._THINNED", 80)
    optimizer, places = Optimizer([(0, 1)], objectives=2), np.random.default_rng(0).random(1500)
    for x in places:
        optimizer.add([x], [x, 1 - x])
    kept = np.sort([each.values[0] for each in optimizer.front])
    assert len(kept) <= 100 and np.diff(kept).max() < 0.05
    assert (kept[0], kept[-1]) == (places.min(), places.max())


def test_mistakes_are_refused_and_change_nothing():
    optimizer = Optimizer(BOX, objectives=2, seed=0)
    candidate = optimizer.ask()
    before = optimizer.to_dict()
    for values in (1.0, [1, 2, 3]):
        with pytest.raises(ValueError, match="2 numbers"):
            optimizer.tell(candidate, values)
    assert optimizer.to_dict() == before
    with pytest.raises((ValueError, AttributeError, TypeError), match="front"):
        _ = optimizer.best
    with pytest.raises(ValueError, match="auto"):
        Optimizer(BOX, "LB/NL/2.0", objectives=2)


def test_an_infinite_violation_is_no_more_than_a_failure():
    optimizer = Optimizer(BOX, objectives=2, seed=0)
    optimizer.add([0, 0, 0], [1, 1], [math.inf], stopped_at=3)
    drive(optimizer, two_bowls, 12)
    assert all(each.feasible for each in optimizer.front)
