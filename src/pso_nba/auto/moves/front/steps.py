"""The kinds of step that a member of the front can take. Each gives a row for each trial."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....problem.checks import Array

_TRIALS = 48
_FEW_TRIALS = 4  # of a long step, on which a local model has little to say
_LEAP = 0.6  # in widths


class Surroundings(NamedTuple):
    """Offsets from the member, in widths."""

    neighbors: Array  # on the front
    nearby: Array  # results of any kind
    stranger: Array  # any other member
    downhill: Array  # for each objective, by the local model
    step_size: float


def _along_the_front(around: Surroundings, rng: np.random.Generator) -> Array:
    pairs = around.neighbors[rng.integers(len(around.neighbors), size=(2, _TRIALS))]
    shares = rng.uniform(-1.0, 1.0, (2, _TRIALS, 1))
    return shares[0] * pairs[0] + shares[1] * np.abs(shares[1]) * pairs[1]


def _like_those_nearby(around: Surroundings, rng: np.random.Generator) -> Array:
    shape = around.nearby - around.nearby.mean(axis=0)
    steps = rng.standard_normal((_TRIALS, len(shape))).dot(shape) / len(shape) ** 0.5
    return steps * 0.1 ** rng.random()


def _downhill(around: Surroundings, rng: np.random.Generator) -> Array:
    ways = rng.dirichlet(np.ones(len(around.downhill)), _TRIALS).dot(around.downhill)
    ways /= np.linalg.norm(ways, axis=1, keepdims=True) + 1e-300
    return around.step_size * ways * 2 ** rng.standard_normal((_TRIALS, 1))


def _borrowed(around: Surroundings, rng: np.random.Generator) -> Array:
    shape = (_FEW_TRIALS, len(around.stranger))
    return around.stranger * (_some_axes(shape, rng) | (rng.random(shape) < rng.random() / 2))


def _afar(around: Surroundings, rng: np.random.Generator) -> Array:
    """The front may have another piece, to which no short step leads."""
    return _LEAP * rng.random() * rng.uniform(-1.0, 1.0, (1, len(around.stranger)))


def around_the_best(around: Surroundings, best: Array, rng: np.random.Generator) -> Array:
    """A second round: shorter steps, to be taken from the end of the first round's `best`."""
    ways = rng.standard_normal((_TRIALS, len(around.nearby))).dot(around.nearby)
    lengths = best.dot(best) ** 0.5 * rng.random((_TRIALS, 1))
    return ways * lengths / (np.linalg.norm(ways, axis=1, keepdims=True) + 1e-300)


def _some_axes(shape: tuple[int, int], rng: np.random.Generator) -> NDArray[np.bool_]:
    lots = rng.random(shape)
    return np.less_equal(lots, np.maximum(lots.min(axis=1, keepdims=True), 0.5 / shape[1]))


KINDS: list[Callable[[Surroundings, np.random.Generator], Array]] = [
    _along_the_front,
    _like_those_nearby,
    _downhill,
    _borrowed,
    _afar,
]
ADAPTED = (KINDS.index(_downhill),)  # whose success sets the step_size
LONG = tuple(map(KINDS.index, (_borrowed, _afar)))  # which have no second round
