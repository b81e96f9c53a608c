"""The paper's figures, from our runs."""

from collections import defaultdict

import numpy as np
from matplotlib.figure import Figure

from ..report import FIGURE_WIDTH
from ..runs import Record
from ..statistics import Standing
from .cells import PRINTED_AS_ZERO, Cell

_LEVELS = [10.0**power for power in range(-4, 5)]


def standings(title: str, table: dict[str, Standing]) -> Figure:
    """Figs. 2, 5 and 8, and Table 9."""
    figure = Figure(figsize=(FIGURE_WIDTH, 1.2 + 0.2 * len(table)), layout="constrained")
    axes, start = figure.add_subplot(), np.zeros(len(table))
    columns = np.array(list(table.values())).T
    for name, color, counts in zip(Standing._fields, ("C0", "0.8", "C1"), columns, strict=True):
        axes.barh(list(table), counts, left=start, color=color, label=name)
        start += counts
    axes.set(title=title, ylim=(len(table) - 0.5, -0.5))
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def count_hits(instances: list[dict[str, float]], name: str) -> list[int]:
    """At each level: how often `name` beats another algorithm while both errors are below it."""
    return [
        sum(errors[name] < other < level for errors in instances for other in errors.values())
        for level in _LEVELS
    ]


def hits(cells: list[Cell], variant: str) -> Figure:
    """Figs. 10 and 11: one of our variants among the algorithms that the paper quotes."""
    figure = Figure(figsize=(FIGURE_WIDTH, 4.5), layout="constrained")
    axes = figure.add_subplot()
    ours: dict[tuple[str, int], dict[str, float]] = defaultdict(dict)
    theirs: dict[tuple[str, int], dict[str, float]] = defaultdict(dict)
    for cell in cells:
        if cell.ours is None or cell.algorithm == variant:
            mean, instance = (cell.ours or cell.paper).mean, (cell.problem, cell.dimension)
            ours[instance][cell.algorithm] = mean if mean > PRINTED_AS_ZERO else 0.0
            theirs[instance][cell.algorithm] = cell.paper.mean
    for name in next(iter(ours.values())):
        style = {"color": "black", "linewidth": 2.5} if name == variant else {"linewidth": 1}
        axes.semilogx(_LEVELS, count_hits(list(ours.values()), name), label=name, **style)
    axes.semilogx(_LEVELS, count_hits(list(theirs.values()), variant), "k--", label="in the paper")
    axes.set(title=variant, xlabel="accuracy", ylabel="hits")
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def time_shares(records: list[Record]) -> Figure:
    """Fig. 12, for each problem at its largest dimension."""
    largest = {run.problem: run.dimension for run in sorted(records, key=lambda it: it.dimension)}
    shares = defaultdict(list)
    for run in records:
        if run.dimension == largest[run.problem]:
            label = f"{run.problem}, n = {run.dimension}"
            shares[label].append(100 * (1 - run.objective_seconds / run.seconds))
    figure = Figure(figsize=(FIGURE_WIDTH, 0.8 + 0.25 * len(shares)), layout="constrained")
    axes = figure.subplots()
    axes.barh(list(shares), [np.mean(each) for each in shares.values()])
    axes.set(xlabel="% of time outside the objective", xlim=(0, 100), ylim=(len(shares), -1))
    return figure
