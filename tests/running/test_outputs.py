"""A simulator's whole job: named outputs, a timeout, and a table of earlier results."""

import io
import json
import sys

import numpy as np
import pandas as pd
import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pso_nba import Categorical, Integer, Optimizer, Real, minimize, read_checkpoint
from support import hangs, wait_until

SPACE = {"depth": Real(1, 9), "ribs": Integer(0, 4), "alloy": Categorical(["soft", "hard"])}
GOAL = {"objectives": {"profit": "max"}, "limits": {"stress": (None, 20)}}
SHEET = """\
Alloy ,depth,RIBS,profit,stress,who
soft,2,1,5.5,10,ann
 HARD,3.5,2,9,30,
hard,4,2,7,19,bo
hard,12,2,99,1,bo
soft,5,0,,,
"""


def beam(p):
    stress = 60 / (p["depth"] + p["ribs"] / 4) / (1 + (p["alloy"] == "hard"))
    profit = 10 - p["depth"] - p["ribs"] - (p["alloy"] == "hard") / 2
    return {"profit": profit, "stress": stress, "mesh": "fine"}


def sheet(text=SHEET):
    return pd.read_csv(io.StringIO(text))


def test_outputs_keep_their_names_and_signs_everywhere(tmp_path, capsys):
    path = tmp_path / "run.jsonl"
    result = minimize(beam, SPACE, 40, seed=0, checkpoint=path, progress=True, **GOAL)
    assert result.fun == result.outputs["profit"] == pytest.approx(8, abs=0.02)
    assert result.outputs == beam(result.params) and result.outputs["stress"] <= 20
    assert "profit" in capsys.readouterr().err
    assert "profit" in result.plot().axes[0].get_ylabel()
    for table in (result.to_frame(), read_checkpoint(path).to_frame()):
        assert table.query("stress <= 20")["profit"].max() == result.fun
        assert (table["mesh"] == "fine").all() and (table["duration"] >= 0).all()
    with pytest.raises(ValueError, match="another problem"):
        minimize(beam, SPACE, 50, checkpoint=path, **GOAL | {"objectives": {"profit": "min"}})


def test_a_target_has_the_users_sign():
    result = minimize(beam, SPACE, 40, seed=0, target=5, **GOAL)
    assert "target" in result.message and result.fun >= 5


@pytest.mark.parametrize(
    ("outputs", "message"),
    [({"profit": 1, "stres": 2}, "stress"), ({"profit": 1, "stress": 2, "mesh": sys}, "mesh")],
)
def test_a_bad_output_is_an_error_the_first_time_and_is_not_lost(outputs, message):
    with pytest.raises((TypeError, ValueError), match=message) as caught:
        minimize(lambda p: outputs, SPACE, 9, on_error="skip", **GOAL)
    assert caught.value.partial_result.to_frame()["profit"].tolist() == [1]


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("place", ["here", "workers", "dask"])
def test_an_evaluation_that_hangs_is_ended_with_its_programs(place, tmp_path, request):
    options = {"workers": 2} if place == "workers" else {}
    if place == "dask":
        from distributed import Client

        client = Client(request.getfixturevalue("cluster"), set_as_default=False)
        request.addfinalizer(client.close)
        options = {"executor": client.get_executor(), "workers": 2}
    starts = [[0.9], [0.2], [0.1]]
    result = minimize(hangs, [(0, 1)], 3, x0=starts, args=tmp_path, evaluation_timeout=2, **options)
    assert (result.fun, result.failures) == (0.1, 1)
    (program,) = tmp_path.iterdir()
    wait_until(lambda: is_gone(int(program.name)))


def test_a_sheet_as_people_keep_it():
    optimizer = Optimizer(SPACE, budget=5, results=sheet(), **GOAL)
    assert [each.params["depth"] for each in optimizer.pending] == [5]
    assert optimizer.best.params == {"depth": 4, "ribs": 2, "alloy": "hard"}
    assert optimizer.best.outputs == {"profit": 7, "stress": 19, "who": "bo"}
    assert optimizer.evaluations == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("3.5", '"3,5"', "row 1, column 'depth'"), ("who", "Profit ", "drop all but one|^$")],
)
def test_what_is_ambiguous_is_named(old, new, message):
    text = SHEET.replace(old, new).replace(",profit,", ",PROFIT,")
    with pytest.raises(ValueError, match=message):
        Optimizer(SPACE, results=sheet(text), **GOAL)


@given(seed=st.integers(0, 999), is_named=st.booleans())
@settings(max_examples=12)
def test_what_to_frame_writes_comes_back_whole(seed, is_named):
    def objective(p):
        outputs = beam(p) if p["ribs"] != 3 else dict.fromkeys(["profit", "stress"], np.nan)
        return outputs if is_named else -outputs["profit"]

    goal = GOAL if is_named else {"constraints": lambda p: beam(p)["stress"] - 20}
    first = minimize(objective, SPACE, 8, seed=seed, **goal)
    table = pd.read_csv(io.StringIO(first.to_frame().to_csv()), float_precision="round_trip")
    second = minimize(objective, SPACE, 1, seed=seed, results=table, **goal).to_frame()
    columns = [it for it in first.to_frame() if it not in ("move", "particle")]
    assert second[columns][:8].values.astype(str).tolist() == (
        first.to_frame()[columns].values.astype(str).tolist()
    )


def test_a_run_is_carried_over_to_another_limit(tmp_path):
    old = minimize(beam, SPACE, 12, seed=0, checkpoint=tmp_path / "old.jsonl", **GOAL).to_frame()
    goal = GOAL | {"limits": {"stress": (None, 8)}}
    wider = SPACE | {"depth": Real(1, 20)}
    optimizer = Optimizer(wider, results=read_checkpoint(tmp_path / "old.jsonl"), **goal)
    assert optimizer.best.value == old.query("stress <= 8")["profit"].max()


def test_rows_that_are_added_between_resumes_are_taken_in_once(tmp_path):
    rows = [{"depth": depth, "ribs": 0, "alloy": "hard"} for depth in (5, 4, 1.5)]
    rows = [row | beam(row) for row in rows]
    options = {"seed": 0, "checkpoint": tmp_path / "run.jsonl", **GOAL}
    minimize(beam, SPACE, 3, results=rows[:2], **options)
    for _ in range(2):
        result = minimize(beam, SPACE, 4, results=rows, **options)
        assert (result.nfev, len(result.to_frame()), result.fun) == (4, 7, 8)


def test_a_laboratory_tells_next_week_what_it_asked_for_today():
    optimizer = Optimizer(SPACE, seed=0, **GOAL)
    asked = [each.params for each in optimizer.ask_batch(8)]
    later = Optimizer.from_dict(json.loads(json.dumps(optimizer.to_dict())))
    assert [each.params for each in later.pending] == asked
    for candidate in later.pending:
        later.tell(candidate, beam(candidate.params))
    assert (later.pending, later.evaluations) == ([], 8)


def test_full_width_characters_are_the_usual_ones():
    row = {"depth": "\uff12\uff0e\uff15", "ribs": 1, "alloy": "\uff53oft", "profit": 1, "stress": 1}
    best = Optimizer(SPACE, results=[row], **GOAL).best
    assert best.params == {"depth": 2.5, "ribs": 1, "alloy": "soft"}
