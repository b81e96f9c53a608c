"""The part of a region in which some variables have values that are given, and not chosen."""

from collections.abc import Iterator

import numpy as np

from .checks import Array
from .errors import NoPointFound
from .fidelity import Fidelity
from .linear import Polytope, read_region
from .region import Region
from .space import Space
from .variables import Real


class FixedRegion(Region):
    """It has the coordinates of the whole region, and leaves the free ones to a smaller region."""

    whole: Region
    values: dict[int, float]  # by the variables' positions

    def __init__(self, whole: Region, values: dict[int, float]) -> None:
        super().__init__(space := whole.space)
        if isinstance(whole, FixedRegion):
            values = whole.values | values
            whole = whole.whole
        self.whole, self.values, self.is_box = whole, values, whole.is_box
        variables = [
            Real(values[index], values[index]) if index in values else each
            for index, each in enumerate(space.variables)
        ]
        linear = whole.linear if isinstance(whole, Polytope) else None
        try:
            self._inner = read_region(Space(variables, space.names), linear)
        except ValueError:
            raise NoPointFound(
                "no point with the values in fixed meets the linear constraints: "
                "fix other values, or fewer variables"
            ) from None
        self.axes = np.array(space.axes_of(values), int)
        self.free = np.setdiff1d(range(space.dimension), self.axes)
        # With nothing left to choose, the inner region has one idle axis, which any can stand for.
        self._taken = self.free if len(self.free) else self.axes[:1]
        self._point = space.encode(self.with_values(space.decode(space.start_low)))

    def over(self, space: Space) -> "FixedRegion":
        return FixedRegion(self.whole.over(space), self.values)

    def holds(self, point: Array) -> bool:
        return bool(np.allclose(point[self.axes], self._point[self.axes], 1e-12, 0))

    def with_values(self, x: Array) -> Array:
        x = x.copy()
        x[list(self.values)] = list(self.values.values())
        return x

    def clip(self, points: Array) -> Array:
        return self._lifted(self._inner.clip(points[..., self._taken]))

    def spread(self, shares: Array) -> Array:
        return self._lifted(self._inner.spread(shares[..., self._taken]))

    def snap(self, points: Array) -> Array:
        return self._lifted(self._inner.snap(points[..., self._taken]))

    def settle(self, point: Array) -> Array:
        return self.with_values(self._inner.settle(self._inner.clip(point[self._taken])))

    def every_x(self, first: int) -> Iterator[Array]:
        return self._inner.every_x(first)

    def violation(self, x: Array, as_printed: bool = False) -> float:
        return self.whole.violation(x, as_printed)

    def limits_near(self, point: Array) -> tuple[Array, Array]:
        inner, slack = self._inner.limits_near(point[self.free])
        normals = np.zeros((len(inner), len(point)))
        normals[:, self.free] = inner
        return normals, slack

    def _lifted(self, inner: Array) -> Array:
        points = np.broadcast_to(self._point, (*inner.shape[:-1], len(self._point))).copy()
        points[..., self.free] = inner[..., : len(self.free)]
        return points


def at_full_fidelity(region: Region, fidelity: Fidelity | None) -> Region:
    if fidelity is None:
        return region
    try:
        return FixedRegion(region, {fidelity.variable: fidelity.full})
    except NoPointFound:
        raise ValueError(
            "no point at full fidelity meets the linear constraints: lower the fidelity's bound"
        ) from None
