"""Switching a part of `auto` off, or giving a tuned number another value."""

import ast
import importlib

_MODEL = "auto.moves.surrogate"
_NUMBERS = {
    "allocation": "auto.neighborhoods._POWER=0",
    "front-allocation": "auto.moves.front.move._POWER=0 auto.moves.front.move._LEAST_SUCCESS=1e9",
    "credit": "auto.one_objective._CREDIT=0",
    "screening": "auto.moves.cma.move._LARGEST_SCREENED=0",
    "near-duplicates": "auto.near_duplicates._FIRST_RESULTS=0",
    "curvature": "auto.moves.descent.move._CURVATURE_WORKERS=1e9",
    "skew": "auto.moves.coordinate.move._SKEW=0",
    "quadratic": "recommend.basin.SURPLUS=1e9",
    "principal-axes": "auto.moves.descent.principal._LARGEST=0",
    "side-lengths": "auto.moves.descent.move._MANY_WORKERS=1e9",
    "cautious-turns": f"{_MODEL}.exploration._EXCESS_ERROR=1e9",
    "wall-penalty": f"{_MODEL}.exploration._WALL_PENALTY=0 "
    f"{_MODEL}.exploration._WALL_PENALTY_IF_UNRELIABLE=0",
    "factors": f"{_MODEL}.exploration._USUAL=1.5 {_MODEL}.exploration._MOST=1.5",
    "bold-turns": f"{_MODEL}.exploration._BOLD_TURNS=0",
    "narrow-opening": "auto.opening._NARROWEST=1",
    "priors-by-dimension": "models.hyperparameters._AXIS_VARIANCE=(2,2) "
    "models.hyperparameters._SHARED_VARIANCE=(1,1)",
    "training-by-dimension": f"{_MODEL}.training._SIZES=(128,128) {_MODEL}.training._STEPS=(1,1,5)",
    "trend-by-dimension": f"{_MODEL}.training.FEW_AXES=1e9 {_MODEL}.training.MANY_AXES=1e9",
    "ascent-by-dimension": f"{_MODEL}.optimizer.MANY_AXES=0",
    "huge": "auto.moves.cma.move._MOST_FOR_A_DESCENT=1e9",
}


def change(part: str) -> None:
    """`part` is a move, one of those above, or `module.NAME=value` inside pso_nba."""
    if part in _NUMBERS:
        for each in _NUMBERS[part].split():
            change(each)
        return
    if part.startswith("step-"):
        _drop_step(part.removeprefix("step"))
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


def _drop_step(name: str) -> None:
    """One of the kinds of step that a member of a front takes."""
    from pso_nba.auto.moves.front import move, steps

    dropped = getattr(steps, name.replace("-", "_"))
    move.KINDS = [kind for kind in steps.KINDS if kind is not dropped]
    for group in ("ADAPTED", "LONG"):
        kinds = [steps.KINDS[index] for index in getattr(steps, group)]
        setattr(move, group, [move.KINDS.index(it) for it in kinds if it is not dropped])
