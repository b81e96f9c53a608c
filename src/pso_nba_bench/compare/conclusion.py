"""Who won a comparison, by how much, and how sure that is."""

import math

import numpy as np
from scipy.stats import mannwhitneyu

from ..counter import curve_counts
from ..runs import Record
from ..statistics import FEWEST_RUNS, LEVEL, finals

Runs = dict[str, list[Record]]


def median_curve(runs: list[Record]) -> np.ndarray:
    return np.median([run.curve for run in runs], axis=0)


def ranked(runs: Runs) -> Runs:
    """By the median final value. Of two that tie, the one that got there sooner."""
    return dict(sorted(runs.items(), key=lambda item: median_curve(item[1])[::-1].tolist()))


def conclusion(problem: str, runs: Runs, sign: int) -> str:
    """`runs` are ranked. `sign` is -1 if their values are those of a negated objective."""
    (winner, *rivals), medians = runs, {name: median_curve(runs[name])[-1] for name in runs}
    if medians[winner] == math.inf:
        return f"On {problem}, no algorithm found a feasible point in most of its runs."
    if not rivals:
        return f"On {problem}, {winner} reached a median of {sign * medians[winner]:.4g}."
    second = rivals[0]
    gap = medians[second] - medians[winner]
    verb, margin = ("won", f"{gap:.3g} better than") if gap else ("tied", "the same as")
    margin = "ahead of" if gap == math.inf else margin
    matches = ", ".join(
        f"{name}'s after {_evaluations_to_reach(runs[winner], medians[name]):,}" for name in rivals
    )
    return (
        f"On {problem}, {winner} {verb} with a median of {sign * medians[winner]:.4g}, {margin} "
        f"{second} ({_certainty(runs[winner], runs[second])}). It matched each rival's final "
        f"value within {runs[winner][0].budget:,} evaluations: {matches}."
    )


def _evaluations_to_reach(runs: list[Record], value: float) -> int:
    return curve_counts(runs[0].budget)[int((median_curve(runs) <= value).argmax())]


def _certainty(one: list[Record], other: list[Record]) -> str:
    if len(one) < FEWEST_RUNS:
        return "too few runs to be sure"
    chance = mannwhitneyu(finals(one), finals(other)).pvalue
    if chance < LEVEL:
        return f"unlikely to be chance, p = {chance:.2g}"
    return f"which may be chance, p = {np.nan_to_num(chance, nan=1):.2g}"
