"""Checking the names of algorithms before any run starts."""

import ast
import importlib.util
from collections.abc import Iterable
from typing import Any

import numpy as np

from pso_nba import VARIANTS, Optimizer
from pso_nba.problem.checks import suggestion

from .errors import UsageError
from .peers import PEERS, Peer, find_peer
from .problems import Problem
from .problems.relaxation import box_of


def read_algorithms(names: Iterable[str]) -> list[str]:
    """The names as we spell them, each once."""
    spelled = []
    for name in names:
        if (peer := find_peer(name)) and peer.package == "nevergrad":
            _check_registry(peer)
        spelled.append(peer.name if peer else _variant(name))
    if not spelled:
        raise UsageError("no algorithm was named: pass some, such as --algorithms auto,DE")
    return list(dict.fromkeys(spelled))


def _unknown(name: str, known: Iterable[str]) -> UsageError:
    return UsageError(f"unknown algorithm {name!r}. {suggestion(name, known) or 'See --help.'}")


def split_settings(name: str) -> tuple[str, dict[str, Any]]:
    """Read "LB/NL/2.0:wall=reflect:radius=2"."""
    variant, *pairs = name.split(":") if "=" in name else [name]
    settings = {}
    for pair in pairs:
        setting, _, text = pair.partition("=")
        try:
            settings[setting] = ast.literal_eval(text)
        except (ValueError, SyntaxError):
            settings[setting] = text
    return variant, settings


def _variant(name: str) -> str:
    variant, settings = split_settings(name)
    try:
        variant = Optimizer([(0, 1)], variant, budget=1, seed=0, **settings).variant
        return ":".join([variant, *(f"{key}={settings[key]}" for key in sorted(settings))])
    except (TypeError, ValueError) as error:
        if "unknown variant" not in str(error):
            raise UsageError(str(error)) from None
        raise _unknown(name, [*VARIANTS, *(peer.name for peer in PEERS.values())]) from None


def _check_registry(peer: Peer) -> None:
    if importlib.util.find_spec("nevergrad"):
        from nevergrad.optimization import registry

        known = [f"nevergrad:{name}" for name in registry]
        if peer.name not in known:
            raise _unknown(peer.name, known)


def about(name: str) -> str:
    if peer := find_peer(name):
        return f"{peer.about}, with its defaults"
    if split_settings(name)[0] == "auto":
        return "pso-nba's default, which shares the budget among several ways of searching"
    return "a particle swarm of the PSO-NBA paper (Souravlias and Parsopoulos)"


def obstacle(name: str, problem: Problem | None) -> str | None:
    """Why the algorithm cannot be run here, or on this problem; None if it can."""
    peer, takes_trials = find_peer(name), problem is not None and problem.takes_trials
    package = peer.package if peer else "optuna" if takes_trials else "numpy"
    if importlib.util.find_spec(package) is None:
        return f"it needs {package} (pip install {package})"
    if name.startswith("nevergrad:NGOpt") and np.lib.NumpyVersion(np.__version__) >= "2.4.0":
        return 'it crashes on this NumPy (pip install "numpy<2.4")'
    if peer is None or problem is None:
        return None
    if takes_trials:
        return None if package == "optuna" else "only Optuna's samplers take an Optuna objective"
    if problem.constraints and not peer.takes_constraints:
        return "it is not run with constraints"
    return None if np.isfinite(box_of(problem.bounds)).all() else "it needs finite bounds"


def left_out(names: list[str], problem: Problem | None) -> dict[str, str]:
    """A sentence for each algorithm that cannot be run. It is an error if that is all of them."""
    where = f" of {problem.name}" if problem else ""
    reasons = {name: obstacle(name, problem) for name in names}
    notes = {k: f"{k} is left out{where}: {reason}." for k, reason in reasons.items() if reason}
    if len(notes) == len(names):
        raise UsageError(" ".join(notes.values()))
    return notes
