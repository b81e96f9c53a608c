"""Constrained designs: pymoo's, and three more from Arora's and Golinski's textbook cases."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from pymoo.problems import get_problem

REPORTED = [*(f"g{k}" for k in (1, 4, 6, 7, 8, 9, 10, 24)), "pressure_vessel", "cantilevered_beam"]
# Those with several objectives keep their first.
FOR_TUNING = ["g16", "g18", "g19", "welded_beam", "carside", "osy", "truss2d", "tnk"]
FOR_TUNING += ["spring", "reducer", "three_bars"]


class Design(NamedTuple):
    outputs: Callable[[np.ndarray], np.ndarray]  # the objective, then the constraints
    low: np.ndarray
    high: np.ndarray


def spring(x):
    wire, coil, turns = x
    shear = (4 * coil**2 - wire * coil) / (12566 * wire**3 * (coil - wire) + 1e-12)
    return [
        (turns + 2) * coil * wire**2,
        1 - coil**3 * turns / (71785 * wire**4),
        shear + 1 / (5108 * wire**2) - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (wire + coil) / 1.5 - 1,
    ]


def reducer(x):
    face, module, teeth, first, second, thin, thick = x
    pitch = module * teeth
    gears = 0.7854 * face * module**2 * (3.3333 * teeth**2 + 14.9334 * teeth - 43.0934)
    shafts = 7.4777 * (thin**3 + thick**3) + 0.7854 * (first * thin**2 + second * thick**2)
    return [
        gears + shafts - 1.508 * face * (thin**2 + thick**2),
        27 / (face * module * pitch) - 1,
        397.5 / (face * pitch**2) - 1,
        1.93 * first**3 / (pitch * thin**4) - 1,
        1.93 * second**3 / (pitch * thick**4) - 1,
        math.sqrt((745 * first / pitch) ** 2 + 16.9e6) / (110 * thin**3) - 1,
        math.sqrt((745 * second / pitch) ** 2 + 157.5e6) / (85 * thick**3) - 1,
        pitch / 40 - 1,
        5 * module / face - 1,
        face / (12 * module) - 1,
        (1.5 * thin + 1.9) / first - 1,
        (1.1 * thick + 1.9) / second - 1,
    ]


def three_bars(x):
    outer, inner = x
    root = math.sqrt(2)
    stiffness = root * outer**2 + 2 * outer * inner
    stresses = [(root * outer + inner) / stiffness, inner / stiffness, 1 / (outer + root * inner)]
    return [100 * (2 * root * outer + inner), *(2 * each - 2 for each in stresses)]


_OWN = {
    "spring": (spring, [0.05, 0.25, 2], [2, 1.3, 15]),
    "reducer": (reducer, [2.6, 0.7, 17, 7.3, 7.3, 2.9, 5], [3.6, 0.8, 28, 8.3, 8.3, 3.9, 5.5]),
    "three_bars": (three_bars, [0.001] * 2, [1] * 2),
}


@functools.cache
def design(name: str) -> Design:
    if name in _OWN:
        function, low, high = _OWN[name]
        return Design(lambda x: np.array(function(x)), np.array(low, float), np.array(high, float))
    problem = get_problem(name)

    def outputs(x: np.ndarray) -> np.ndarray:
        values, limits = problem.evaluate(x, return_values_of=["F", "G"])
        return np.append(values[0], limits)

    return Design(outputs, problem.xl.astype(float), problem.xu.astype(float))


@functools.cache
def spreads(name: str) -> np.ndarray:
    """Each output's interquartile range over random points."""
    outputs, low, high = design(name)
    points = np.random.default_rng(0).uniform(low, high, (200, len(low)))
    first, third = np.percentile([outputs(x) for x in points], (25, 75), axis=0)
    return third - first
