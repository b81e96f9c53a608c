"""Pickles of earlier releases, which name the modules that their classes were in."""

import dataclasses
import importlib
import sys
import types
from typing import Any

from ..saving.cache import dump
from .first_states import convert
from .states import from_second

# An old module -> the classes that pickles name in it, and where they are now. Those that are
# gone were inside the first release's Optimizer, which was pickled attribute by attribute.
_GONE = None
_MOVED: dict[str, dict[str, str | None]] = {
    "candidate": {
        "Allocation": "problem.search",
        "Best": "records.best",
        "Candidate": "records.candidate",
    },
    "running.evaluations": dict.fromkeys(["Evaluation", "Evaluations"], "records.evaluations"),
    "running.result": {"Evaluation": "records.evaluations"},
    "running.trail": {"Excerpt": "legacy.results"},
    "records.trail": {"Excerpt": "legacy.results"},
    "variables": dict.fromkeys(["Categorical", "Integer", "Real"], "problem.variables"),
    "explain.fit": {"Prediction": "explain.output"},
    "problem.noise": {"NoiseVerdict": _GONE},
    "auto.additivity": {"Additivity": _GONE},
    "auto.coordinate": {"Coordinate": _GONE},
    "auto.covariance": {"Covariance": _GONE},
    "auto.credit": {"Credit": _GONE},
    "auto.descent": {"Descent": _GONE},
    "auto.gaussian": {"Gaussian": _GONE},
    "auto.kriging": {"Kriging": _GONE},
    "auto.probes": {"Probes": _GONE},
    "auto.pull": {"Pull": _GONE},
    "auto.quasi_newton": {"InverseHessian": _GONE, "Model": _GONE},
    "auto.surrogate": {"Surrogate": _GONE},
    "auto.swarm": {"Swarm": _GONE},
    "ledger": {"Ledger": _GONE},
    "randomness": {"Randomness": _GONE},
    "space": {"Space": _GONE},
    "variants": {"Variant": _GONE},
}
_ATTRIBUTES = "_space _variant _budget _randomness _settings _swarm_size _search _ledger _turn"


class Relic:
    """Stands in for a class that is gone. Unpickling fills it, and it is only ever read."""


def let_old_pickles_find_their_classes() -> None:
    """`pickle.load` knows no other way to a class than through `sys.modules`."""
    for path, classes in _MOVED.items():
        module = sys.modules.setdefault(f"pso_nba.{path}", types.ModuleType(f"pso_nba.{path}"))
        for name, home in classes.items():
            found = getattr(importlib.import_module(f"pso_nba.{home}"), name) if home else Relic
            setattr(module, name, found)


def upgraded(pickled: dict[str, Any]) -> dict[str, Any]:
    """What `Optimizer.__getstate__` has given since the second release."""
    if "_search" not in pickled:
        return pickled
    settings, best = pickled["_settings"].changed(), pickled["_best"]
    if pickled["_settings"].wall == "clip":  # its default
        del settings["wall"]
    else:
        settings["wall"] = pickled["_settings"].wall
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
    return {"state": from_second(convert(content)), "objects": functions, "attributes": others}


def _variable(variable: Any) -> list[Any]:
    fields = {each.name for each in dataclasses.fields(variable)} - {"choices"}
    return [type(variable).__name__, dump({name: getattr(variable, name) for name in fields})]
