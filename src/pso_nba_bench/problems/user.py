"""The user's own problem, named as `module:name` or `file.py:name`."""

import dataclasses
import functools
import importlib
import importlib.util
import inspect
import sys
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from pso_nba import Optimizer
from pso_nba.problem.goal import read_goal
from pso_nba.problem.names import to_params
from pso_nba.problem.outcome import constraint_values
from pso_nba.problem.variables import read_bounds

from ..errors import UsageError, one_line
from ..quiet import quietly
from .problem import Bounds, Problem, sharing

_GOAL = ("objectives", "limits")
_USUAL_SPACES = ("space", "SPACE", "bounds", "BOUNDS")


def is_own(name: str) -> bool:
    return name.endswith(".py") or (":" in name and not name.lower().startswith("pymoo:"))


def own_problem(
    name: str, bounds: Bounds | None, space: str | None, constraints: str | None
) -> Problem:
    """`space` and `constraints` name things in the same file."""
    if name.endswith(".py"):
        raise ValueError(f"{name} names only a file: add the function, as in {name}:loss")
    source, _, attribute = name.rpartition(":")
    thing = load(source, attribute)
    kinds = (thing if inspect.isclass(thing) else type(thing)).__mro__
    if any(kind.__module__ == "pymoo.core.problem" for kind in kinds):
        from .pymoo_bridge import adopt

        problem = adopt(name, _called(name, thing) if inspect.isclass(thing) else thing)
    elif not callable(thing):
        raise ValueError(f"{name} is not a function or a pymoo Problem: name one")
    elif bounds:
        problem = Problem(name, thing, bounds, about="your function")
    elif not space and _takes_a_trial(thing):
        problem = Problem(name, thing, [], about="your Optuna objective")
    else:
        problem = _with_space(name, thing, load(source, space or _find_space(source, name)))
    if problem.about != "a pymoo problem":
        problem = _with_goal(problem, _module(source))
    if constraints:
        problem = _with_constraints(problem, load(source, constraints))
    return dataclasses.replace(problem, file=file_of(source))


def file_of(source: str) -> str | None:
    return getattr(_module(source), "__file__", None)


def _with_goal(problem: Problem, module: ModuleType) -> Problem:
    """Its file may hold `objectives`, `limits` and `cost`, as `minimize` takes them."""
    objectives, limits = (getattr(module, it, getattr(module, it.upper(), None)) for it in _GOAL)
    cost = getattr(module, "cost", getattr(module, "COST", None))
    problem = dataclasses.replace(problem, cost=cost if isinstance(cost, str) else None)
    if problem.takes_trials:
        problem = dataclasses.replace(problem, cost_at=lambda it: it.user_attrs.get(problem.cost))
    if not isinstance(objectives, Mapping | int):
        return problem
    try:
        goal = read_goal(objectives, limits if isinstance(limits, Mapping) else None)
    except TypeError as error:
        raise ValueError(f"the goal of {problem.name}: {error}") from None

    def outputs(x: Any) -> tuple[Any, Any]:
        returned = problem.function(x)
        try:
            outcome = goal.read(returned, name=f"the result of {problem.name}")
        except (TypeError, ValueError) as error:
            raise UsageError(str(error)) from None
        return outcome.values if goal.count > 1 else outcome.values[0], outcome

    if goal.limits and problem.takes_trials:
        raise ValueError(f"{problem.name} takes a trial: state its limits with set_constraint")
    function, outcome_at = sharing(outputs)
    is_fit = goal.matches and not problem.takes_trials

    def cost_at(x: Any) -> Any:
        return (outcome_at(x).outputs or {}).get(problem.cost)

    return dataclasses.replace(
        problem,
        function=(lambda trial: outputs(trial)[0]) if problem.takes_trials else function,
        constraints=(lambda x: outcome_at(x).constraints) if goal.limit_count else None,
        constraint_count=goal.limit_count,
        objectives=goal.count,
        goal=tuple(zip(goal.names, goal.signs, strict=False)),
        residuals=(lambda x: goal.residuals(outcome_at(x).outputs)) if is_fit else None,
        cost_at=problem.cost_at or (cost_at if goal.names else None),
    )


def _takes_a_trial(function: Any) -> bool:
    try:
        first = next(iter(inspect.signature(function).parameters.values()))
        return "trial" in str(first).lower() or ".suggest_" in inspect.getsource(function)
    except (TypeError, ValueError, OSError, StopIteration):
        return False


def _find_space(source: str, name: str) -> str:
    if found := [each for each in _USUAL_SPACES if hasattr(_module(source), each)]:
        return found[0]
    raise ValueError(
        f"{name} needs bounds: define a dict called space in its file, name one with --space, "
        "or pass --bounds=-5:5 --dimension 10"
    )


def _with_space(name: str, function: Any, space: Any) -> Problem:
    try:
        variables = read_bounds(space)
    except TypeError as error:
        raise ValueError(f"the space of {name}: {error}") from None
    if not isinstance(space, Mapping):
        return Problem(name, function, variables, about="your function")

    def params(x: Any) -> Any:
        return to_params(np.asarray(x), variables, list(space))

    return Problem(
        name, lambda x: function(params(x)), variables, params=params, about="your function"
    )


def _with_constraints(problem: Problem, function: Any) -> Problem:
    if problem.takes_trials or problem.about == "a pymoo problem":
        raise ValueError(f"--constraints is for a function with bounds, and {problem.name} is none")

    def levels(x: Any) -> Any:
        answer = function(problem.params(x) if problem.params else x)
        try:
            return constraint_values(answer, "the results of --constraints")
        except TypeError as error:
            raise UsageError(str(error)) from None

    def with_limits(x: Any) -> Any:
        return np.append(problem.constraints(x) if problem.constraints else (), levels(x))

    first = _called("the constraints", levels, Optimizer(problem.bounds, seed=0).ask().x.copy())
    count = problem.constraint_count + len(first)
    return dataclasses.replace(problem, constraints=with_limits, constraint_count=count)


def _called(name: str, function: Any, *arguments: Any) -> Any:
    try:
        with quietly():
            return function(*arguments)
    except (Exception, SystemExit) as error:
        raise ValueError(f"cannot load {name}: {one_line(error)}") from error


def load(source: str, attribute: str) -> Any:
    def find() -> Any:
        return functools.reduce(getattr, attribute.split("."), _module(source))

    return _called(f"{source}:{attribute}", find)


def _module(source: str) -> ModuleType:
    if source.endswith(".py"):
        return _run_file(Path(source).resolve())
    _search_in(Path.cwd())
    return importlib.import_module(source)


def _search_in(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))


@functools.cache
def _run_file(path: Path) -> ModuleType:
    _search_in(path.parent)  # so that it finds the modules beside it
    spec = importlib.util.spec_from_file_location(f"_objective_{path.stem}", path)
    if spec is None or spec.loader is None:
        raise ImportError(f"{path} is not a Python file")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
