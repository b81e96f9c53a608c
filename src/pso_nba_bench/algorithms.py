"""Checking the names of algorithms before any run starts."""

import ast
import difflib
import importlib.util
from collections.abc import Iterable
from typing import Any

from pso_nba import VARIANTS, Optimizer

from .errors import UsageError
from .peers import PEERS, Peer, find_peer
from .problems import Problem


def read_algorithms(names: Iterable[str], problems: list[Problem]) -> list[str]:
    """The names as we spell them, each once."""
    spelled = []
    for name in names:
        if peer := find_peer(name):
            _check(peer, problems)
        spelled.append(peer.name if peer else _variant(name))
    if not spelled:
        raise UsageError("no algorithm was named: pass some, such as --algorithms auto,DE")
    return list(dict.fromkeys(spelled))


def _unknown(name: str, known: Iterable[str]) -> UsageError:
    spelled = {each.lower(): each for each in known}
    (nearest,) = difflib.get_close_matches(name.lower(), spelled, n=1, cutoff=0)
    return UsageError(f"unknown algorithm {name!r}. Did you mean {spelled[nearest]!r}?")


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


def _check(peer: Peer, problems: list[Problem]) -> None:
    if importlib.util.find_spec(peer.package) is None:
        raise UsageError(f"{peer.name} needs {peer.package}: pip install {peer.package}")
    if peer.package == "nevergrad":
        from nevergrad.optimization import registry

        known = [f"nevergrad:{name}" for name in registry]
        if peer.name not in known:
            raise _unknown(peer.name, known)
    for problem in problems:
        if problem.constraints and not peer.takes_constraints:
            raise UsageError(
                f"{peer.name} is not run with constraints, which {problem.name} has: "
                "choose peers from pymoo or Nevergrad"
            )
        if not all(isinstance(pair, tuple) for pair in problem.bounds):
            raise UsageError(
                f"{peer.name} is run on continuous problems only, and {problem.name} is not"
            )
