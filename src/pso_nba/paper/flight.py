"""The move of constriction PSO (Eqs. 3 and 4): where does the chosen particle go?"""

import numpy as np

from ..problem.checks import Array
from ..problem.randomness import Randomness
from ..problem.region import Region
from ..problem.space import Space
from .settings import Settings

_NUMBERS_PER_BLOCK = 8192
_START_SPEED = 0.1  # of the width
_TOP_SPEED = 1e15  # widths: what no clamp means, so that a diverging swarm stays finite


class Flight:
    """Updates one particle's velocity and position."""

    def __init__(self, space: Space, randomness: Randomness, settings: Settings) -> None:
        self._space, self._box = space, Region(space)
        self._randomness = randomness
        self._settings = settings
        self._chi = np.full(space.dimension, settings.chi)
        clamp = min(settings.velocity_clamp or _TOP_SPEED, _TOP_SPEED)
        self._fastest = clamp * (space.high - space.low)
        self._slowest = -self._fastest
        self._turns_per_block = max(1, _NUMBERS_PER_BLOCK // (2 * space.dimension + 3))
        self._block_number = -1
        self._block: list[tuple[Array, Array, list[float]]] = []

    def draws(self, turn: int, attempt: int) -> tuple[Array, Array, list[float]]:
        """chi c1 R1, chi c2 R2 and the strategy's chances. They are drawn in blocks, for speed."""
        if attempt:
            return self._draw(self._randomness.generator(f"flight {attempt}", turn), 1)[0]
        number, row = divmod(turn, self._turns_per_block)
        if number != self._block_number:
            rng = self._randomness.generator("flight", number)
            self._block_number, self._block = number, self._draw(rng, self._turns_per_block)
        return self._block[row]

    def _draw(self, rng: np.random.Generator, turns: int) -> list[tuple[Array, Array, list[float]]]:
        settings, shape = self._settings, (turns, self._space.dimension)
        cognitive = settings.chi * settings.c1 * rng.random(shape)
        social = settings.chi * settings.c2 * rng.random(shape)
        return list(zip(cognitive, social, rng.random((turns, 3)).tolist(), strict=True))

    def start_velocity(self, particle: int) -> Array:
        rng = self._randomness.generator("velocity", particle)
        return self._space.width * rng.uniform(-_START_SPEED, _START_SPEED, self._space.dimension)

    def fly(
        self, x: Array, v: Array, p: Array, g: Array, cognitive: Array, social: Array
    ) -> tuple[Array, Array]:
        """The new position and velocity."""
        v = self._chi * v + cognitive * (p - x) + social * (g - x)  # Eq. 3
        v = np.minimum(np.maximum(v, self._slowest), self._fastest)
        free = x + v  # Eq. 4
        inside = self._box.clip(free)
        if self._settings.wall == "clip" or inside.tobytes() == free.tobytes():
            return inside, v
        if self._settings.wall == "stop":
            return inside, np.where(inside == free, v, 0.0)
        return self._box.reflect(free), np.where(inside == free, v, -v)

    def pick_categories(self, point: Array, p: Array, g: Array, rng: np.random.Generator) -> None:
        """Categories have no direction: take p's or g's, and now and then any."""
        space = self._space
        inherited = np.where(rng.random(space.dimension) < 0.5, p, g)
        mutates = rng.random(space.dimension) < 1 / (space.dimension + 4)
        point[space.nominal] = np.where(mutates, self._box.sample(rng), inherited)[space.nominal]
