"""Where to look next on one axis, from its profile.

Parabolas refine the dips (Brent), and STEP (Langerman, Seront and Bersini, 1994) looks for new
ones. Baudis and Posik (2015) combined the two. Heights are measured from the lowest.
"""

import math

from ....models.quadratic import parabola


def deepest_dip(places: list[float], heights: list[float]) -> tuple[float, float]:
    """Of the parabolas through the dips, the one that falls furthest below 0: depth and place."""
    samples = list(zip(places, heights, strict=True))
    deepest, foot = 0.0, 0.0
    for i in range(1, len(places) - 1):
        before, middle, after = heights[i - 1], heights[i], heights[i + 1]
        at_an_end = (i == 1 and not before) or (i == len(places) - 2 and not after)
        if before >= middle <= after or at_an_end:
            slope, bend = parabola(samples[i - 1 : i + 2], places[i])
            if bend > 0 and (depth := slope * (slope / (4 * bend)) - middle) > deepest:
                deepest, foot = depth, places[i] - slope / (2 * bend)
            elif at_an_end and slope and not bend:  # a straight line falls all the way to the wall
                return math.inf, math.copysign(math.inf, -slope)
    return deepest, foot


def easiest_gap(
    places: list[float], heights: list[float], low: float, high: float, gain: float
) -> tuple[float, float]:
    """The gap in which the gentlest parabola could fall `gain` below 0."""
    roots = [math.sqrt(height + gain) or 1.0 for height in heights]
    roots, edges = [roots[0], *roots, roots[-1]], [low, *places, high]
    ease = [(edges[i + 1] - edges[i]) / (roots[i] + roots[i + 1]) for i in range(len(edges) - 1)]
    gap = ease.index(max(ease))
    return edges[gap], edges[gap + 1]
