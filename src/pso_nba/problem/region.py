"""The region in which a search may look. Without known constraints, it is the box of the bounds."""

from collections.abc import Iterator

import numpy as np

from .checks import Array, Indices
from .space import Space

_NEAR_A_WALL = 1e-4


class Region:
    """Its methods take one point, or a row for each of many, in the search's coordinates."""

    is_box = True

    def __init__(self, space: Space) -> None:
        self.space = space
        self._low, self._high = space.low, space.high
        self.free: Indices = np.arange(space.dimension)  # the axes whose values are chosen

    def over(self, space: Space) -> "Region":
        """The same limits, in the coordinates of another space of the same variables."""
        return Region(space)

    def holds(self, point: Array) -> bool:
        """Whether the point has the values of the axes that are not free."""
        return True

    def clip(self, points: Array) -> Array:
        """The nearest point inside."""
        return np.minimum(np.maximum(points, self._low), self._high)

    def reflect(self, points: Array) -> Array:
        """Mirror a point that lies outside in the wall that it crossed."""
        inside = self.clip(points)
        return self.clip(inside + (inside - points))

    def sample(self, rng: np.random.Generator, count: int | None = None) -> Array:
        """Spread over the starting region."""
        n = self.space.dimension
        return self.spread(rng.random(n if count is None else (count, n)))

    def spread(self, shares: Array) -> Array:
        """The points of the starting region that stand for those of the unit cube."""
        return self.clip(self.space.start_low + self.space.width * shares)

    def snap(self, points: Array) -> Array:
        """The nearest rows inside that are on the grid."""
        return self.space.on_levels(self.clip(points))

    def settle(self, point: Array) -> Array:
        """The user's `x` that is asked for in place of a point between the walls."""
        return self.space.decode(point)

    def every_x(self, first: int) -> Iterator[Array]:
        """All points of a finite region, in an order that varies with `first`."""
        return self.space.every_x(first)

    def violation(self, x: Array, as_printed: bool = False) -> float:
        """By how much the user's `x`, which is within the bounds, lies outside.

        `as_printed` allows for its having been rounded to the digits that it shows.
        """
        return 0.0

    def inwards(self, point: Array) -> Array:
        """A way in which a short step stays inside. It moves each variable by another amount."""
        signs = np.where(point < self._high - _NEAR_A_WALL, 1.0, -1.0)
        return signs * np.sqrt(np.linspace(0.3, 1, len(point)))

    def free_directions(self, axes: Indices) -> Array:
        """Rows at right angles, in widths, which move those axes and keep to linear equalities."""
        ways = np.eye(self.space.dimension)[axes]
        if self.is_box or not len(ways):
            return ways
        points = (
            self.sample(np.random.default_rng(0), 2 * self.space.dimension + 4) / self.space.width
        )
        _, sizes, turns = np.linalg.svd((points - points.mean(axis=0)).dot(ways.T))
        return turns[sizes > 1e-8].dot(ways)

    def limits_near(self, point: Array) -> tuple[Array, Array]:
        """Besides the walls, a short step stays inside if normals . step <= slack."""
        return np.zeros((0, len(point))), np.zeros(0)
