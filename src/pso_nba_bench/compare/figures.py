"""The figures of a comparison."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..counter import curve_counts
from ..runs import Record
from ..statistics import finals

Runs = dict[str, list[Record]]
_DECADES = 20  # the most that a logarithmic axis spans


def convergence(runs: Runs) -> Figure:
    """The median best value with its quartiles, beside every run's final value."""
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=(3, 2), sharey=True)
    curves = {name: np.array([run.curve for run in each]) for name, each in runs.items()}
    floor = _choose_scale(left, np.concatenate([each.ravel() for each in curves.values()]))
    for index, (name, each) in enumerate(runs.items()):
        color, counts = colormaps["tab10"](index % 10), curve_counts(each[0].budget)
        quartiles = np.quantile(curves[name], (0.25, 0.5, 0.75), axis=0, method="nearest")
        low, median, high = np.maximum(quartiles, floor)
        left.plot(counts, median, ("-", "--", ":")[index // 10 % 3], color=color, label=name)
        left.fill_between(counts, low, high, color=color, alpha=0.15, linewidth=0)
        places = index + np.linspace(-0.2, 0.2, len(each))
        right.plot(
            places, np.maximum(finals(each), floor), "o", color=color, alpha=0.7, markersize=4
        )
    left.set(xlabel="evaluations", ylabel="best value so far")
    left.legend(fontsize=9, ncols=1 + len(runs) // 12)
    right.set_xticks(range(len(runs)), list(runs), rotation=30, ha="right")
    right.set_title("final values", fontsize=10)
    for axes in (left, right):
        axes.grid(alpha=0.3)
    return figure


def _choose_scale(axes: Axes, values: np.ndarray) -> float:
    """Logarithmic if no value is negative. Returns the lowest value that can be drawn."""
    values = values[np.isfinite(values)]
    if not len(values) or values.max() <= 0 or values.min() < 0:
        return -np.inf
    axes.set_yscale("log")
    return float(max(values[values > 0].min(), np.median(values[values > 0]) * 10.0**-_DECADES))


def allocation(traced: list[Record]) -> Figure:
    """For one run of each of our variants: which particles got the evaluations, over time."""
    panels = [(run, False) for run in traced] + [
        (run, True) for run in traced if run.algorithm == "auto"
    ]
    columns = min(len(panels), 2)
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(10, 3 * rows), layout="constrained")
    for index, (run, by_move) in enumerate(panels, 1):
        (_moves if by_move else _particles)(figure.add_subplot(rows, columns, index), run)
    return figure


def _shares(totals: list[list[int]]) -> np.ndarray:
    spent = np.diff(totals, axis=0, prepend=0).T
    return spent / np.maximum(spent.sum(axis=0), 1)


def _particles(axes: Axes, run: Record) -> None:
    shares, group = _shares([step["particles"] for step in run.trace]), run.trace[0]["group"]
    extent = (0, run.budget, 0, len(shares) * group)
    image = axes.imshow(
        shares, "magma_r", aspect="auto", origin="lower", extent=extent, interpolation="nearest"
    )
    axes.figure.colorbar(image, label="share of evaluations")
    axes.set(title=f"{run.algorithm}: by particle", xlabel="evaluations", ylabel="particle")


def _moves(axes: Axes, run: Record) -> None:
    names = [name for name, count in run.trace[-1]["moves"].items() if count]
    shares = _shares([[step["moves"][name] for name in names] for step in run.trace])
    edges = np.linspace(0, run.budget, len(run.trace) + 1)
    axes.stackplot(edges, np.hstack([shares, shares[:, -1:]]), labels=names, step="post")
    axes.legend(fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
    axes.margins(0)
    axes.set(title="auto: by move", xlabel="evaluations", ylabel="share of evaluations")
