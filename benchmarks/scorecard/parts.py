"""Switching a part of `auto` off, or giving a tuned number another value."""

import ast
import importlib

_NUMBERS = {
    "allocation": "auto.neighborhoods._POWER=0",
    "front-allocation": "auto.moves.front.move._POWER=0 auto.moves.front.move._LEAST_SUCCESS=1e9",
    "credit": "auto.one_objective._CREDIT=0",
    "screening": "auto.moves.cma.move._LARGEST_SCREENED=0",
    "near-duplicates": "auto.near_duplicates._FIRST_RESULTS=0",
    "curvature": "auto.moves.descent.move._CURVATURE_WORKERS=1e9",
    "skew": "auto.moves.coordinate.move._SKEW=0",
    "quadratic": "recommend.basin.SURPLUS=1e9",
}


def change(part: str) -> None:
    """`part` is a move, one of those above, or `module.NAME=value` inside pso_nba."""
    if part in _NUMBERS:
        for each in _NUMBERS[part].split():
            change(each)
        return
    path, _, value = part.partition("=")
    if not value:
        _switch_off(part)
        return
    module_name, _, name = path.rpartition(".")
    module = importlib.import_module(f"pso_nba.{module_name}")
    getattr(module, name)  # a slip must not pass for a part that gains nothing
    setattr(module, name, ast.literal_eval(value))


def _switch_off(move: str) -> None:
    """It gets no evaluation, and the schedule treats it as one that is not possible."""
    from pso_nba import Match, Optimizer
    from pso_nba.auto.schedule import SWITCHED_OFF

    goals = (1, 2, {"r": Match(0)})
    known = {it for goal in goals for it in Optimizer([(0, 1)], objectives=goal).allocation.moves}
    if move not in known - {"start", "added"}:
        raise ValueError(f"{move!r} is no move and no part: choose from {[*known, *_NUMBERS]}")
    SWITCHED_OFF.add(move)
