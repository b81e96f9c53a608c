"""With a checkpoint, the run's table is the truth; but an old table takes nothing away."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

from pso_nba import Match, minimize, read_checkpoint
from pso_nba.running import edits

SPACE = {"a": (0, 1), "b": (0, 1)}


def simulate(p):
    return {"energy": 1e-19 * (1 + (p["a"] - 0.3) ** 2 + p["b"]), "wear": p["a"]}


@pytest.fixture
def run(tmp_path):
    options = {"objectives": {"energy": "min"}, "seed": 1, "checkpoint": tmp_path / "run"}
    return lambda budget, function=simulate, **more: minimize(
        function, SPACE, budget, **options, **more
    )


def test_a_glitch_may_be_deleted_though_it_cannot_be_repeated(run):
    values, known = iter([3.0, -9.0, 3.5, 4.0]), {}
    table = run(4, lambda p: {"energy": known.setdefault(p["a"], next(values))}).to_frame()
    known[table["a"][1]] = 5.0
    result = run(3, lambda p: {"energy": known[p["a"]]}, results=table.drop(1))
    assert (result.nfev, result.fun) == (3, 3)


def test_a_corrected_variable_a_side_output_and_a_tiny_value_count_once(run, tmp_path):
    table = run(6).to_frame()
    table.loc[1, "a"], table.loc[2, "wear"], table.loc[3, "energy"] = 0.123, 9.0, 1e-20
    for _ in range(2):
        result = run(6, results=table)
        assert (result.nfev, result.fun) == (6, 1e-20)
        assert read_checkpoint(tmp_path / "run").to_frame().equals(table)


def test_evaluations_that_came_after_a_table_stay(run):
    table = run(6).to_frame()
    run(9)
    with pytest.warns(UserWarning, match="last 3 evaluations"):
        before = run(10, results=table).to_frame()
    assert run(10, results=table).to_frame().equals(before)
    assert len(before) == 10


def test_the_last_evaluation_may_be_deleted(run):
    table = run(6).to_frame()
    with pytest.warns(UserWarning, match="taken to be deleted"):
        assert run(5, results=table[:5]).nfev == 5


def test_replicated_rows_are_each_compared_a_few_times(tmp_path, monkeypatch):
    table = pd.DataFrame({"a": np.arange(600) % 2, "value": np.arange(600) // 2 % 7})
    options = {"checkpoint": tmp_path / "run", "variant": "ASY", "seed": 1}
    minimize(lambda p: 9, {"a": (0, 1)}, 1, results=table, **options)
    calls, compare = [], edits._same_values
    monkeypatch.setattr(edits, "_same_values", lambda *it: calls.append(it) or compare(*it))
    result = minimize(lambda p: 9, {"a": (0, 1)}, 1, results=table[::-1], **options)
    assert (len(result.to_frame()), len(calls) < 3 * 600) == (601, True)


def test_a_fit_resumes_in_about_the_memory_of_its_series(tmp_path):
    times, peaks = np.linspace(0, 1, 20_000), []
    options = {"objectives": {"y": Match(times)}, "variant": "ASY", "checkpoint": tmp_path / "run"}
    for _ in range(2):
        tracemalloc.start()
        minimize(lambda x: {"y": x[0] * times}, [(0, 2)], 60, **options)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]
