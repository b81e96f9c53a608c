"""Named variables, and a run's table and picture."""

import matplotlib
import numpy as np
import pytest
from scipy import optimize

from pso_nba import Categorical, Integer, Optimizer, Real, minimize, read_checkpoint
from pso_nba.records import history
from support import BOX, bowl, restored

matplotlib.use("Agg")
SPACE = {
    "rate": Real(1e-3, 1, log=True),
    "layers": Integer(1, 8),
    "alloy": Categorical(["steel", "brass"]),
    "value": (0, 5),
}
START = {"rate": 0.5, "layers": 2, "alloy": "steel", "value": 4.0}


def cost(p):
    fit = np.log10(p["rate"] / 0.01) ** 2 + (p["layers"] - 3) ** 2 + (p["value"] - 1) ** 2
    return fit + (p["alloy"] == "steel")


@pytest.mark.parametrize("options", [{}, {"workers": 2}, {"vectorized": True}], ids=str)
def test_everything_deals_in_dicts(options):
    limits = [lambda p: 2 - p["value"], optimize.LinearConstraint([[0, 1, 0, 0]], 4, 8)]
    function = lambda p: cost(p)  # noqa: E731
    if "workers" in options:
        function = lambda p: (p["layers"] - 3) ** 2 + (p["alloy"] == "steel")  # noqa: E731
    result = minimize(function, SPACE, 90, x0=START, constraints=limits, seed=0, **options)
    assert [type(value) for value in result.params.values()] == [float, int, str, float]
    assert (result.params["layers"], result.params["alloy"], result.maxcv) == (4, "brass", 0)
    assert START in result.to_frame()[list(SPACE)].to_dict("records")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"alloy": "gold"}, r"x\['alloy'\] must be one of"),
        ({"layers": "many"}, r"x\['layers'\]: cannot read"),
        ({"rate": 9}, r"x\['rate'\] = 9.0 is outside"),
        ({"raet": 1}, "Did you mean 'rate'"),
    ],
)
def test_errors_name_the_variable(change, message):
    with pytest.raises(ValueError, match=message):
        Optimizer(SPACE).add(START | change, 1)


def test_bad_bounds_name_it_too():
    with pytest.raises(TypeError, match=r"bounds\['alloy'\].*Categorical"):
        Optimizer({"alloy": ["steel", "brass"]})


def test_names_outlive_a_saved_state():
    optimizer = Optimizer(SPACE, seed=0)
    optimizer.add(START, 1)
    assert restored(optimizer).best.params == START
    assert restored(optimizer).ask().params == optimizer.ask().params


def test_table_and_picture_from_a_checkpoint_while_it_runs(tmp_path, variant):
    path, seen = tmp_path / "run.jsonl", []

    def fragile(p):
        return cost(p) if p["layers"] < 8 else 1 // 0

    def look(so_far):
        if so_far.nfev == 30:
            seen.extend([read_checkpoint(path).to_frame(), so_far])

    options = {"checkpoint": path, "callback": look, "on_error": "skip", "seed": 0}
    frame = minimize(fragile, SPACE, 60, variant=variant, **options).to_frame()
    assert list(frame) == [*SPACE, "value_", "violation", "error", "move"]
    assert frame.error.notna().tolist() == (frame.layers == 8).tolist() != [False] * 60
    assert seen[0].equals(seen[1].to_frame())
    assert seen[0].value_.equals(frame.value_[:30])
    for figure in (read_checkpoint(path).plot(), seen[1].plot()):
        assert [axes.has_data() for axes in figure.axes] == [True, True]
    with pytest.raises(ValueError, match="different bounds"):
        minimize(cost, SPACE | {"alloy": Categorical(["a", "b"])}, variant=variant, **options)


def test_a_long_run_keeps_its_latest_rows_and_its_best(monkeypatch):
    monkeypatch.setattr(history, "_MOST_RESULTS", 100)
    result = minimize(bowl, BOX, 1000, x0=[1.25] * 3, variant="ASY")
    frame = result.to_frame()
    assert (len(frame) <= 100, frame.index[0], frame.index[-1], frame.value[0]) == (True, 0, 999, 0)
