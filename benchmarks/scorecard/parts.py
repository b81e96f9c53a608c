"""Switching a part of `auto` off, or giving a tuned number another value."""

import ast
import importlib

_NUMBERS = {
    "allocation": "auto.neighborhoods._POWER=0",
    "front-allocation": "auto.moves.front.move._POWER=0 auto.moves.front.move._LEAST_SUCCESS=1e9",
    "credit": "auto.one_objective._CREDIT=0",
    "screening": "auto.moves.cma.move._LARGEST_SCREENED=0",
    "twins": "auto.twins._FIRST_RESULTS=0",
}


def change(part: str) -> None:
    """`part` is a move, one of those above, or `module.NAME=value` inside pso_nba."""
    if part in _NUMBERS:
        for each in _NUMBERS[part].split():
            change(each)
        return
    path, _, value = part.partition("=")
    if not value:
        schedule = importlib.import_module("pso_nba.auto.one_objective").OneObjective
        getattr(schedule, f"_for_{part}")
        setattr(schedule, f"_for_{part}", lambda _: 0.0)
        return
    module_name, _, name = path.rpartition(".")
    module = importlib.import_module(f"pso_nba.{module_name}")
    getattr(module, name)  # a slip must not pass for a part that gains nothing
    setattr(module, name, ast.literal_eval(value))
