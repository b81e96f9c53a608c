"""The figures of a comparison."""

import itertools
from typing import cast

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..report import FIGURE_WIDTH
from ..runs import Record
from ..statistics import finals
from .scoring import Scored, front_of, median_curve

_DECADES = 20  # the most that a logarithmic axis spans
_GAPS = np.logspace(0, -10, 51)  # of the targets, as shares of the widest
_WIDEST_GAP = 100.0  # from a known minimum, as in COCO
_MOST_PAIRS = 6  # of objectives, each in a figure of its own


def all_of(scored: Scored) -> list[tuple[str, Figure]]:
    """With their captions."""
    found = [_convergence(scored), _final_values(scored)]
    pairs = list(itertools.combinations(range(scored.problem.objectives), 2))
    rest = f" These are {_MOST_PAIRS} of the {len(pairs)} pairs." * (len(pairs) > _MOST_PAIRS)
    caption = f"The front of each algorithm's median run.{rest}"
    found += [(caption, _fronts(scored, pair)) for pair in pairs[:_MOST_PAIRS]]
    for run in (run for each in scored.runs.values() for run in each if run.trace):
        axes, is_auto = _new_axes(3), run.algorithm.startswith("auto")
        (_moves if is_auto else _particles)(axes, run)
        axes.set(xlabel=_text(scored.unit))
        found.append((f"Where {run.algorithm} spent its first run's budget.", _figure_of(axes)))
    return found


def targets_reached(instances: list[Scored], names: list[str]) -> tuple[str, Figure]:
    """The empirical distribution of the evaluations that targets take (Hansen and others, 2021)."""
    axes = _new_axes(4)
    steps = [each.marks for each in instances]
    counts, targets = np.unique(np.concatenate(steps)), [*map(_targets, instances)]
    for index, name in enumerate(names):
        shares = []
        for scored, own_counts, own_targets in zip(instances, steps, targets, strict=True):
            curves = np.array(
                [run.curve for run in scored.runs.get(name, ())] or [[np.inf] * len(own_counts)]
            )
            reached = (curves[..., None] <= own_targets).mean(axis=(0, 2))
            shares.append(np.append(0.0, reached)[np.searchsorted(own_counts, counts, "right")])
        color, style = colormaps["tab10"](index % 10), ("-", "--", ":")[index // 10 % 3]
        axes.step(
            counts, np.mean(shares, axis=0), style, where="post", color=color, label=_text(name)
        )
    units = " or ".join(dict.fromkeys(_text(each.unit) for each in instances))
    axes.set(xlabel=units, ylabel="share of targets reached", xscale="log", ylim=(0, 1))
    caption = (
        "The share of targets reached, over all problems and runs. As in COCO, 51 targets lie from "
        "100 to 1e-8 above a known minimum. Otherwise they span ten decades, from a typical first "
        "value down towards the best of any run. An algorithm reaches none where it was left out."
    )
    return caption, _with_legend(axes)


def _targets(scored: Scored) -> np.ndarray:
    if scored.problem.minimum is not None and scored.sign > 0:
        return scored.problem.minimum + _WIDEST_GAP * _GAPS
    curves = [np.array(run.curve) for each in scored.runs.values() for run in each]
    curves = [it[np.isfinite(it)] for it in curves if np.isfinite(it).any()] or [np.zeros(1)]
    lowest = min(each.min() for each in curves)
    return lowest + (np.median([each[0] for each in curves]) - lowest) * _GAPS


def objectives_of(scored: Scored) -> list[tuple[str, int]]:
    """Each one's name, and the sign with which it is shown."""
    problem = scored.problem
    return list(problem.goal) or [(f"objective {k + 1}", 1) for k in range(problem.objectives)]


def _text(name: str) -> str:
    """matplotlib would read what stands between dollar signs as a formula."""
    return name.replace("$", r"\$")


def _new_axes(height: float) -> Axes:
    return Figure(figsize=(FIGURE_WIDTH, height), layout="constrained").add_subplot()


def _figure_of(axes: Axes) -> Figure:
    return cast(Figure, axes.figure)


def _with_legend(axes: Axes) -> Figure:
    axes.grid(alpha=0.3)
    _figure_of(axes).legend(loc="outside upper center", ncols=2, frameon=False)
    return _figure_of(axes)


class _Scale:
    """Of the values, or of their gaps to a known minimum. It says what it cannot draw."""

    def __init__(self, axes: Axes, scored: Scored, values: np.ndarray) -> None:
        minimum, is_volume = scored.problem.minimum, scored.problem.objectives > 1
        self._sign, self._zero = scored.sign, minimum if minimum and scored.sign > 0 else 0.0
        name = "hypervolume" if is_volume else _text((scored.problem.goal or [("value", 1)])[0][0])
        axes.set_ylabel(f"{name} less the minimum" if self._zero else name)
        shown = (self._sign * values - self._zero)[np.isfinite(values)]
        positive, self._floor, self.remark = shown[shown > 0], -np.inf, ""
        if len(positive) and not is_volume and (self._zero or shown.min() >= 0):
            axes.set_yscale("log")
            self._floor = max(positive.min(), np.median(positive) * 10.0**-_DECADES)
            if shown.min() < self._floor:
                self.remark = f" Values below {self._floor:.2g} are drawn there."

    def __call__(self, values: np.ndarray) -> np.ndarray:
        return np.maximum(self._sign * values - self._zero, self._floor)


def _convergence(scored: Scored) -> tuple[str, Figure]:
    axes = _new_axes(4)
    curves = {name: np.array([run.curve for run in each]) for name, each in scored.runs.items()}
    scale = _Scale(axes, scored, np.concatenate([each.ravel() for each in curves.values()]))
    for index, (name, each) in enumerate(scored.runs.items()):
        color, counts = colormaps["tab10"](index % 10), scored.marks
        quartiles = np.quantile(curves[name], (0.25, 0.75), axis=0, method="nearest")
        median, style = scale(median_curve(each)), ("-", "--", ":")[index // 10 % 3]
        label = _text(name) + " (no line)" * (not np.isfinite(median).any())
        axes.plot(counts, median, style, color=color, label=label)
        axes.fill_between(counts, *scale(quartiles), color=color, alpha=0.15, lw=0)
    axes.set(xlabel=_text(scored.unit))
    has_gaps = not all(np.isfinite(each).all() for each in curves.values())
    gaps = " A line begins when most runs have a feasible value." * has_gaps
    caption = "The best so far: the median over runs, with the quartiles shaded."
    return caption + gaps + scale.remark, _with_legend(axes)


def _final_values(scored: Scored) -> tuple[str, Figure]:
    axes, values = _new_axes(4), [np.array(finals(each)) for each in scored.runs.values()]
    scale, labels = _Scale(axes, scored, np.concatenate(values)), []
    for index, (name, each) in enumerate(zip(scored.runs, values, strict=True)):
        places, color = index + np.linspace(-0.2, 0.2, len(each)), colormaps["tab10"](index % 10)
        axes.plot(places, scale(each), "o", color=color, alpha=0.7, markersize=4)
        missing = int(np.isinf(each).sum())
        labels.append(_text(name) + f" [{missing}]" * bool(missing))
    axes.set_xticks(range(len(labels)), labels, rotation=30, ha="right")
    axes.set_xlim(-0.5, len(labels) - 0.5)
    axes.grid(alpha=0.3)
    has_missing = any(np.isinf(each).any() for each in values)
    caption = "Each run's final value." + " Brackets count the runs that have none." * has_missing
    return caption + scale.remark, _figure_of(axes)


def _fronts(scored: Scored, pair: tuple[int, int]) -> Figure:
    axes, (across, up) = _new_axes(4), (objectives_of(scored)[index] for index in pair)
    for index, (name, each) in enumerate(scored.runs.items()):
        front = front_of(sorted(each, key=lambda run: run.best)[len(each) // 2])
        points = front[:, pair] * (across[1], up[1]) if len(front) else np.zeros((0, 2))
        style = {"color": colormaps["tab10"](index % 10), "marker": "os^vD"[index % 5], "s": 10}
        label = _text(name) + " (empty)" * (not len(front))
        axes.scatter(*points.T, alpha=0.7, label=label, zorder=100 - index, **style)  # type: ignore[arg-type]
    axes.set(xlabel=_text(across[0]), ylabel=_text(up[0]))
    return _with_legend(axes)


def _shares(totals: list[list[int]]) -> np.ndarray:
    spent = np.diff(totals, axis=0, prepend=0).T
    return spent / np.maximum(spent.sum(axis=0), 1)


def _particles(axes: Axes, run: Record) -> None:
    shares, group = _shares([step["particles"] for step in run.trace]), run.trace[0]["group"]
    extent = (0, run.marks[-1], 0, len(shares) * group)
    image = axes.imshow(
        shares, "magma_r", aspect="auto", origin="lower", extent=extent, interpolation="nearest"
    )
    axes.figure.colorbar(image, ax=axes, label="share of evaluations")
    axes.set(title=f"{run.algorithm}: by particle", ylabel="particle")


def _moves(axes: Axes, run: Record) -> None:
    names = [name for name, count in run.trace[-1]["moves"].items() if count]
    shares = _shares([[step["moves"][name] for name in names] for step in run.trace])
    edges = np.linspace(0, run.marks[-1], len(run.trace) + 1)
    axes.stackplot(edges, np.hstack([shares, shares[:, -1:]]), labels=names, step="post")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    axes.margins(0)
    axes.set(title="auto: by move", ylabel="share of evaluations")
