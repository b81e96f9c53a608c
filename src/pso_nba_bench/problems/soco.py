"""The 19 functions of the SOCO 2011 suite (Herrera, Lozano and Molina), as errors with minimum 0.

The paper's SC-TPk is the suite's F(k+1). F2 follows the published definition, which shifts every
coordinate. The suite's biases are left out, since they would round small errors away.
"""

import json
import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import paper

Array = NDArray[np.float64]
Block = Callable[[Array], float]
LARGEST_DIMENSION = 1000


def _schwefel_221(z: Array) -> float:
    return float(np.maximum.reduce(np.abs(z)))


def _rosenbrock(z: Array) -> float:
    return paper.rosenbrock(z + 1.0)


def _schwefel_222(z: Array) -> float:
    sizes = np.abs(z).tolist()
    # Python floats overflow to inf in silence; a zero factor must still give 0.
    return float(sum(sizes) + (math.prod(sizes) if all(sizes) else 0.0))


def _schwefel_12(z: Array) -> float:
    return paper.sphere(np.add.accumulate(z))


def _schaffer(z: Array) -> float:
    squares = z * z
    radii = squares[:-1] + squares[1:]
    ripple = np.sin(50.0 * radii**0.1)
    return float(np.sqrt(np.sqrt(radii)).dot(1.0 + ripple * ripple))


def _extended_f10(z: Array) -> float:
    return _schaffer(np.concatenate((z, z[:1])))


def _bohachevsky(z: Array) -> float:
    head, tail = z[:-1], z[1:]
    slow, fast = np.sin(1.5 * math.pi * head), np.sin(2 * math.pi * tail)
    return float(head.dot(head) + 2 * tail.dot(tail) + 0.6 * slow.dot(slow) + 0.8 * fast.dot(fast))


# number: (block, half the width of the box)
_SIMPLE: dict[int, tuple[Block, float]] = {
    1: (paper.sphere, 100),
    2: (_schwefel_221, 100),
    3: (_rosenbrock, 100),
    4: (paper.rastrigin, 5),
    5: (paper.griewank, 600),
    6: (paper.ackley, 32),
    7: (_schwefel_222, 10),
    8: (_schwefel_12, 65.536),
    9: (_extended_f10, 100),
    10: (_bohachevsky, 15),
    11: (_schaffer, 100),
}
# number: (the first part's function, the second's, the first's share of the variables)
_HYBRID = {
    12: (9, 1, 0.25),
    13: (9, 3, 0.25),
    14: (9, 4, 0.25),
    15: (10, 7, 0.25),
    16: (9, 1, 0.5),
    17: (9, 3, 0.75),
    18: (9, 4, 0.75),
    19: (10, 7, 0.75),
}
_SHIFTED = (*_SIMPLE, 15, 19)


class Soco:
    """Function F`number`. Without a file of `shifts`, seeded ones within 80 % of the box."""

    def __init__(self, number: int, dimension: int, shifts: Path | None = None) -> None:
        if not 4 <= dimension <= LARGEST_DIMENSION:
            raise ValueError(f"SOCO needs a dimension from 4 to 1000, got {dimension}")
        first, second, share = _HYBRID.get(number, (number, number, 1.0))
        self.radius = _SIMPLE[second][1]
        self._parts: list[tuple[Block, NDArray[np.intp] | slice]]
        self._parts = [(_SIMPLE[first][0], slice(None))]
        shift = _shift(number if number in _SHIFTED else second, self.radius, dimension, shifts)
        self.optimum = shift
        if number in _HYBRID:
            pairs = int(dimension * min(share, 1 - share))
            even, odd = np.arange(0, 2 * pairs, 2), np.arange(1, 2 * pairs, 2)
            rest = np.arange(2 * pairs, dimension)
            a, b = (even, np.append(odd, rest)) if share <= 0.5 else (np.append(even, rest), odd)
            self._parts = [(_SIMPLE[first][0], a), (_SIMPLE[second][0], b)]
            if number not in _SHIFTED:  # only the second part is shifted
                self.optimum = np.zeros(dimension)
                self.optimum[b] = shift[: len(b)]

    def __call__(self, x: ArrayLike) -> float:
        z = np.asarray(x, float) - self.optimum
        return sum([block(z[part]) for block, part in self._parts])


def _shift(number: int, radius: float, dimension: int, path: Path | None) -> Array:
    if path is None:
        return np.random.default_rng(number).uniform(-0.8 * radius, 0.8 * radius, dimension)
    try:
        shift = np.array(json.loads(Path(path).read_bytes())[f"F{number}"][:dimension], float)
        if shift.shape == (dimension,) and (np.abs(shift) <= radius).all():
            return shift
        fault = f"F{number} has too few numbers, or one outside the box"
        if np.isnan(shift).any():
            fault = f"F{number} holds NaN or null"
    except (OSError, ValueError, KeyError, TypeError) as error:
        fault = f"{type(error).__name__}: {error}"
    raise ValueError(
        f"cannot read the shifts in {path} ({fault}): give a JSON object with at least "
        f"{dimension} numbers under each of F1 to F11, F15 and F19"
    )
