"""Where to look next on one axis, from the heights measured along it.

Parabolas refine the dips (Brent), and STEP (Langerman, Seront and Bersini, 1994) looks for new
ones. Baudis and Posik (2015) combined the two. Heights are measured from the lowest.
"""

import math

from .line import parabola


def deepest_dip(places: list[float], heights: list[float]) -> tuple[float, float]:
    """Of the parabolas through the dips, the one that falls furthest below 0: depth and place."""
    deepest = (0.0, 0.0)
    for i in range(1, len(places) - 1):
        before, middle, after = heights[i - 1], heights[i], heights[i + 1]
        at_an_end = (i == 1 and not before) or (i == len(places) - 2 and not after)
        if before >= middle <= after or at_an_end:
            three = [(places[i - 1], before), (places[i], middle), (places[i + 1], after)]
            slope, bend = parabola(three, places[i])
            if bend > 0 and (depth := slope * (slope / (4 * bend)) - middle) > deepest[0]:
                deepest = (depth, places[i] - slope / (2 * bend))
    return deepest


def easiest_gap(
    places: list[float], heights: list[float], low: float, high: float, gain: float
) -> tuple[float, float]:
    """The gap in which the gentlest parabola could fall `gain` below 0."""
    roots = [math.sqrt(height + gain) or 1.0 for height in heights]
    roots, edges = [roots[0], *roots, roots[-1]], [low, *places, high]
    ease = [(edges[i + 1] - edges[i]) / (roots[i] + roots[i + 1]) for i in range(len(edges) - 1)]
    gap = ease.index(max(ease))
    return edges[gap], edges[gap + 1]
