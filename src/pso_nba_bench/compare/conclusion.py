"""Who won a comparison, by how much, and how sure that is. It rests on the table's verdicts."""

import math

import numpy as np

from ..statistics import FEWEST_RUNS, Duel, finals
from .scoring import Scored, evaluations_to


def conclusion(scored: Scored, duels: list[Duel]) -> str:
    (leader, *rivals), name = scored.runs, scored.problem.name
    medians = {key: float(np.median(finals(each))) for key, each in scored.runs.items()}
    if medians[leader] == math.inf:
        return f"On {name}, no algorithm found a feasible point in most of its runs."
    kind = "hypervolume" if scored.problem.objectives > 1 else ""
    value = f"a median of {scored.sign * medians[leader] + 0.0:.4g}" + f" in {kind}" * bool(kind)
    if not rivals:
        return f"On {name}, {leader} reached {value}."
    beaten = {each.loser for each in duels if each.winner == leader and each.is_decided}
    victors = [each.winner for each in duels if each.loser == leader and each.is_decided]
    level = [each for each in rivals if each not in beaten and each not in victors]
    if len(scored.runs[leader]) < FEWEST_RUNS:
        verdict = f"{leader} led with {value}, in too few runs to be sure"
    elif not level and not victors:
        verdict = f"{leader} won with {value}, ahead of every rival beyond chance"
    else:
        verdict = f"{leader} had {value}" + f", and drew with {', '.join(level)}" * bool(level)
        verdict += f", and lost by ranks to {', '.join(victors)}" * bool(victors)
        verdict += f". It beat {', '.join(it for it in rivals if it in beaten)}" * bool(beaten)
    return f"On {name}, {verdict}." + _matches(scored, leader, medians)


def _matches(scored: Scored, leader: str, medians: dict[str, float]) -> str:
    worthless = 0.0 if scored.problem.objectives > 1 else math.inf
    empty = [name for name, median in medians.items() if median == worthless and name != leader]
    counts = {
        name: np.median(
            [evaluations_to(run, median + scored.tolerance) for run in scored.runs[leader]]
        )
        for name, median in medians.items()
        if name != leader and name not in empty
    }
    matches = ", ".join(
        f"{k}'s after {scored.amount(v):,}" for k, v in counts.items() if v < math.inf
    )
    lack = "nothing feasible" if worthless else "nothing within the reference"
    matched = f" It matched these final values, counted in {scored.unit}: {matches}." * bool(
        matches
    )
    return matched + f" Most runs of {', '.join(empty)} found {lack}." * bool(empty)
