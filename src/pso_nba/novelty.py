"""Finding a free point near one that is taken."""

from collections.abc import Callable, Iterator

import numpy as np

from .checks import Array
from .space import Space

_TRIES = 48
_LARGEST_SCAN = 100_000


def free_x(
    space: Space, point: Array, is_free: Callable[[Array], bool], rng: np.random.Generator
) -> Array | None:
    """The first free x at growing distances from `point`, or None if there seems to be none."""
    return next(filter(is_free, _ever_farther(space, point, rng)), None)


def _ever_farther(space: Space, point: Array, rng: np.random.Generator) -> Iterator[Array]:
    spacing = space.spacing(point)
    for attempt in range(_TRIES):
        moved = point.copy()
        for axis in rng.integers(space.dimension, size=1 + attempt // 8):
            if axis in space.nominal:
                moved[axis] = space.sample(rng)[axis]
            elif spacing[axis]:
                steps = rng.geometric(1 / (1 + attempt / 4))
                moved[axis] += spacing[axis] * steps * (1 if rng.random() < 0.5 else -1)
            else:
                moved[axis] += rng.normal() * 10 ** min(-1, attempt / 4 - 6 + 3 * rng.random())
        yield space.decode(space.reflect(moved))
    if space.size <= _LARGEST_SCAN:
        yield from space.every_x(int(rng.integers(int(space.size))))
    else:
        yield from (space.decode(space.sample(rng)) for _ in range(_TRIES))
