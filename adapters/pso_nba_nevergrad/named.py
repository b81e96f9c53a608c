"""The core's model, with the names and the units of a parametrization."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from nevergrad.parametrization import _datalayers as layers
from nevergrad.parametrization import core, helpers
from nevergrad.parametrization.choice import BaseChoice
from nevergrad.parametrization.container import Instrumentation

from pso_nba import Categorical, Integer, Model, Optimizer, Prediction, Real

from .leaves import Layout


class NamedModel(Model):
    """It also predicts at Nevergrad's candidates, and at values of the parametrization."""

    def __init__(
        self, optimizer: Optimizer, parametrization: Any, layout: Layout, count: int
    ) -> None:
        self._parametrization, self._layout = parametrization, layout
        self._names, self._bases, variables = _described(parametrization, layout)
        table, names = optimizer.to_frame(), self._names
        for index, (base, variable) in enumerate(zip(self._bases, variables, strict=True)):
            cells = table[f"x{index}"]
            if isinstance(variable, Categorical) and variable.choices:
                table[f"x{index}"] = [variable.choices[each] for each in cells]
            elif base:
                table[f"x{index}"] = base**cells
        renamed = {f"x{index}": name for index, name in enumerate(names)}
        if "inactive" in table:
            lists = (each.split("; ") for each in table["inactive"])
            table["inactive"] = ["; ".join(renamed.get(it, "") for it in each) for each in lists]
        table = table.rename(
            columns=renamed | {k: f"{k}_" for k in table if k in names and k not in renamed}
        )
        bounds = dict(zip(names, variables, strict=True))
        named = Optimizer(bounds, objectives=count, noisy=optimizer.noisy, results=table)
        vars(self).update(vars(named.model()))

    def predict(self, points: Any) -> dict[str, Prediction]:
        is_list = isinstance(points, list) and all(map(self._is_nevergrads, points)) and points
        if is_list or self._is_nevergrads(points):
            points = np.array([*map(self._in_units, points if is_list else [points])])
        return super().predict(points)

    def _is_nevergrads(self, point: Any) -> bool:
        """A flat dict by our names, and plain numbers, are the core's to read."""
        if isinstance(point, Mapping):
            return isinstance(self._parametrization.value, dict) and not set(point) <= {
                *self._names
            }
        usual = self._parametrization.value
        if isinstance(point, np.ndarray):
            return point.ndim > 1 and point.shape == getattr(usual, "shape", None)
        return isinstance(point, core.Parameter) or (
            isinstance(point, tuple) and isinstance(usual, tuple)
        )

    def _in_units(self, point: Any) -> list[float]:
        if not isinstance(point, core.Parameter):
            point = self._parametrization.spawn_child(new_value=point)
        pairs = zip(self._bases, self._layout.read(point).tolist(), strict=True)
        return [base**number if base else number for base, number in pairs]


def _described(parametrization: Any, layout: Layout) -> tuple[list[str], list[float], list[Any]]:
    """For each variable: its name; the base if it is a logarithm, or 0; and its kind."""
    nodes = helpers.flatten(parametrization)
    paths = {id(node): path for path, node in nodes}
    choices = {id(node.indices): node for _, node in nodes if isinstance(node, BaseChoice)}
    if isinstance(parametrization, Instrumentation):  # whose positional arguments have numbers
        paths = {key: f"arg{it}" if it[:1].isdigit() else it for key, it in paths.items()}
    names: list[str] = []
    bases, variables = [], []
    for leaf, part in zip(helpers.list_data(parametrization), layout.parts, strict=True):
        own, choice = layout.variables[part], choices.get(id(leaf))
        path = paths[id(choice if choice is not None else leaf)].replace("choices.", "")
        powers = layers.Exponent.filter_from(leaf)
        for index, variable in enumerate(own):
            name = (path if len(own) == 1 else f"{path}[{index}]") if path else f"x{index}"
            names.append(name if name not in names else f"{name} ({len(names)})")
            is_log = powers and type(variable) is Real
            bases.append(float(powers[0]._base) if is_log else 0.0)
            variables.append(_variable(variable, bases[-1], choice))
    return names, bases, variables


def _variable(variable: Any, base: float, choice: Any) -> Real | Categorical:
    if choice is not None:
        options = [
            each.value if isinstance(each, core.Constant) else k
            for k, each in enumerate(choice.choices)
        ]
        return Categorical(options)
    if not base or isinstance(variable, Integer):
        return variable
    first, last = sorted(base**end for end in variable.start or (variable.low, variable.high))
    with np.errstate(over="ignore"):
        low, high = np.sort(np.float_power(base, [variable.low, variable.high])).clip(1e-300, 1e300)
    return Real(low, high, log=True, start=(first, last) if variable.start else None)
