"""Pickles of version 1, which named the classes inside an Optimizer and held their attributes."""

import dataclasses
import importlib
import sys
import types
from typing import Any

from ..saving.cache import dump
from .states import convert

_CLASSES = {
    "auto.additivity": "Additivity",
    "auto.coordinate": "Coordinate",
    "auto.covariance": "Covariance",
    "auto.credit": "Credit",
    "auto.descent": "Descent",
    "auto.gaussian": "Gaussian",
    "auto.kriging": "Kriging",
    "auto.probes": "Probes",
    "auto.pull": "Pull",
    "auto.quasi_newton": "Model InverseHessian",
    "auto.search": "AutoSearch",
    "auto.surrogate": "Surrogate",
    "auto.swarm": "Swarm",
    "ledger": "Ledger",
}
_ATTRIBUTES = "_space _variant _budget _randomness _settings _swarm_size _search _ledger _turn"


class Relic:
    """Stands in for a class that is gone. Unpickling fills it, and it is only ever read."""


def keep_names_importable() -> None:
    for path, names in _CLASSES.items():
        name = f"pso_nba.{path}"
        try:
            module = importlib.import_module(name)
        except ModuleNotFoundError:
            module = sys.modules[name] = types.ModuleType(name)
        for each in names.split():
            vars(module).setdefault(each, Relic)


def upgraded(pickled: dict[str, Any]) -> dict[str, Any]:
    """What `Optimizer.__getstate__` would give today. Today's is returned as it is."""
    if "_search" not in pickled:
        return pickled
    settings, best = pickled["_settings"].changed(), pickled["_best"]
    functions = {name: value for name, value in settings.items() if callable(value)}
    arguments = {
        "variant": pickled["_variant"].name,
        "budget": pickled["_budget"],
        "seed": pickled["_randomness"].seed,
        "swarm_size": pickled["_swarm_size"],
        **{name: value for name, value in settings.items() if name not in functions},
    }
    best = best and (best.x, best.value, best.violation)
    content = {
        "bounds": [_variable(each) for each in pickled["_space"].variables],
        "arguments": dump(arguments),
        "functions": list(functions),
        "progress": dump([pickled["_turn"], pickled["_evaluations"], best]),
        "ledger": dump(pickled["_ledger"]),
        "search": dump(pickled["_search"]),
    }
    ours = {*_ATTRIBUTES.split(), "_evaluations", "_best"}
    others = {name: value for name, value in pickled.items() if name not in ours}
    return {"state": convert(content), "objects": functions, "attributes": others}


def _variable(variable: Any) -> list[Any]:
    fields = {each.name for each in dataclasses.fields(variable)} - {"choices"}
    return [type(variable).__name__, dump({name: getattr(variable, name) for name in fields})]
