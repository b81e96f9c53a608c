"""Switching a part of `auto` off, or giving a tuned number another value."""

import ast
import importlib


def change(part: str) -> None:
    """`part` is a move, `step-KIND` on a front, or `module.NAME=value` inside pso_nba."""
    path, _, value = part.partition("=")
    if value:
        module_name, _, name = path.rpartition(".")
        module = importlib.import_module(f"pso_nba.{module_name}")
        getattr(module, name)  # a slip must not pass for a part that gains nothing
        setattr(module, name, ast.literal_eval(value))
    elif part.startswith("step-"):
        _drop_step(part.removeprefix("step"))
    else:
        _switch_off(part)


def _switch_off(name: str) -> None:
    """The schedule then finds that the move is never possible."""
    from pso_nba import Match, Optimizer

    goals = (1, 2, {"r": Match(0)})
    searches = [Optimizer([(0, 1)], objectives=goal)._state.search for goal in goals]
    moves = {key: move for each in searches for key, move in each.moves.items()}
    if name not in moves:
        raise ValueError(f"{name!r} is no move: choose from {[*moves]}")
    type(moves[name]).is_possible = False


def _drop_step(name: str) -> None:
    """One of the kinds of step that a member of a front takes."""
    from pso_nba.auto.moves.front import move, steps

    dropped = getattr(steps, name.replace("-", "_"))
    move.KINDS = [kind for kind in steps.KINDS if kind is not dropped]
    for group in ("ADAPTED", "LONG"):
        kinds = [steps.KINDS[index] for index in getattr(steps, group)]
        setattr(move, group, [move.KINDS.index(it) for it in kinds if it is not dropped])
