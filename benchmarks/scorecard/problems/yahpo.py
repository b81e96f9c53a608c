"""Tuning tasks on YAHPO Gym's surrogates (Pfisterer and others, 2022), for Optuna's trials."""

import functools
import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from . import data

_IMPUTATION = "num.impute.selected.cpo"
ALL_BUT_FLOATS = {
    "lcbench": {"batch_size": 64, "max_units": 256, "num_layers": 2},
    "xgboost": {"booster": "gbtree", "nrounds": 200, "max_depth": 6, _IMPUTATION: "impute.mean"},
}


class _Layout(NamedTuple):
    folder: str
    categories: tuple[str, ...]  # the model's columns. The first is the task
    numbers: tuple[str, ...]
    full_fidelity: dict[str, float]
    accuracy: int  # its place among the outputs
    perfect: float  # the highest accuracy
    seconds: int  # the place of the time for training


_LAYOUTS = {
    "lcbench": _Layout(
        "lcbench",
        ("OpenML_task_id",),
        (
            "epoch",
            "batch_size",
            "learning_rate",
            "momentum",
            "weight_decay",
            "num_layers",
            "max_units",
            "max_dropout",
        ),
        {"epoch": 52},
        accuracy=1,
        perfect=100,
        seconds=0,
    ),
    "xgboost": _Layout(
        "rbv2_xgboost",
        ("task_id", "booster", _IMPUTATION),
        (
            "nrounds",
            "eta",
            "gamma",
            "lambda",
            "alpha",
            "subsample",
            "max_depth",
            "min_child_weight",
            "colsample_bytree",
            "colsample_bylevel",
            "rate_drop",
            "skip_drop",
            "trainsize",
            "repl",
        ),
        {"trainsize": 1.0, "repl": 10},
        accuracy=0,
        perfect=1,
        seconds=6,
    ),
    "rpart": _Layout(
        "rbv2_rpart",
        ("task_id", _IMPUTATION),
        ("cp", "maxdepth", "minbucket", "minsplit", "trainsize", "repl"),
        {"trainsize": 1.0, "repl": 10},
        accuracy=0,
        perfect=1,
        seconds=6,
    ),
}


class Scenario:
    def __init__(self, checkout: Path, layout: _Layout) -> None:
        import onnxruntime

        folder, options = checkout / layout.folder, onnxruntime.SessionOptions()
        space = json.loads((folder / "config_space.json").read_bytes())
        options.intra_op_num_threads, options.log_severity_level = 1, 3
        self._model = onnxruntime.InferenceSession(str(folder / "model.onnx"), options)
        self._layout = layout
        self._codes = json.loads((folder / "encoding.json").read_bytes())
        self._parameters = {each["name"]: each for each in space["hyperparameters"]}
        self._conditions = {
            each["child"]: (each["parent"], each.get("values") or [each["value"]])
            for each in space["conditions"]
        }
        self.tasks: list[str] = self._parameters.pop(layout.categories[0])["choices"]

    def train(self, trial: Any, task: str, prefix: str = "", **fixed: Any) -> tuple[float, float]:
        """The loss, which is what the accuracy lacks, and the seconds that training takes."""
        layout = self._layout
        values = {layout.categories[0]: task, **layout.full_fidelity, **fixed}
        for name, parameter in self._parameters.items():
            parent, wanted = self._conditions.get(name, ("", [None]))
            if name not in values and values.get(parent) in wanted:
                values[name] = _suggest(trial, prefix + name, parameter)
        codes = [self._codes[name][values.get(name, "#na#")] for name in layout.categories]
        numbers = [values.get(name, 0) for name in layout.numbers]
        rows = np.array([codes], np.int32), np.array([numbers], np.float32)
        inputs = {each.name: row for each, row in zip(self._model.get_inputs(), rows, strict=True)}
        outputs = self._model.run(None, inputs)[0][0].tolist()
        return layout.perfect - outputs[layout.accuracy], outputs[layout.seconds]


def _suggest(trial: Any, name: str, parameter: dict[str, Any]) -> Any:
    if "choices" in parameter:
        return trial.suggest_categorical(name, parameter["choices"])
    suggest = trial.suggest_int if parameter["type"] == "uniform_int" else trial.suggest_float
    return suggest(name, parameter["lower"], parameter["upper"], log=parameter["log"])


@functools.cache
def scenario(name: str) -> Scenario:
    return Scenario(data.folder("yahpo"), _LAYOUTS[name])


def train(trial: Any, name: str, number: int, **fixed: Any) -> tuple[float, float]:
    """On the task of that number, from 1, in the order of the data."""
    return scenario(name).train(trial, scenario(name).tasks[number - 1], **fixed)


def train_either(trial: Any, number: int) -> tuple[float, float]:
    """A category chooses between two kinds of model."""
    shared = [each for each in scenario("xgboost").tasks if each in scenario("rpart").tasks]
    name = trial.suggest_categorical("model", ["rpart", "xgboost"])
    return scenario(name).train(trial, shared[number - 1], f"{name}.")
