"""Summaries of final values, and the paper's test between two algorithms."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import mannwhitneyu

from .runs import Record

LEVEL = 0.01
FEWEST_RUNS = 5  # with 4 against 4, the smallest two-sided p is 2 / 70, above the level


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


def standings(instances: Iterable[Mapping[str, list[Record]]]) -> dict[str, Standing]:
    """Wins, draws and losses by Wilcoxon's rank-sum test, over all pairs on all instances."""
    counts: dict[str, list[int]] = {}
    for instance in instances:
        counts |= {name: [0, 0, 0] for name in instance if name not in counts}
        for one, other in itertools.combinations(instance, 2):
            ours, theirs = finals(instance[one]), finals(instance[other])
            test, outcome = mannwhitneyu(ours, theirs), 1
            if test.pvalue < LEVEL:
                outcome = 0 if test.statistic < len(ours) * len(theirs) / 2 else 2
            counts[one][outcome] += 1
            counts[other][2 - outcome] += 1
    return {name: Standing(*count) for name, count in counts.items()}
