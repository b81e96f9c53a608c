"""Pareto dominance between neighborhoods (Sect. 3.4.2): low score and high diversity are good."""

import math

import numpy as np

from ..problem.checks import Array, Indices


def non_dominated(entrants: Indices, scores: Array, diversity: Array) -> list[int]:
    """The entrants that no other entrant dominates, in the swarm's order."""
    # In order of score, a winner is at least as diverse as all before it. Few are.
    entrants = entrants[scores[entrants].argsort()]
    spread = diversity[entrants]
    records = entrants[spread >= np.maximum.accumulate(spread)].tolist()
    front, leader = [], (math.inf, math.inf)
    for score, sameness, particle in sorted(
        [(scores.item(i), -diversity.item(i), i) for i in records]
    ):
        if sameness < leader[1] or (score, sameness) == leader:
            front.append(particle)
            leader = (score, sameness)
    return sorted(front)


def winning_chances(scores: Array, diversity: Array, tournament_size: int) -> Array:
    """Each particle's chance, once it is in a tournament, that none who dominate it are."""
    others = len(scores) - 1
    dominators = [
        np.count_nonzero((scores <= s) & (diversity >= d) & ((scores < s) | (diversity > d)))
        for s, d in zip(scores, diversity, strict=True)
    ]
    # Each further dominator must be among the others who are left out.
    left_out = np.maximum(1 - (tournament_size - 1) / np.arange(others, 0, -1), 0)
    return np.append(1.0, np.cumprod(left_out))[dominators]
