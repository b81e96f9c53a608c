"""The figures of a comparison."""

from typing import cast

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..counter import curve_counts
from ..report import FIGURE_WIDTH
from ..runs import Record
from ..statistics import finals
from .conclusion import Runs, median_curve

_DECADES = 20  # the most that a logarithmic axis spans


def all_of(runs: Runs, sign: int) -> list[tuple[str, Figure]]:
    """With their captions. `sign` is -1 if the runs hold the values of a negated objective."""
    found = [
        ("The median over runs, with the quartiles shaded.", convergence(runs, sign)),
        ("Each run's final value.", _final_values(runs, sign)),
    ]
    for run in (run for each in runs.values() for run in each if run.trace):
        axes, is_auto = _new_axes(3), run.algorithm.startswith("auto")
        (_moves if is_auto else _particles)(axes, run)
        found.append((f"Where {run.algorithm} spent its first run's budget.", _figure_of(axes)))
    return found


def _new_axes(height: float) -> Axes:
    return Figure(figsize=(FIGURE_WIDTH, height), layout="constrained").add_subplot()


def _figure_of(axes: Axes) -> Figure:
    return cast(Figure, axes.figure)


def convergence(runs: Runs, sign: int) -> Figure:
    axes = _new_axes(4)
    curves = {name: sign * np.array([run.curve for run in each]) for name, each in runs.items()}
    floor = _choose_scale(axes, np.concatenate([each.ravel() for each in curves.values()]))
    for index, (name, each) in enumerate(runs.items()):
        color, counts = colormaps["tab10"](index % 10), curve_counts(each[0].budget)
        quartiles = np.quantile(curves[name], (0.25, 0.75), axis=0, method="nearest")
        median = np.maximum(sign * median_curve(each), floor)
        axes.plot(counts, median, ("-", "--", ":")[index // 10 % 3], color=color, label=name)
        axes.fill_between(counts, *np.maximum(quartiles, floor), color=color, alpha=0.15, lw=0)
    axes.set(xlabel="evaluations", ylabel="best value so far")
    axes.grid(alpha=0.3)
    _figure_of(axes).legend(loc="outside upper center", ncols=2, frameon=False)
    return _figure_of(axes)


def _final_values(runs: Runs, sign: int) -> Figure:
    axes, values = _new_axes(4), [sign * np.array(finals(each)) for each in runs.values()]
    floor = _choose_scale(axes, np.concatenate(values))
    for index, each in enumerate(values):
        places, color = index + np.linspace(-0.2, 0.2, len(each)), colormaps["tab10"](index % 10)
        axes.plot(places, np.maximum(each, floor), "o", color=color, alpha=0.7, markersize=4)
    axes.set_xticks(range(len(runs)), list(runs), rotation=30, ha="right")
    axes.set(ylabel="final value")
    axes.grid(alpha=0.3)
    return _figure_of(axes)


def _choose_scale(axes: Axes, values: np.ndarray) -> float:
    """Logarithmic if no value is negative. Returns the lowest value that can be drawn."""
    values = values[np.isfinite(values)]
    if not len(values) or values.max() <= 0 or values.min() < 0:
        return -np.inf
    axes.set_yscale("log")
    return float(max(values[values > 0].min(), np.median(values[values > 0]) * 10.0**-_DECADES))


def _shares(totals: list[list[int]]) -> np.ndarray:
    spent = np.diff(totals, axis=0, prepend=0).T
    return spent / np.maximum(spent.sum(axis=0), 1)


def _particles(axes: Axes, run: Record) -> None:
    shares, group = _shares([step["particles"] for step in run.trace]), run.trace[0]["group"]
    extent = (0, run.budget, 0, len(shares) * group)
    image = axes.imshow(
        shares, "magma_r", aspect="auto", origin="lower", extent=extent, interpolation="nearest"
    )
    axes.figure.colorbar(image, ax=axes, label="share of evaluations")
    axes.set(title=f"{run.algorithm}: by particle", xlabel="evaluations", ylabel="particle")


def _moves(axes: Axes, run: Record) -> None:
    names = [name for name, count in run.trace[-1]["moves"].items() if count]
    shares = _shares([[step["moves"][name] for name in names] for step in run.trace])
    edges = np.linspace(0, run.budget, len(run.trace) + 1)
    axes.stackplot(edges, np.hstack([shares, shares[:, -1:]]), labels=names, step="post")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    axes.margins(0)
    axes.set(title="auto: by move", xlabel="evaluations", ylabel="share of evaluations")
