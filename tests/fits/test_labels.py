"""Data with labels are matched by them, whichever library holds them."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

from pso_nba import Match, Optimizer
from support import restored

FRAME = pd.DataFrame({"flow": [1.0, 2.0, 4.0], "level": [10.0, 20.0, 40.0]}, index=[5, 6, 7])
GRID = xr.DataArray([[1.0, 2.0], [4.0, 8.0]], {"depth": [1, 2], "hour": [3, 4]})
NOON = pd.date_range("2026-01-05 12:00", periods=3, freq="h", tz="UTC")


def misfit(match, output):
    optimizer = restored(Optimizer([(0, 1)], objectives={"y": match}))
    optimizer.add([0.5], {"y": output})
    return optimizer.best.value


@pytest.mark.parametrize(
    ("measured", "output"),
    [
        (FRAME[["flow"]], FRAME["flow"][::-1]),
        (FRAME["flow"], FRAME[["flow"]][::-1]),
        (FRAME[:1], FRAME.iloc[0][::-1]),
        (FRAME["flow"], FRAME["flow"].set_axis([5.0, 6.0, 7.0])[::-1]),
        (FRAME.set_axis(NOON), FRAME.set_axis(NOON.tz_convert("Asia/Tokyo"))[::-1]),
        (pl.DataFrame(FRAME.to_dict("list")), pl.DataFrame(FRAME.to_dict("list"))["level", "flow"]),
        (FRAME, pl.DataFrame(FRAME.to_dict("list"))["level", "flow"]),
        (GRID, GRID.T[::-1]),
        (FRAME["flow"], FRAME["flow"].to_xarray()[::-1]),
        (pd.Series({"1.1": 1, "1.10": 2}), pd.Series({"1.10": 2, "1.1": 1})),
    ],
)
def test_the_same_data_in_another_order_match(measured, output):
    assert misfit(Match(measured), output) == 0


@pytest.mark.parametrize("form", [dict, pd.Series])
def test_errors_go_to_the_columns_that_they_name(form):
    match = Match(FRAME, form({"level": 10.0, "flow": 0.5}))
    assert misfit(match, FRAME + np.array([1.0, 0.0])) == 12


def test_errors_go_to_the_rows_or_the_dimension_that_they_name():
    assert (
        misfit(Match(FRAME, pd.Series([1, 1, 0.5], [7, 6, 5])), FRAME.assign(flow=[2, 2, 4])) == 4
    )
    errors = xr.DataArray([0.5, 1.0], {"depth": [1, 2]})
    assert misfit(Match(GRID, errors), GRID + np.array([[1, 1], [0, 0]])) == 8


@pytest.mark.parametrize(
    ("measured", "output"),
    [(FRAME[["flow"]], pd.Series([1.0, 2.0, 4.0])), (GRID, GRID.rename(hour="day"))],
)
def test_other_labels_are_refused(measured, output):
    with pytest.raises(ValueError, match="cannot be aligned"):
        misfit(Match(measured), output)
