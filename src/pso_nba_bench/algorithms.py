"""Checking the algorithms before any run starts, and describing them."""

import importlib.util
import warnings
from collections.abc import Iterable

import numpy as np

from pso_nba import VARIANTS, Optimizer

from .errors import UsageError, one_line
from .peers import PEERS, find_peer, split_settings
from .peers.catalog import unknown, with_settings
from .problems import Problem
from .problems.relaxation import box_of
from .quiet import quietly


def read_algorithms(names: Iterable[str]) -> list[str]:
    """The names as we spell them, each once."""
    try:
        spelled = [peer.name if (peer := find_peer(name)) else _variant(name) for name in names]
    except (TypeError, ValueError) as error:
        raise UsageError(str(error)) from None
    if not spelled:
        raise UsageError("no algorithm was named: pass some, such as --algorithms auto,DE")
    return list(dict.fromkeys(spelled))


def _variant(name: str) -> str:
    variant, settings = split_settings(name)
    try:
        variant = Optimizer([(0, 1)], variant, budget=1, seed=0, **settings).variant
    except ValueError as error:
        if "unknown variant" in str(error):
            raise unknown(name, [*VARIANTS, *(peer.name for peer in PEERS.values())]) from None
        raise
    return with_settings(variant, settings)


def about(name: str) -> str:
    if peer := find_peer(name):
        return peer.about
    if split_settings(name)[0] == "auto":
        return "pso-nba's default, which shares the budget among several ways of searching"
    return "a particle swarm of the PSO-NBA paper (Souravlias and Parsopoulos)"


def settings_of(name: str, problem: Problem) -> str:
    """All that it runs with on the problem. A peer's setting that is wrong is an error."""
    if peer := find_peer(name):
        try:
            with quietly(), warnings.catch_warnings():
                warnings.simplefilter("ignore")
                settings = peer.effective(problem, peer.settings)
        except Exception as error:
            cause = error if type(error) is ValueError else one_line(error)
            raise UsageError(f"cannot run {name}: {cause}") from None
    else:
        variant, settings = split_settings(name)
        optimizer = Optimizer(problem.bounds or [(0, 1)], variant, budget=1, **settings)
        setup = optimizer._state.setup
        usual = {} if variant == "auto" else vars(setup.settings)
        usual |= {"swarm_size": optimizer.swarm_size} if problem.bounds else {}
        settings = {key: value for key, value in usual.items() if value is not None} | settings
    return ", ".join(f"{key}={value}" for key, value in settings.items()) or "none"


def obstacle(name: str, problem: Problem | None) -> str | None:
    """Why the algorithm cannot be run here, or on this problem; None if it can."""
    peer, takes_trials = find_peer(name), problem is not None and problem.takes_trials
    package = peer.package if peer else "optuna" if takes_trials else "numpy"
    for needed in [package] + ["torch"] * name.startswith("optuna:GP"):
        if importlib.util.find_spec(needed) is None:
            return f"it needs {needed} (pip install {needed})"
    if name.startswith("nevergrad:NGOpt") and np.lib.NumpyVersion(np.__version__) >= "2.4.0":
        return 'it crashes on this NumPy (pip install "numpy<2.4")'
    if problem is None:
        return None
    takes_several = peer.takes_several if peer else split_settings(name)[0] == "auto"
    if problem.objectives > 1 and not takes_several:
        return "it has one objective"
    if peer is None:
        return None
    if problem.objectives == 1 and not peer.takes_one:
        return "it is for several objectives"
    if takes_trials:
        return None if package == "optuna" else "only Optuna's samplers take an Optuna objective"
    if peer.needs_residuals and not problem.residuals:
        return "it is for a fit to data, whose objectives hold a Match"
    if problem.constraints and not peer.takes_constraints:
        return "it does not use the values of constraints"
    return None if np.isfinite(box_of(problem.bounds)).all() else "it needs finite bounds"


def left_out(names: list[str], problem: Problem | None) -> dict[str, str]:
    """A sentence for each algorithm that cannot be run. It is an error if that is all of them."""
    where = f" of {problem.name}" if problem else ""
    reasons = {name: obstacle(name, problem) for name in names}
    notes = {k: f"{k} is left out{where}: {reason}." for k, reason in reasons.items() if reason}
    if len(notes) == len(names):
        raise UsageError(" ".join(notes.values()))
    return notes
