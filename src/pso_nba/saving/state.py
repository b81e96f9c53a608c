"""A state: a durable part that any release can search on from, and the search as a cache."""

from typing import Any

from ..problem.goal import goal_from
from ..problem.linear import Linear, Polytope
from ..problem.names import as_bounds, names_in
from ..problem.region import Region
from ..problem.variables import Categorical, read_bounds
from ..recommend.estimate import Estimate
from ..records.books import Books
from . import accounts, bounds, cache
from .envelope import seal, unseal
from .plain import pack, spell, unpack

_WHOLE = ("budget", "seed", "swarm_size", "radius")


def write(books: Books) -> dict[str, Any]:
    setup, history, pooled = books.setup, books.history, books.beliefs.pooled
    settings = setup.settings.changed()
    arguments = {
        "variant": setup.variant.name,
        **{name: getattr(setup, name) for name in ("budget", "seed", "swarm_size", "noisy")},
        **{name: value for name, value in settings.items() if not callable(value)},
    }
    return seal(
        {
            "bounds": bounds.describe(books.space.variables, books.space.names),
            "arguments": {name: spell(value) for name, value in arguments.items()},
            "functions": [name for name, value in settings.items() if callable(value)],
            "goal": books.goal.as_arguments(),
            "linear_constraints": linear_data(books.region),
            "turn": spell(books.turn),
            "evaluations": books.evaluations,
            "earlier": books.earlier,
            "leaders": accounts.write_results(books.leaders.members),
            "out": accounts.write_ledger(books.ledger),
            "tried": accounts.write_experiments(books.experiments),
            "results": accounts.write_results(history.results),
            "noise": {"has_repeats": history.has_repeats, "varying": sorted(history.varying)},
            "pooled": pooled and pack([*pooled.point, pooled.value, pooled.noise, pooled.weight]),
            "is_restricted": books.beliefs.is_restricted,
            "cache": {"revision": books.search.revision, "search": cache.write(books.search)},
        }
    )


def linear_data(region: Region) -> dict[str, str] | None:
    if not isinstance(region, Polytope):
        return None
    return {name: pack(numbers) for name, numbers in region.linear._asdict().items()}


def objects(books: Books) -> dict[str, Any]:
    """What a state cannot hold, and a pickle carries beside it."""
    settings, variables = books.setup.settings.changed(), books.space.variables
    found = {name: value for name, value in settings.items() if callable(value)}
    if any(isinstance(each, Categorical) and each.choices for each in variables):
        found["bounds"] = as_bounds(variables, books.space.names)
    return found


def read(state: Any, given: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The checked content, and the arguments of its Optimizer, with those that are `given`."""
    content = unseal(state)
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
    return content, arguments | goal_from(content["goal"]) | {"bounds": own}


def fill(books: Books, content: dict[str, Any]) -> None:
    sizes, history = (len(books.space.variables), books.goal.count), books.history
    books.turn = int(content["turn"])
    books.evaluations, books.earlier = content["evaluations"], content["earlier"]
    books.leaders.replace(accounts.read_results(content["leaders"], *sizes))
    accounts.fill_ledger(books.ledger, content["out"], books.space)
    accounts.fill_experiments(books.experiments, content["tried"])
    history.replace(accounts.read_results(content["results"], *sizes))
    history.has_repeats = content["noise"]["has_repeats"]
    history.varying = set(content["noise"]["varying"])
    books.beliefs.is_restricted = content["is_restricted"]
    if content["pooled"]:
        numbers = unpack(content["pooled"])
        books.beliefs.pooled = Estimate(numbers[:-3], *numbers[-3:].tolist())
    try:
        if content["cache"]["revision"] != books.search.revision:
            raise cache.Misfit
        cache.read(content["cache"]["search"], books.search)
    except cache.Misfit:
        books.rebuild_search()


def _unspelled(name: str, value: Any) -> Any:
    if isinstance(value, str) and name in _WHOLE:
        return int(value)
    return float(value) if value == "inf" else value
