"""Problems with several objectives: pymoo's designs, and COCO's bbob-biobj."""

import contextlib
import functools
import json
import re
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import moocore
import numpy as np
from pymoo.problems import get_problem

REPORTED: dict[str, dict[str, int]] = {
    "zdt1": {"n_var": 10},
    "zdt3": {"n_var": 10},
    "dtlz2": {"n_var": 7},
    "dtlz7": {"n_var": 7},
    "wfg4": {"n_var": 8, "n_obj": 2},
    "wfg9": {"n_var": 8, "n_obj": 3},
    **{name: {} for name in ("kursawe", "truss2d", "welded_beam", "carside", "osy", "tnk")},
}
FOR_TUNING: dict[str, dict[str, int]] = {
    "zdt2": {"n_var": 8},
    "zdt6": {"n_var": 6},
    "dtlz4": {"n_var": 6},
    "dtlz5": {"n_var": 7},
    "wfg2": {"n_var": 8, "n_obj": 2},
    "wfg5": {"n_var": 8, "n_obj": 2},
    "wfg6": {"n_var": 8, "n_obj": 3},
    "wfg7": {"n_var": 8, "n_obj": 3},
    "c2dtlz2": {"n_var": 6},
    "mw2": {"n_var": 4},
    **{name: {} for name in ("bnh", "ctp1")},
}
_REFERENCE = 1.1
_BEST_KNOWN = Path(__file__).with_name("fronts.json")
# COCO's 58 targets for the indicator.
_TARGETS = np.r_[-(10.0 ** np.linspace(-4, -5, 6)), 0, 10.0 ** np.linspace(-5, 0, 51)]


@functools.cache
def design(name: str) -> Any:
    return get_problem(name, **(REPORTED | FOR_TUNING)[name])


def volume(values: np.ndarray, low: Any, high: Any) -> float:
    scaled = (values - low) / np.subtract(high, low)
    scaled = scaled[(scaled < _REFERENCE).all(axis=1)]
    return moocore.hypervolume(scaled, ref=[_REFERENCE] * len(low)) if len(scaled) else 0.0


def share_of_best(name: str, values: np.ndarray) -> float:
    best = json.loads(_BEST_KNOWN.read_bytes())[name]
    return volume(values, best["low"], best["high"]) / best["hypervolume"]


@contextlib.contextmanager
def observed(function: int, instance: int, n: int, log: list) -> Iterator[Callable]:
    """A function of bbob-biobj. On leaving, `log` has the counts at which the indicator fell."""
    import cocoex

    cocoex.log_level("error")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        which = f"dimensions: {n} function_indices: {function}"
        problem = cocoex.Suite("bbob-biobj", f"instances: {instance}", which)[0]
        options = "result_folder: run log_nondominated: none number_target_triggers: 10"
        problem.observe_with(observer := cocoex.Observer("bbob-biobj", options))
        yield problem
        problem.free()
        del observer
        text = next(Path(folder).rglob("*_hyp.dat")).read_text()
        log += [(int(a), float(b)) for a, b in re.findall(r"^(\d+)\s+(\S+)", text, re.MULTILINE)]


def share_of_targets(log: list[tuple[int, float]], count: int) -> float:
    return float(np.mean(min(gap for at, gap in log if at <= count) <= _TARGETS))


def _best_known(name: str) -> dict[str, Any]:
    """For the problems that are tuned on: all results of a long run of NSGA-II."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize

    seen = []
    keep = lambda it: seen.append(it.pop.get("F")[it.pop.get("CV")[:, 0] <= 0])  # noqa: E731
    last = minimize(design(name), NSGA2(100), ("n_gen", 200), seed=1, callback=keep).F
    low, high = last.min(axis=0).round(6).tolist(), last.max(axis=0).round(6).tolist()
    return {"low": low, "high": high, "hypervolume": round(volume(np.vstack(seen), low, high), 5)}


if __name__ == "__main__":
    table = json.loads(_BEST_KNOWN.read_bytes()) | {it: _best_known(it) for it in FOR_TUNING}
    lines = (f" {json.dumps(name)}: {json.dumps(entry)}" for name, entry in table.items())
    _BEST_KNOWN.write_text("{\n" + ",\n".join(lines) + "\n}\n")
