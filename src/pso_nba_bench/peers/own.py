"""The user's own rival: pymoo's, Optuna's or Nevergrad's kind of thing, or a plain function."""

import functools
import inspect
from typing import Any

import numpy as np

from ..counter import Counter
from ..problems import Problem
from ..problems.user import file_of, load
from . import with_nevergrad, with_optuna, with_pymoo
from .peer import Peer, Settings, check_names, keywords_of, printable
from .views import Box, apart

_GIVEN = ("budget", "seed", "constraints")  # to a plain function, if it has such an argument


def own_peer(source: str, attribute: str) -> Peer:
    thing, name = load(source, attribute), f"{source}:{attribute}"
    library = _library_of(thing)
    if not (library or callable(thing)):
        raise ValueError(
            f"{name} is no algorithm: name a function rival(fun, bounds, budget, seed)"
        )
    is_plain = not library and _needed(thing) >= 2
    if not (library or is_plain):
        library = _library_of(thing(**{key: 0 for key in _arguments(thing, ["seed"])}))
        if not library:
            raise ValueError(f"{name} must take (fun, bounds), or return an algorithm or a sampler")
    return Peer(
        *(name, library or "numpy", "your own"),
        drive=functools.partial(_drive_function if is_plain else _drive_object, thing),
        effective=functools.partial(_effective, thing),
        takes_constraints=not is_plain or "constraints" in inspect.signature(thing).parameters,
        takes_several=True,
        file=file_of(source),
    )


def _library_of(thing: Any) -> str | None:
    kinds = (thing if inspect.isclass(thing) else type(thing)).__mro__
    libraries = {kind.__module__.partition(".")[0] for kind in kinds}
    return next((each for each in ("pymoo", "optuna", "nevergrad") if each in libraries), None)


def _is_maker(thing: Any) -> bool:
    library = _library_of(thing)
    return library is None or (library != "nevergrad" and inspect.isclass(thing))


def _needed(function: Any) -> int:
    parameters = inspect.signature(function).parameters.values()
    return sum(it.default is it.empty and it.kind <= it.POSITIONAL_OR_KEYWORD for it in parameters)


def _arguments(function: Any, names: Any) -> list[str]:
    return [name for name in names if name in inspect.signature(function).parameters]


def _effective(thing: Any, problem: Problem, given: Settings) -> Settings:
    known = keywords_of(thing) if _is_maker(thing) else {}
    check_names(given, known.keys() - set(_GIVEN))
    shown = known or {key: getattr(thing, key, None) for key in ("pop_size", "n_offsprings")}
    return {k: v for k, v in printable(shown).items() if k not in _GIVEN} | given


def _drive_object(thing: Any, counter: Counter, seed: int, given: Settings) -> None:
    if _is_maker(thing):
        thing = thing(**{key: seed for key in _arguments(thing, ["seed"])}, **given)
    elif _library_of(thing) == "optuna":  # or every run would be the same
        thing = with_optuna.reseeded(thing, seed)
    if (library := _library_of(thing)) == "pymoo":
        with_pymoo.drive(thing, counter, seed)
    elif library == "optuna":
        with_optuna.run_study(thing, counter)
    else:
        with_nevergrad.drive(thing, counter, seed, {})


def _drive_function(function: Any, counter: Counter, seed: int, given: Settings) -> None:
    box = Box(counter)
    fun, constraints = lambda x: box(np.asarray(x, float))[0], None
    if counter.problem.constraints:
        fun, constraints = apart(box)
    known = dict(zip(_GIVEN, (counter.budget, seed, constraints), strict=True))
    bounds = list(zip(box.low.tolist(), box.high.tolist(), strict=True))
    point = function(
        fun, bounds, **{key: known[key] for key in _arguments(function, _GIVEN)}, **given
    )
    if np.shape(point := getattr(point, "x", point)) == box.low.shape:
        counter.answer = lambda: box.x_at(np.asarray(point, float))
