"""One reader takes every point and every table."""

from collections import namedtuple

import numpy as np
import pandas as pd
import polars as pl
import pytest

from pso_nba import Categorical, Optimizer, Real, minimize
from pso_nba.tables import cells

SPACE = {"a": Real(0, 1, step=0.1), "b": (0, 1), "kind": Categorical([None, "Steel", 5])}
POINTS = [{"a": 0.1, "b": 0.75, "kind": "Steel"}, {"a": 0.3, "b": 0.5, "kind": None}]
TYPED = {" B": [0.75, 0.5], "KIND": ["steel ", None], "A": [0.1, 0.3], "value": [1, 2]}
Row = namedtuple("Row", "kind b value a")
TABLES = {
    "pandas": pd.DataFrame(TYPED),
    "single": pd.DataFrame(TYPED).astype({"A": "float32"}).rename_axis(2024),
    "indexed": pd.DataFrame(TYPED).set_index("A"),
    "polars": pl.DataFrame(TYPED, schema_overrides={"A": pl.Float32}),
    "tuples": [Row("steel", 0.75, 1, 0.1), Row(None, 0.5, 2, 0.3)],
    "records": pd.DataFrame(TYPED).to_records(index=False),
    "text": [{key: str(it[k]) for key, it in TYPED.items()} for k in range(2)],
    "result": minimize(lambda p: p["a"], SPACE, 2, x0=POINTS),
}


@pytest.mark.parametrize("form", TABLES)
def test_each_argument_reads_a_table_alike(form):
    table, seen = TABLES[form], []
    minimize(lambda p: seen.append(p) or 0, SPACE, 2, x0=table)
    optimizer = Optimizer(SPACE, results=table)
    assert seen == POINTS
    assert optimizer.best.params == POINTS[0]
    model = optimizer.model()
    assert np.array_equal(model.predict(table)["value"], model.predict(POINTS)["value"])


@pytest.mark.parametrize(
    "point",
    [TABLES["pandas"].iloc[0], TABLES["pandas"][:1], TABLES["polars"][:1], TABLES["tuples"][0]],
)
def test_add_and_tell_read_a_row(point):
    added, told = Optimizer(SPACE), Optimizer(SPACE)
    added.add(point, 1)
    told.tell(told.ask(), 1, x=point)
    assert added.best.params == told.best.params == POINTS[0]


def test_a_table_is_not_one_point_nor_a_path_a_table():
    with pytest.raises(ValueError, match="one point, got 2 rows"):
        Optimizer(SPACE).add(TABLES["pandas"], 1)
    with pytest.raises(TypeError, match="read_table"):
        minimize(sum, SPACE, x0="starts.csv")


def test_the_work_is_linear_in_the_choices(monkeypatch):
    parts, calls, real = [f"part {k}" for k in range(500)], [], cells._AS_TYPED

    class Counting(dict):
        def __getitem__(self, key):
            calls.append(key)
            return real[key]

    monkeypatch.setattr(cells, "_AS_TYPED", Counting())
    rows = [{"part": name.title(), "value": -index} for index, name in enumerate(parts)]
    assert Optimizer({"part": Categorical(parts)}, results=rows).best.params == {"part": "part 499"}
    assert len(calls) < 200 * len(parts)  # characters
