"""Local ascents of the acquisition function, by its exact gradient."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....problem.checks import Array, Indices
from ....problem.region import Region
from ..descent.quasi_newton import QuasiNewton
from .acquisition import Terms, gradient_of_total, total_of

_STEPS = 8
_PROJECTED_STEPS = 5  # more would follow the model further than it is right
_SHORTEST = 1e-5  # the model's own rounding swamps a shorter step
_WORTHWHILE = 0.01  # in the acquisition's logarithm: a smaller gain ends a quick ascent
_LENGTHS = np.geomspace(1, 1e-3, 8)
_CAUTION = 2.0  # deviations inside each limit
_SHARES = 2 * np.linspace(0, 1, len(_LENGTHS)) ** 2  # of that, which are tried
_FIRST_LENGTH = 0.1  # in widths
_GROWTH = 1.5  # of the length, after a step that gains. After another it halves


class Landscape(NamedTuple):
    """The acquisition's terms at some points, without their gradients and with them."""

    terms: Callable[[Array], Terms]
    gradients: Callable[[Array], tuple[Terms, Terms]]


def projected_ascent(landscape: Landscape, region: Region, starts: Array) -> Array:
    """Steps along the gradient, from all the `starts` at once. Its cost is linear in the axes."""

    def scored(points: Array) -> tuple[Array, Array]:
        terms, gradients = landscape.gradients(points)
        return total_of(terms), np.nan_to_num(gradient_of_total(terms, gradients))

    space, points, lengths = region.space, starts.copy(), np.full(len(starts), _FIRST_LENGTH)
    scores, gradients = scored(points)
    for _ in range(_PROJECTED_STEPS):
        is_blocked = np.where(gradients < 0, points <= space.low, points >= space.high)
        ways = np.where(is_blocked, 0.0, gradients * space.width)
        ways /= np.linalg.norm(ways, axis=1, keepdims=True) + 1e-300
        trials = region.clip(points + lengths[:, None] * ways * space.width)
        new_scores, new_gradients = scored(trials)
        gains = new_scores > scores
        points[gains], scores[gains] = trials[gains], new_scores[gains]
        gradients[gains] = new_gradients[gains]
        lengths *= np.where(gains, _GROWTH, 0.5)
    return points


def along_limits(
    landscape: Landscape, region: Region, start: Array, axes: Indices, is_thorough: bool
) -> Array:
    """Sequential quadratic programming, since the peak lies on a thin ridge along the limits.

    Returns points along the way, and at its end at several distances inside the limits.
    """
    space, ways = region.space, np.eye(len(start))[axes]
    path = [point := region.clip(start)]
    # Without walls it would run off to where the model knows nothing, and hopes for the most.
    low, high = np.clip([point - space.width, point + space.width], space.low, space.high)
    method = QuasiNewton(low[axes], high[axes])
    for step in range(_STEPS):
        terms, gradients = landscape.gradients(point[None])
        base = np.append(-terms.gain, terms.limits)
        slopes = np.vstack([-gradients.gain, gradients.limits[:, 0]])[:, axes]
        if not (np.isfinite(base).all() and np.isfinite(slopes).all()):
            return np.array(path)
        if not step:
            method.start(point[axes], slopes)
        normals, slack = region.limits_near(point)
        direction, _ = method.aim(point[axes], base, slopes, 0.0, (normals[:, axes], slack))
        direction = np.nan_to_num(direction)
        if step == _STEPS - 1 or np.abs(direction).max() < _SHORTEST:
            break
        line = region.clip((point + np.outer(_LENGTHS, direction).dot(ways)).clip(low, high))
        gains, limits, _ = landscape.terms(line)
        heights = [method.height(each, base) for each in np.vstack([-gains, limits]).T]
        least = 0.0 if is_thorough or (terms.limits > 0).any() else _WORTHWHILE
        if not -min(heights) * method.unit > least:
            break
        path.append(point := line[np.argmin(heights)])
    ends = direction[None]
    if len(terms.limits):
        inwards = np.nan_to_num(method.step_below(base[1:] + _CAUTION * terms.deviations[:, 0])[0])
        ends = direction + np.outer(_SHARES, inwards - direction)
        ends = np.vstack([ends, ends - direction])
    return np.vstack([path, region.clip((point + ends.dot(ways)).clip(low, high))])
