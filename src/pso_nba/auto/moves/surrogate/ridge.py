"""A descent on the models. Promise peaks on a thin ridge along the limits, which trials miss."""

from collections.abc import Callable

import numpy as np

from ....problem.checks import Array, Indices
from ....problem.region import Region
from ..descent.quasi_newton import Model

# For each point: the gain's logarithm, and the limits' means and deviations.
Parts = Callable[[Array], tuple[Array, ...]]

_STEPS = 8
_PROBE = 1e-5  # the models' own rounding swamps a shorter step
_LENGTHS = np.array([1.0, 0.5, 0.2, 0.07, 0.02, 0.005, 0.001])
_CAUTION = 2.0  # deviations inside each limit
_SHARES = np.array([0.0, 0.12, 0.25, 0.5, 0.8, 1.2, 1.8])  # of that, which are tried


def climb(parts: Parts, region: Region, start: Array, axes: Indices) -> Array:
    """Points along the way, and at its end at several distances inside the limits."""
    space, ways = region.space, np.eye(len(start))[axes]
    model, point, path = Model(space.low[axes], space.high[axes]), start, [start]
    for step in range(_STEPS):
        gain, means, deviations = parts(np.vstack([point, point + _PROBE * ways]))
        outputs = np.vstack([-gain, means])
        base, slopes = outputs[:, 0], (outputs[:, 1:] - outputs[:, :1]) / _PROBE
        if not np.isfinite(outputs).all():
            return np.array(path)
        if not step:
            model.start(point[axes], slopes)
        normals, slack = region.limits_near(point)
        direction, _ = model.aim(point[axes], base, slopes, 0.0, (normals[:, axes], slack))
        direction = np.nan_to_num(direction)
        if step == _STEPS - 1 or np.abs(direction).max() < _PROBE:
            break
        line = region.clip(point + np.outer(_LENGTHS, direction).dot(ways))
        gain, means, _ = parts(line)
        heights = [model.height(each, base) for each in np.vstack([-gain, means]).T]
        if not min(heights) < 0:
            break
        path.append(point := line[np.argmin(heights)])
    ends = direction[None]
    if len(means):
        inwards = np.nan_to_num(model.step_below(base[1:] + _CAUTION * deviations[:, 0])[0])
        ends = direction + np.outer(_SHARES, inwards - direction)
        ends = np.vstack([ends, ends - direction])
    return np.vstack([path, region.clip(point + ends.dot(ways))])
