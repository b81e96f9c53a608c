"""Where to look next on one axis, from its profile.

Parabolas refine the dips (Brent), and STEP (Langerman, Seront and Bersini, 1994) looks for new
ones. Baudis and Posik (2015) combined the two. Heights are measured from the lowest.
"""

import math

from .line import Samples, parabola

_LOPSIDED = 4.0  # the ratio of the gaps beside a dip, beyond which parabolas creep towards it
_UNEVEN = 2.0  # the ratio of the curvatures on its two sides, beyond which it counts as a kink


def deepest_dip(places: list[float], heights: list[float]) -> tuple[float, float]:
    """Of the parabolas through the dips, the one that falls furthest below 0: depth and place."""
    samples = list(zip(places, heights, strict=True))
    deepest, foot, dip = 0.0, 0.0, 0
    for i in range(1, len(places) - 1):
        before, middle, after = heights[i - 1], heights[i], heights[i + 1]
        at_an_end = (i == 1 and not before) or (i == len(places) - 2 and not after)
        if before >= middle <= after or at_an_end:
            slope, bend = parabola(samples[i - 1 : i + 2], places[i])
            if bend > 0 and (depth := slope * (slope / (4 * bend)) - middle) > deepest:
                deepest, foot, dip = depth, places[i] - slope / (2 * bend), i
            elif at_an_end and slope and not bend:  # a straight line falls all the way to the wall
                return math.inf, math.copysign(math.inf, -slope)
    if 2 <= dip < len(samples) - 2 and _is_creeping(samples[dip - 2 : dip + 3]):
        left, right = places[dip] - places[dip - 1], places[dip + 1] - places[dip]
        foot = places[dip] + math.copysign(math.sqrt(left * right), right - left)
    return deepest, foot


def _is_creeping(five: Samples) -> bool:
    """Whether the middle sample is near a kink, with one neighbor so far off that it misleads."""
    narrow, wide = sorted((five[2][0] - five[1][0], five[3][0] - five[2][0]))
    gentle, sharp = sorted(parabola(three, 0.0)[1] for three in (five[:3], five[2:]))
    return wide > _LOPSIDED * narrow and sharp > _UNEVEN * gentle


def easiest_gap(
    places: list[float], heights: list[float], low: float, high: float, gain: float
) -> tuple[float, float]:
    """The gap in which the gentlest parabola could fall `gain` below 0."""
    roots = [math.sqrt(height + gain) or 1.0 for height in heights]
    roots, edges = [roots[0], *roots, roots[-1]], [low, *places, high]
    ease = [(edges[i + 1] - edges[i]) / (roots[i] + roots[i + 1]) for i in range(len(edges) - 1)]
    gap = ease.index(max(ease))
    return edges[gap], edges[gap + 1]
