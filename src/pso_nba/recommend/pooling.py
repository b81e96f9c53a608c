"""A long run forgets results, so the optima of their quadratics are pooled, block by block."""

from ..problem.search import Sample
from ..problem.space import Space
from .basin import basin_around, central_leader
from .blowups import without_blowups
from .estimate import Estimate
from .noise import noise_of

_ALIKE = 0.5  # of the noise: optima whose values differ by less are the same


def pool(space: Space, block: list[Sample], pooled: Estimate | None) -> Estimate | None:
    """Merge the optimum of a new `block` of results with the pooled one, or keep the lower."""
    block = without_blowups(space, block)
    feasible = [each for each in block if not each.merit.lag]
    basin = basin_around(space, block, central_leader(space, feasible), True) if feasible else None
    if not (basin and basin.fits(noise_of(space, feasible))):
        return pooled
    new = basin.estimate._replace(source=-1, error=0.0)
    if pooled is None:
        return new
    offset = (pooled.point - basin.centre) / space.width
    rise = basin.model(offset[None, basin.axes]).item() - new.value
    if offset[basin.choices].any() or not abs(rise) < _ALIKE * new.noise:
        return min(pooled, new, key=lambda each: each.value)
    weight = pooled.weight + new.weight
    share = new.weight / weight
    return Estimate(
        pooled.point + share * (new.point - pooled.point),
        pooled.value + share * (new.value - pooled.value),
        new.noise,
        weight,
    )
