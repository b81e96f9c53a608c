"""Four small models, each fitted by least squares to its own noisy output."""

import math
import zlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.integrate import odeint

_NOISE = 0.05  # of each output's deviation
_TIMES = 30


class Model(NamedTuple):
    slopes: Callable[..., list[float]]
    rates: tuple[float, ...]
    start: tuple[float, ...]
    duration: float


def predators(state, _, birth, predation, death, growth):
    prey, hunters = state
    return [prey * (birth - predation * hunters), hunters * (growth * prey - death)]


def epidemic(state, _, contact, onset, recovery, waning, mortality):
    healthy, exposed, ill, immune = state
    infections = contact * healthy * ill
    return [
        waning * immune - infections,
        infections - onset * exposed,
        onset * exposed - (recovery + mortality) * ill,
        recovery * ill - waning * immune,
    ]


def oscillator(state, _, damping, stiffness, hardening):
    place, speed = state
    return [speed, -damping * speed - stiffness * place - hardening * place**3]


def reaction(state, _, binding, release, turnover, rebinding, decay, supply):
    substrate, enzyme, bound, product = state
    uptake = binding * substrate * enzyme - release * bound
    output = turnover * bound - rebinding * product * enzyme
    return [supply - uptake, output - uptake, uptake - output, output - decay * product]


MODELS = {
    "predators": Model(predators, (1.1, 0.4, 0.9, 0.25), (6, 2), 12),
    "epidemic": Model(epidemic, (0.9, 0.3, 0.15, 0.03, 0.02), (0.98, 0.01, 0.01, 0), 80),
    "oscillator": Model(oscillator, (0.25, 2, 0.8), (1.5, 0), 12),
    "reaction": Model(reaction, (2, 0.7, 1.2, 0.3, 0.15, 0.1), (3, 1, 0, 0), 10),
}


def residuals(name: str, instance: int, factor: float = 3) -> tuple[Callable, list, np.ndarray]:
    """The residuals over their errors, as a function of the rates' logarithms; the bounds of those,
    which reach so large a `factor` either way; and the true ones.
    """
    leeway = math.log(factor)
    model, rng = MODELS[name], np.random.default_rng([zlib.crc32(name.encode()), instance])
    times, truth = np.linspace(0, model.duration, _TIMES), np.log(model.rates)

    def solve(logarithms: np.ndarray) -> np.ndarray:
        rates = tuple(np.exp(logarithms).tolist())
        return odeint(model.slopes, model.start, times, rates, rtol=1e-6, atol=1e-8)

    clean = solve(truth)
    errors = _NOISE * clean.std(axis=0)
    data = clean + errors * rng.standard_normal(clean.shape)
    centres = truth + leeway * rng.uniform(-0.8, 0.8, len(truth))
    bounds = [(centre - leeway, centre + leeway) for centre in centres.tolist()]
    return lambda x: ((solve(x) - data) / errors).ravel(), bounds, truth
