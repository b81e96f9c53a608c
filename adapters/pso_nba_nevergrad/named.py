"""The core's model, in the names of a parametrization and the values that the objective saw."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from nevergrad.parametrization import _datalayers as layers
from nevergrad.parametrization import core, helpers
from nevergrad.parametrization.choice import BaseChoice
from nevergrad.parametrization.container import Instrumentation

from pso_nba import Categorical, Integer, Model, Optimizer, Prediction, Real

from .leaves import Layout

_SAMPLES = 64  # of the starting region, whose values show each variable's range
_HUGE = 1e300


class NamedModel(Model):
    """It also predicts at Nevergrad's candidates, and at values of the parametrization."""

    def __init__(
        self, optimizer: Optimizer, parametrization: Any, layout: Layout, count: int
    ) -> None:
        self._parametrization, self._layout = parametrization, layout
        self._child = parametrization.spawn_child()
        table, labels = optimizer.to_frame(), [f"x{k}" for k in range(len(layout.variables))]
        for label, variable in zip(labels, layout.variables, strict=True):
            if options := getattr(variable, "choices", None):  # a table has those, and no indices
                table[label] = [*map(options.index, table[label])]
        seen = np.reshape([*map(self._values_at, table[labels].to_numpy(float))], (len(table), -1))
        bounds, owners = self._described(seen)
        self._names = list(bounds)
        if "inactive" in table:
            lists = [
                each.split("; ") if isinstance(each, str) else () for each in table["inactive"]
            ]
            table["inactive"] = ["; ".join(k for k in bounds if owners[k] in it) for it in lists]
        table = table.drop(columns=labels).rename(columns={name: f"{name}_" for name in bounds})
        for (name, variable), column in zip(bounds.items(), seen.T, strict=True):
            choices = getattr(variable, "choices", None)
            table[name] = [choices[int(each)] for each in column] if choices else column
        named = Optimizer(bounds, objectives=count, noisy=optimizer.noisy or None, results=table)
        vars(self).update(vars(named.model()))

    def predict(self, points: Any) -> dict[str, Prediction]:
        is_list = isinstance(points, list) and all(map(self._is_nevergrads, points)) and points
        if is_list or self._is_nevergrads(points):
            points = np.array([*map(self._values_of, points if is_list else [points])])
        return super().predict(points)

    def _is_nevergrads(self, point: Any) -> bool:
        """A flat dict by our names, and plain numbers, are the core's to read."""
        space, usual = self._parametrization, self._child.value
        if isinstance(point, Mapping):
            options = space.choices if isinstance(space, BaseChoice) else [self._child]
            dicts = (
                [space.kwargs]
                if isinstance(space, Instrumentation)
                else [it.value for it in options]
            )
            is_a_value = any(isinstance(it, dict) and it.keys() == point.keys() for it in dicts)
            return is_a_value and point.keys() != set(self._names)
        if isinstance(point, np.ndarray):
            return point.ndim > 1 and point.shape == getattr(usual, "shape", None)
        if isinstance(space, BaseChoice) and not (
            isinstance(point, list) or hasattr(point, "columns")
        ):
            return True
        return isinstance(point, core.Parameter) or (
            isinstance(point, tuple) and isinstance(usual, tuple)
        )

    def _values_of(self, point: Any) -> Any:
        if isinstance(point, Mapping) and isinstance(self._parametrization, Instrumentation):
            point = (self._parametrization.args, dict(point))
        if not isinstance(point, core.Parameter):
            point = self._parametrization.spawn_child(new_value=point)
        return np.concatenate([np.ravel(leaf.value) for leaf in helpers.list_data(point)])

    def _values_at(self, x: Any) -> Any:
        """A leaf's data is not its value, which may be scaled, shifted, or an angle."""
        with np.errstate(all="ignore"):
            return self._values_of(self._layout.write(x, self._child))

    def _described(self, seen: Any) -> tuple[dict[str, Any], dict[str, str]]:
        """The variables by their names; and for each, the core's first variable of its leaf."""
        space, layout = self._parametrization, self._layout
        ranges = np.array([*map(_ranges_of, layout.variables)])
        shares = np.random.default_rng(0).random((_SAMPLES, len(ranges)))
        starts = [*ranges.T[2:], *(ranges[:, 2] + shares * (ranges[:, 3] - ranges[:, 2]))]
        is_whole = [type(each) is not Real for each in layout.variables]
        inner = np.array([self._values_at(np.where(is_whole, np.rint(x), x)) for x in starts])
        outer = np.vstack([inner, seen, *map(self._values_at, ranges.T[:2])])
        nodes = helpers.flatten(space)
        paths = {id(node): path for path, node in nodes}
        choices = {id(node.indices): node for _, node in nodes if isinstance(node, BaseChoice)}
        if isinstance(space, Instrumentation):  # whose positional arguments have numbers
            paths = {key: f"arg{it}" if it[:1].isdigit() else it for key, it in paths.items()}
        bounds: dict[str, Any] = {}
        owners = {}
        for leaf, part in zip(helpers.list_data(space), layout.parts, strict=True):
            choice, size = choices.get(id(leaf)), np.size(leaf.value)
            path = paths[id(choice if choice is not None else leaf)].replace("choices.", "")
            for index, variable in enumerate(layout.variables[part][:size]):
                name = (path if size == 1 else f"{path}[{index}]") if path else f"x{index}"
                name, place = name if name not in bounds else f"{name} ({len(bounds)})", len(bounds)
                if choice is not None:
                    variable = Categorical([*map(_option, choice.choices, range(len(choice)))])
                elif not isinstance(variable, Integer | Categorical):
                    variable = _real(variable, leaf, inner[:, place], outer[:, place])
                bounds[name], owners[name] = variable, f"x{part.start}"
        return bounds, owners


def _ranges_of(variable: Real | Categorical) -> tuple[float, ...]:
    """Its walls, and the range in which the search begins."""
    if isinstance(variable, Categorical):
        return (0, variable.count - 1) * 2
    start = variable.start or (variable.low, variable.high)
    if isinstance(variable, Integer):
        return start * 2
    return max(variable.low, -_HUGE), min(variable.high, _HUGE), *start


def _option(parameter: Any, index: int) -> Any:
    return parameter.value if isinstance(parameter, core.Constant) else index


def _real(variable: Real, leaf: Any, inner: Any, outer: Any) -> Real:
    """From the values that it takes in the starting region, and anywhere."""
    low, high = np.nanmin(outer).clip(-_HUGE), np.nanmax(outer).clip(max=_HUGE)
    is_log = bool(layers.Exponent.filter_from(leaf)) and inner.min() > 0
    low = max(low, math.ulp(0.0)) if is_log else low
    start = (inner.min(), inner.max()) if variable.start and np.ptp(inner) else None
    return Real(low, high, log=is_log, start=start)
