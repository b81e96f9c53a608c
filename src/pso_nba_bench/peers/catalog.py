"""Rivals by name, with any settings after colons."""

import ast
import dataclasses
import importlib.util
from collections.abc import Callable
from functools import partial
from typing import Any

from pso_nba.problem.checks import suggestion

from ..counter import Counter
from . import with_nevergrad, with_optuna, with_pycma, with_pymoo, with_scipy
from .own import own_peer
from .peer import Peer, Settings

_BLIND = ("CMAES", "SimpleCMAES", "BIPOPCMAES", "MOEAD")  # pymoo's that never see a constraint


def _pymoo(name: str, about: str, kind: Callable[[], Any], is_for_several: bool = False) -> Peer:
    def drive(counter: Counter, seed: int, given: Settings) -> None:
        with_pymoo.drive(with_pymoo.make(kind(), counter.problem, given), counter, seed)

    return Peer(
        *(name, "pymoo", f"pymoo's {about}", drive),
        effective=lambda problem, given: with_pymoo.effective(kind(), problem, given),
        takes_constraints=name.removeprefix("pymoo:").replace("-", "") not in _BLIND,
        takes_one=not is_for_several,
        takes_several=is_for_several,
    )


def _known_pymoo(name: str, about: str, module: str, kind: str) -> Peer:
    return _pymoo(name, about, partial(with_pymoo.class_in, module, kind), module.startswith("moo"))


def _optuna(name: str) -> Peer:
    kind = partial(with_optuna.sampler_class, name)

    def drive(counter: Counter, seed: int, given: Settings) -> None:
        with_optuna.run_study(with_optuna.make(kind(), counter.problem, seed, given), counter)

    return Peer(
        *(f"optuna:{name}", "optuna", f"Optuna's {name}Sampler", drive),
        effective=lambda problem, given: with_optuna.effective(kind(), problem, given),
        takes_constraints=name != "CmaEs",
        takes_several=name != "CmaEs",
    )


def _pycma(name: str, about: str, function: str) -> Peer:
    drive = partial(with_pycma.drive, function)
    return Peer(name, "cma", about, drive, with_pycma.effective, function == "fmin2")


def _scipy(name: str, about: str, function: str, drive: Any) -> Peer:
    effective = partial(with_scipy.effective, function)
    return Peer(name, "scipy", f"SciPy's {about}", drive, effective, drive is not with_scipy.anneal)


def _nevergrad(name: str) -> Peer:
    def family() -> Any:
        return with_nevergrad.registry()[name]

    if importlib.util.find_spec("nevergrad") and name not in with_nevergrad.registry():
        raise unknown(f"nevergrad:{name}", [f"nevergrad:{it}" for it in with_nevergrad.registry()])
    return Peer(
        *(f"nevergrad:{name}", "nevergrad", f"Nevergrad's {name}"),
        drive=lambda *arguments: with_nevergrad.drive(family(), *arguments),
        effective=lambda *arguments: with_nevergrad.effective(family(), *arguments),
        takes_several=True,
    )


PEERS = {
    peer.name.lower(): peer
    for peer in (
        _known_pymoo("CMA-ES", "covariance matrix adaptation", "soo.nonconvex.cmaes", "CMAES"),
        _known_pymoo("DE", "differential evolution", "soo.nonconvex.de", "DE"),
        _known_pymoo("GA", "genetic algorithm", "soo.nonconvex.ga", "GA"),
        _known_pymoo("pymoo:PSO", "particle swarm", "soo.nonconvex.pso", "PSO"),
        _known_pymoo("pymoo:ES", "evolution strategy", "soo.nonconvex.es", "ES"),
        _known_pymoo("NSGA-II", "non-dominated sorting algorithm", "moo.nsga2", "NSGA2"),
        _known_pymoo("SMS-EMOA", "selection by hypervolume", "moo.sms", "SMSEMOA"),
        _pycma("pycma", "CMA-ES with restarts", "fmin2"),
        _pycma("lq-CMA-ES", "CMA-ES with a quadratic model", "fmin_lq_surr2"),
        _scipy("COBYQA", "trust-region method, restarted", "COBYQA", with_scipy.cobyqa),
        Peer(
            *("least_squares", "scipy", "SciPy's fit to the residuals, restarted", with_scipy.fit),
            effective=partial(with_scipy.effective, "least_squares"),
            takes_constraints=False,
            needs_residuals=True,
        ),
        _scipy("scipy:DE", "differential evolution", "differential_evolution", with_scipy.evolve),
        _scipy("scipy:dual_annealing", "annealing", "dual_annealing", with_scipy.anneal),
        *map(_optuna, ("TPE", "CmaEs", "GP", "Random", "NSGAII")),
    )
}
PEERS |= {f"pymoo:{name}": PEERS[name] for name in ("cma-es", "de", "ga")}


def split_settings(name: str) -> tuple[str, Settings]:
    """Read "LB/NL/2.0:radius=2" or "pymoo:SRES:n_offsprings=50"."""
    parts, settings = name.split(":"), {}
    while len(parts) > 1 and "=" in parts[-1]:
        setting, _, text = parts.pop().partition("=")
        try:
            settings[setting] = ast.literal_eval(text)
        except (ValueError, SyntaxError):
            settings[setting] = text
    return ":".join(parts), dict(sorted(settings.items()))


def with_settings(name: str, settings: Settings) -> str:
    return ":".join([name, *(f"{key}={value}" for key, value in settings.items())])


def unknown(name: str, known: list[str]) -> ValueError:
    return ValueError(f"unknown algorithm {name!r}. {suggestion(name, known) or 'See --help.'}")


def find_peer(name: str) -> Peer | None:
    """None if the name is no peer's, and so may be one of our variants'."""
    base, settings = split_settings(name)
    peer = PEERS.get(base.lower()) or _look_up(*base.rpartition(":")[::2])
    return peer and dataclasses.replace(
        peer, name=with_settings(peer.name, settings), settings=settings
    )


def _look_up(library: str, member: str) -> Peer | None:
    if library.lower() == "nevergrad":
        return _nevergrad(member)
    if library.lower() == "pymoo":
        for name, kind in with_pymoo.algorithms().items():
            if name.lower() == member.lower():
                return _pymoo(f"pymoo:{name}", name, lambda it=kind: it, ".moo." in kind.__module__)  # type: ignore[misc]
        raise unknown(f"pymoo:{member}", [f"pymoo:{it}" for it in with_pymoo.algorithms()])
    return own_peer(library, member) if library.lower() not in ("", "optuna", "scipy") else None
