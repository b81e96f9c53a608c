"""Outputs of the user's own classes, and of other libraries."""

import enum
import io

import pandas as pd
import polars as pl
import pytest

from pso_nba import Categorical, minimize

COST = {"objectives": {"cost": "min"}, "seed": 1}


@pytest.mark.parametrize("bases", [(str, enum.Enum), (enum.Enum,)])
def test_a_worker_returns_the_users_own_enum(bases):
    class Mesh(*bases):
        FINE = "fine"

    class Count(int):
        pass

    def simulate(p):
        return {"cost": p["a"], "used": [p["mesh"], Count(3)]}

    result = minimize(simulate, {"a": (0, 1), "mesh": Categorical([*Mesh])}, 2, workers=2, **COST)
    assert result.outputs["used"] == ["fine", 3]


@pytest.mark.parametrize(
    ("returned", "failures"),
    [(pd.NA, 3), ({"cost": pd.NA}, 3), ({"cost": 1, "wear": [pd.NA], "day": pd.NaT}, 0)],
)
def test_a_missing_value_of_pandas_is_missing(returned, failures):
    assert minimize(lambda p: returned, {"a": (0, 1)}, 3, **COST).failures == failures


@pytest.mark.parametrize("kind", [pl.DataFrame, pd.DataFrame])
def test_a_vectorized_objective_returns_a_frame(kind):
    def simulate(batch):
        return kind({"cost": batch["a"], "wear": [None] * len(batch["a"])})

    result = minimize(simulate, {"a": (0, 1)}, 8, vectorized=True, **COST)
    assert result.outputs == {"cost": result.params["a"], "wear": None}


def test_a_coloured_error_fits_in_a_workbook():
    def simulate(p):
        raise RuntimeError("\x1b[31mno mesh\x1b[0m\x08")

    table = minimize(simulate, {"a": (0, 1)}, 2, on_error="skip").to_frame()
    table.to_excel(io.BytesIO())
    assert table["error"][0] == "RuntimeError: no mesh"
