"""Summaries of final values, and Wilcoxon's rank-sum test between two algorithms."""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import binom, mannwhitneyu, norm, rankdata

from .runs import Record

LEVEL = 0.01  # the paper's
FAMILY_LEVEL = 0.05  # the chance of any false verdict in a whole report
FEWEST_RUNS = 5  # with 4 against 4, the smallest two-sided p is 2 / 70, above the level
CONFIDENCE = 0.95  # of an interval
_LARGEST_EXACT = 40  # runs of both together


class Summary(NamedTuple):
    median: float
    mean: float
    sd: float
    min: float
    max: float


class Standing(NamedTuple):
    wins: int = 0
    draws: int = 0
    losses: int = 0


class Duel(NamedTuple):
    """Two algorithms on one of the instances. The `winner` has the lower ranks."""

    instance: int
    winner: str
    loser: str
    chance: float  # of ranks so far apart, if the two were alike
    is_decided: bool
    corrected: float = math.nan  # that chance after Holm's steps, over all the duels


def summarize(values: Sequence[float]) -> Summary:
    with np.errstate(all="ignore"):
        sd = float(np.std(values, ddof=1)) if len(values) > 1 else math.nan
        return Summary(
            float(np.median(values)), float(np.mean(values)), sd, min(values), max(values)
        )


def by_instance(records: Iterable[Record]) -> dict[tuple[str, int, int], dict[str, list[Record]]]:
    """The runs of each algorithm, for each problem, dimension and budget."""
    groups: dict[tuple[str, int, int], dict[str, list[Record]]] = defaultdict(dict)
    for record in records:
        instance = groups[record.problem, record.dimension, record.budget]
        instance.setdefault(record.algorithm, []).append(record)
    return dict(groups)


def finals(runs: Iterable[Record]) -> list[float]:
    return [run.best for run in runs]


def rank_sum(ours: Sequence[float], theirs: Sequence[float]) -> tuple[bool, float]:
    """Whether ours rank lower, and the two-sided p. It is exact with ties too, unlike SciPy's."""
    ranks = (2 * rankdata([*ours, *theirs])).astype(int).tolist()
    excess = sum(ranks[: len(ours)]) - len(ours) * (len(ranks) + 1)
    if len(ranks) > _LARGEST_EXACT:
        return excess < 0, float(np.nan_to_num(mannwhitneyu(ours, theirs).pvalue, nan=1))
    ways = _ways_to_sum(tuple(sorted(ranks)), len(ours))
    is_as_far = np.abs(np.arange(len(ways)) - len(ours) * (len(ranks) + 1)) >= abs(excess)
    return excess < 0, float(ways[is_as_far].sum() / ways.sum())


@functools.lru_cache(maxsize=1024)
def _ways_to_sum(ranks: tuple[int, ...], count: int) -> np.ndarray:
    """For each total, the number of ways in which `count` of the `ranks` have it."""
    ways = np.zeros((count + 1, sum(ranks) + 1))
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    return ways[count]


def duels(instances: Iterable[Mapping[str, list[Record]]], corrected: bool = False) -> list[Duel]:
    """All pairs on all instances. If `corrected`, a verdict must also pass Holm's steps."""
    found = []
    for index, instance in enumerate(instances):
        for pair in itertools.combinations(instance, 2):
            is_first, chance = rank_sum(*(finals(instance[name]) for name in pair))
            ahead, behind = pair if is_first else pair[::-1]
            found.append(Duel(index, ahead, behind, chance, chance < LEVEL))
    found.sort(key=lambda each: each.chance)
    steps = (min(it.chance * (len(found) - k), 1.0) for k, it in enumerate(found))
    return [
        it._replace(
            is_decided=it.is_decided and (holm < FAMILY_LEVEL or not corrected), corrected=holm
        )
        for it, holm in zip(found, itertools.accumulate(steps, max), strict=True)
    ]


def share_won(ours: Sequence[float], theirs: Sequence[float]) -> tuple[float, float, float]:
    """The share of pairs of runs in which ours is lower, with ties as halves; and its interval.

    That is Newcombe's (2006, method 5), which has a width even if every pair is won.
    """
    m, n = len(ours), len(theirs)
    share = float(np.mean(np.less.outer(ours, theirs) + np.equal.outer(ours, theirs) / 2))
    true = np.append(np.linspace(0, 1, 1001), share)
    spread = 1 + ((m + n) / 2 - 1) * ((1 - true) / (2 - true) + true / (1 + true))
    errors = np.sqrt(true * (1 - true) * spread / (m * n))
    inside = true[np.abs(true - share) <= norm.ppf(0.5 + CONFIDENCE / 2) * errors]
    return share, float(inside.min()), float(inside.max())


def median_interval(values: Sequence[float]) -> tuple[float, float]:
    """Between two of the values, whatever their distribution. Fewer than six give NaN."""
    ordered = [math.nan, *sorted(values), math.nan]
    rank = int(binom.ppf((1 - CONFIDENCE) / 2, len(values), 0.5))
    return ordered[rank], ordered[-1 - rank]


def standings_in(found: Iterable[Duel], names: Iterable[str]) -> dict[str, Standing]:
    counts = {name: [0, 0, 0] for name in names}
    for duel in found:
        counts[duel.winner][0 if duel.is_decided else 1] += 1
        counts[duel.loser][2 if duel.is_decided else 1] += 1
    return {name: Standing(*count) for name, count in counts.items()}


def standings(instances: Iterable[Mapping[str, list[Record]]]) -> dict[str, Standing]:
    """Wins, draws and losses as the paper counts them."""
    instances = list(instances)
    return standings_in(duels(instances), (name for each in instances for name in each))


def runs_needed(comparisons: int) -> int:
    """With fewer, not even a clean sweep passes the correction."""
    enough = (
        k
        for k in itertools.count(FEWEST_RUNS)
        if 2 * comparisons / math.comb(2 * k, k) < FAMILY_LEVEL
    )
    return next(enough)
