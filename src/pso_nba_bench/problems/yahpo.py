"""Tuning tasks on YAHPO Gym's surrogates (Pfisterer and others, 2022), as Optuna objectives.

The models are read from a checkout of slds-lmu/yahpo_data. Each objective returns an accuracy.
"""

import functools
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

KINDS = ("lcbench", "xgboost", "rpart", "noisy", "choice")
_NETWORK = {"batch_size": 64, "max_units": 256, "num_layers": 2}  # which the noisy kind fixes
_IMPUTATION = "num.impute.selected.cpo"


class _Layout(NamedTuple):
    folder: str
    categories: tuple[str, ...]  # the model's columns. The first is the task
    numbers: tuple[str, ...]
    full_fidelity: dict[str, float]
    accuracy: int  # its place among the outputs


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
        1,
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
        0,
    ),
    "rpart": _Layout(
        "rbv2_rpart",
        ("task_id", _IMPUTATION),
        ("cp", "maxdepth", "minbucket", "minsplit", "trainsize", "repl"),
        {"trainsize": 1.0, "repl": 10},
        0,
    ),
}


class Scenario:
    def __init__(self, data: Path, layout: _Layout) -> None:
        import onnxruntime

        folder, options = data / layout.folder, onnxruntime.SessionOptions()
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

    def accuracy(self, trial: Any, task: str, fixed: dict[str, Any], prefix: str = "") -> float:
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
        return float(self._model.run(None, inputs)[0][0, layout.accuracy])


def _suggest(trial: Any, name: str, parameter: dict[str, Any]) -> Any:
    if "choices" in parameter:
        return trial.suggest_categorical(name, parameter["choices"])
    suggest = trial.suggest_int if parameter["type"] == "uniform_int" else trial.suggest_float
    return suggest(name, parameter["lower"], parameter["upper"], log=parameter["log"])


@functools.cache
def _scenario(data: Path, name: str) -> Scenario:
    return Scenario(data, _LAYOUTS[name])


def objective(data: Path, kind: str, number: int) -> Callable[[Any], float]:
    """The task of that number, from 1, in the order of the data. The caller adds any noise."""
    if kind != "choice":
        scenario = _scenario(data, "lcbench" if kind == "noisy" else kind)
        task, fixed = scenario.tasks[number - 1], _NETWORK if kind == "noisy" else {}
        return lambda trial: scenario.accuracy(trial, task, fixed)
    models = {name: _scenario(data, name) for name in ("rpart", "xgboost")}
    shared = [each for each in models["xgboost"].tasks if each in models["rpart"].tasks]

    def either(trial: Any) -> float:
        name = trial.suggest_categorical("model", list(models))
        return models[name].accuracy(trial, shared[number - 1], {}, f"{name}.")

    return either
