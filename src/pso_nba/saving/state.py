"""A state: a durable part that any release can search on from, and the search as a cache."""

import json
from typing import Any

from ..problem.equalities import SIZED_BY
from ..problem.linear import Linear, Polytope
from ..problem.names import as_bounds, names_in
from ..problem.record import Record
from ..problem.region import Region
from ..problem.variables import Categorical, read_bounds
from ..records.state import OptimizerState, tolerated
from . import bounds, cache
from . import records as stored
from .envelope import seal, unseal
from .goals import cost_arguments, describe_goal, goal_arguments
from .noise import fill_noise, write_noise
from .plain import pack, spell, unpack
from .series import with_few_series

_WHOLE = ("budget", "seed", "swarm_size", "radius")


def write(state: OptimizerState, records: list[Record] | None = None) -> dict[str, Any]:
    setup, noise = state.setup, state.noise
    records = state.history.records if records is None else records
    if state.goal.matches:
        records = with_few_series(records, state.space, state.goal)
    settings = setup.settings.changed()
    arguments = {
        "variant": setup.variant.name,
        **{name: getattr(setup, name) for name in ("budget", "seed", "swarm_size", "noisy")},
        **{name: value for name, value in settings.items() if not callable(value)},
    }
    return seal(
        {
            "bounds": bounds.describe(state.space.variables, state.space.names),
            "arguments": {name: spell(value) for name, value in arguments.items()},
            "functions": [name for name, value in settings.items() if callable(value)],
            "goal": describe_goal(state.goal),
            "linear_constraints": linear_data(state.region),
            "turn": spell(state.turn),
            "evaluations": state.evaluations,
            "earlier": state.earlier,
            "best": stored.write_records(state.best.members),
            "out": stored.write_pending(state.pending),
            "tried": stored.write_experiments(state.experiments),
            "results": stored.write_records(records),
            "skipped_rows": json.dumps(stored.write_other_rows(state.skipped_rows)),
            "noise": write_noise(noise),
            "is_restricted": state.is_restricted,
            "cache": {"revision": state.search.revision, "search": cache.write(state.search)},
        }
    )


def linear_data(region: Region) -> dict[str, str] | None:
    if not isinstance(region, Polytope):
        return None
    return {name: pack(numbers) for name, numbers in region.linear._asdict().items()}


def objects(state: OptimizerState) -> dict[str, Any]:
    """What a state cannot hold, and a pickle carries beside it."""
    settings, variables = state.setup.settings.changed(), state.space.variables
    found = {name: value for name, value in settings.items() if callable(value)}
    if any(isinstance(each, Categorical) and each.choices for each in variables):
        found["bounds"] = as_bounds(variables, state.space.names)
    return found


def read(data: Any, given: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The checked content, and the arguments of its Optimizer, with those that are `given`."""
    content = unseal(data)
    for name in ("score", "strategy"):
        if (name in content["functions"]) != (given[name] is not None):
            raise ValueError(f"{name} must be passed if, and only if, the saved run had one")
    if (own := given["bounds"]) is None:
        own = bounds.rebuild(content["bounds"])
    elif not bounds.match(content["bounds"], read_bounds(own), names_in(own)):
        raise ValueError("bounds differ from the saved run's: pass the same ones")
    arguments = {name: _unspelled(name, value) for name, value in content["arguments"].items()}
    arguments.update({name: value for name, value in given.items() if value is not None})
    if linear := content["linear_constraints"]:
        matrix = unpack(linear["A"]).reshape(-1, len(content["bounds"]))
        arguments["linear_constraints"] = Linear(matrix, unpack(linear["lb"]), unpack(linear["ub"]))
    arguments |= goal_arguments(content["goal"]) | cost_arguments(content["goal"])
    return content, arguments | {"bounds": own}


def fill(state: OptimizerState, content: dict[str, Any]) -> None:
    count, goal = len(state.space.variables), state.goal
    state.turn = int(content["turn"])
    state.evaluations, state.earlier = content["evaluations"], content["earlier"]
    state.best.replace(stored.read_records(content["best"], count, goal))
    state.history.replace(stored.read_records(content["results"], count, goal))
    stored.fill_pending(state.pending, content["out"], state.space)
    stored.fill_experiments(state.experiments, content["tried"])
    state.skipped_rows = stored.read_other_rows(json.loads(content["skipped_rows"]))
    fill_noise(state.noise, content["noise"])
    if content.get("has_old_noise"):
        state.history.compare_again()
    state.is_restricted = content["is_restricted"]
    if content.get("has_old_tolerances") and goal.equalities:
        examples = [each.outcome.constraints for each in state.history.records[:SIZED_BY]]
        state.judge_again([tolerated(each, examples) for each in state.records()])
    try:
        if content["cache"]["revision"] != state.search.revision:
            raise cache.Misfit
        cache.read(content["cache"]["search"], state.search)
    except cache.Misfit:
        state.rebuild_search()


def _unspelled(name: str, value: Any) -> Any:
    if isinstance(value, str) and name in _WHOLE:
        return int(value)
    return float(value) if value == "inf" else value
