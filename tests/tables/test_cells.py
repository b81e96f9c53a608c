"""Every row and cell that came in goes out again, and means what its author meant."""

import math

import numpy as np
import pandas as pd
import pytest

from pso_nba import Categorical, Match, Optimizer, minimize, read_checkpoint
from support import restored

LINE = {"a": (0, 1)}


@pytest.mark.parametrize("label", ["status", "Status"])
def test_a_word_of_the_users_marks_no_failure(label):
    optimizer = Optimizer(LINE, seed=0)
    optimizer.ask_batch(3)
    table = optimizer.to_frame().drop(columns="status").assign(**{label: ["running", None, "plan"]})
    again = Optimizer(LINE, results=table)
    assert (len(again.pending), again.to_frame()[label][0]) == (3, "running")


def test_a_failure_keeps_its_value_and_is_not_the_answer():
    rows = [{"a": 0.1, "value": 12.0}, {"a": 0.5, "value": 0.0, "Status": "Failed"}]
    with pytest.warns(UserWarning, match=r"marked failed.*row 1"):
        optimizer = restored(Optimizer(LINE, results=rows))
    assert optimizer.best.value == 12
    assert optimizer.to_frame().loc[1, ["value", "status"]].tolist() == [0, "failed"]


def test_columns_that_are_empty_unnamed_or_named_like_ours_stay():
    cells = {
        "Error": 0.02,
        "Duration": "2 h",
        "stopped_at": "noon",
        "Unnamed: 7": "odd",
        "by": None,
    }
    table = pd.DataFrame([{"a": 0.1, "value": 1.0} | cells])
    for _ in range(3):
        table = Optimizer(LINE, results=table).to_frame()
    assert table[list(cells)].iloc[0].to_dict() == cells


@pytest.mark.parametrize("choice", ["Na", "NA", "none", "-"])
def test_an_empty_cell_is_no_choice(choice):
    rows = [{"salt": choice, "value": 2}, {"salt": None, "value": 1}]
    with pytest.warns(UserWarning, match="'salt' blank"):
        assert Optimizer({"salt": Categorical(["K", choice])}, results=rows).best.value == 2


def test_thousands_of_rows_under_way_stay():
    optimizer = Optimizer(
        LINE, "ASY", results=[{"a": k / 5000, "value": None} for k in range(5000)]
    )
    optimizer.ask_batch(4200)
    optimizer = restored(optimizer)
    optimizer.ask()
    assert len(optimizer.to_frame()) == len(optimizer.pending) == 9201


def test_a_run_keeps_a_tables_order_and_a_summary_names_its_rows(tmp_path):
    rows = [{"a": 0.5}, *({"a": k / 30, "value": k + 50 * (k == 12)} for k in range(30))]
    rows[3]["value"], path = None, tmp_path / "run"
    rows = Optimizer(LINE, results=rows).to_frame().assign(stopped_at=[None] * 30 + [4])
    result = minimize(lambda p: 30 * p["a"], LINE, 1, results=rows, checkpoint=path)
    for each in (result, read_checkpoint(path), Optimizer(LINE, results=rows)):
        assert each.to_frame()["a"][:31].tolist() == rows["a"].tolist()
        assert each.to_frame()["stopped_at"][30] == 4
        assert "Row 13:" in each.model().summary()


@pytest.mark.parametrize("form", [pd.DataFrame, lambda it: pd.DataFrame(it).to_numpy()])
def test_a_blank_row_among_the_starts_is_passed_over(form):
    table = minimize(lambda p: 0.0, LINE, 3, x0=form({"a": [0.2, None, 0.7]})).to_frame()
    assert table["a"][:2].tolist() == [0.2, 0.7]


def test_a_misfit_goes_with_its_measurement():
    goal = {"objectives": {"mass": Match(250)}}
    table = Optimizer(LINE, results=[{"a": 0, "mass": 9}, {"a": 1, "mass": 250}], **goal).to_frame()
    table.loc[1, "mass"] = math.nan
    optimizer = Optimizer(LINE, results=table, **goal)
    assert (optimizer.best.outputs["mass"], len(optimizer.pending)) == (9, 1)


def test_a_long_fits_misfits_count_only_for_their_own_data():
    times = np.linspace(0, 1, 20_000)
    optimizer = Optimizer(LINE, objectives={"y": Match(0.3 * times)})
    for a in np.linspace(0, 1, 9):
        optimizer.add([a], {"y": a * times})
    table = restored(optimizer).to_frame()
    same = Optimizer(LINE, objectives={"y": Match(0.3 * times)}, results=table)
    assert same.to_frame()["misfit"].equals(optimizer.to_frame()["misfit"])
    for _ in range(2):
        with pytest.warns(UserWarning, match="4 with a misfit to other data"):
            other = Optimizer(LINE, objectives={"y": Match(9 * times)}, results=table)
        table = other.to_frame()
        assert other.best.x.item() == 0.5


def test_a_single_precision_cell_of_arrow_is_the_number_that_it_was():
    table = pd.DataFrame({"a": [55.7], "value": [1.0]}).astype({"a": "float32[pyarrow]"})
    assert Optimizer({"a": (20, 55.7)}, results=table).best.x.item() == 55.7
