"""Pictures of a run and of a front. matplotlib is imported when one is called for."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..problem.checks import Array
from ..problem.goal import Goal
from ..problem.ranking import non_dominated
from ..tables.columns import imported, value_labels

_WIDE_RANGE = 100  # a ratio of values, beyond which their axis is logarithmic
Mask = NDArray[np.bool_]


def run_figure(goal: Goal, evaluations: Sequence[Any], numbers: list[int]) -> Any:
    figure = _new_figure(10, 4.2)
    left, right = figure.add_gridspec(1, 2, width_ratios=(2, 1))
    values = np.reshape([each.values for each in evaluations], (-1, goal.count))
    feasible = np.array([each.violation == 0 for each in evaluations], bool)
    is_cheap = np.array([each._is_cheap for each in evaluations], bool)
    costs = np.nan_to_num([each._cost if goal.cost else 1.0 for each in evaluations])
    if goal.count == 1:
        places = costs.cumsum() if goal.cost else np.array(numbers) + 1
        _draw_progress(figure.add_subplot(left), goal, places, values[:, 0], feasible, is_cheap)
    else:
        values = np.where(is_cheap[:, None], np.nan, values)
        rows = np.flatnonzero(feasible & ~np.isnan(values).any(axis=1))
        leads = np.isin(range(len(values)), rows[non_dominated(values[rows] * goal.signs)])
        _draw_front(figure, left, goal, values, leads, feasible)
    _draw_budget(figure.add_subplot(right), goal, evaluations, costs)
    return figure


def front_figure(goal: Goal, values: Sequence[tuple[float, ...]], feasible: list[bool]) -> Any:
    figure, leads = _new_figure(max(6.4, 1.1 * goal.count), 4.8), np.array(feasible, bool)
    rows = np.reshape(values, (-1, goal.count))
    _draw_front(figure, figure.add_gridspec()[0], goal, rows, leads, leads)
    return figure


def _new_figure(width: float, height: float) -> Any:
    return imported("matplotlib.pyplot", "plot").figure(
        figsize=(width, height), layout="constrained"
    )


def _as_text(name: str) -> str:
    """matplotlib reads what stands between dollar signs as a formula."""
    return name.replace("$", r"\$")


def _labels(goal: Goal, between: str = " ") -> list[str]:
    names = map(_as_text, value_labels(goal))
    return [
        f"{name}{between}({'lower' if sign > 0 else 'higher'} is better)"
        for name, sign in zip(names, goal.signs, strict=True)
    ]


def _draw_progress(
    axes: Any, goal: Goal, places: Array, values: Array, feasible: Mask, is_cheap: Mask
) -> None:
    shown, (sign,) = np.isfinite(values), goal.signs
    for label, rows, marker in (
        ("value", feasible & ~is_cheap, "."),
        ("infeasible", ~feasible & ~is_cheap, "x"),
        ("below full fidelity", is_cheap, "+"),
    ):
        if (rows := rows & shown).any():
            axes.plot(places[rows], values[rows], marker, ms=4, alpha=0.4, label=label)
    best = sign * np.fmin.accumulate(np.where(feasible & shown & ~is_cheap, sign * values, np.nan))
    axes.step(places, best, where="post", color="black", label="best so far")
    if sign > 0 and shown.any() and 0 < _WIDE_RANGE * values[shown].min() < values[shown].max():
        axes.set_yscale("log")
    failed = f" ({np.isnan(values).sum()} failed)" * bool(np.isnan(values).any())
    spent = f"{_as_text(goal.cost)}, in all" if goal.cost else "evaluation"
    axes.set(title="Progress", xlabel=f"{spent}{failed}", ylabel=_labels(goal)[0])
    axes.legend()


def _draw_front(
    figure: Any, place: Any, goal: Goal, values: Array, leads: Mask, feasible: Mask
) -> None:
    """Points for two objectives or three, and for any other count a line through parallel axes."""
    shown = np.isfinite(values).all(axis=1)
    axes = figure.add_subplot(place, projection="3d" if goal.count == 3 else None)
    hidden = f" ({(leads & ~shown).sum()} with an infinite value not drawn)"
    title = "The front" if leads.any() else "Nothing is feasible"
    axes.set_title(title + hidden * bool((leads & ~shown).any()))
    if goal.count not in (2, 3):
        _draw_parallel(axes, goal, values[shown & (leads if leads.any() else True)])
        return
    for label, rows, style in (
        ("infeasible", ~feasible, {"marker": "x", "color": "tab:orange", "alpha": 0.4, "s": 14}),
        ("beaten", feasible & ~leads, {"marker": ".", "color": "gray", "alpha": 0.4}),
        ("front", leads, {"color": "tab:blue", "s": 18}),
    ):
        if (rows := rows & shown).any():
            axes.scatter(*values[rows].T, label=label, **style)
    axes.set(**dict(zip(("xlabel", "ylabel", "zlabel"), _labels(goal), strict=False)))
    if goal.count == 3:
        axes.set_box_aspect(None, zoom=0.85)  # or the labels are cut off
        axes.locator_params(nbins=4)  # or their numbers overlap
    if (shown & ~leads).any():
        axes.legend()


def _draw_parallel(axes: Any, goal: Goal, values: Array) -> None:
    places = range(goal.count)
    axes.set_xticks(places, _labels(goal, "\n"), fontsize=8)
    axes.set(yticks=[], ylim=(-0.1, 1.1), xlim=(-0.4, goal.count - 0.6))
    axes.grid(axis="x")
    if len(values):
        low, high = values.min(axis=0), values.max(axis=0)
        shares = np.where(high > low, (values - low) / np.where(high > low, high - low, 1), 0.5)
        alpha = max(0.05, min(1.0, 3 / len(values) ** 0.5))
        axes.plot(places, shares.T, ".-", color="tab:blue", alpha=alpha, lw=1, ms=3)
        for height, ends in ((-0.05, low), (1.05, high)):
            for place in places:
                axes.text(place, height, f"{ends[place]:.4g}", ha="center", va="center", fontsize=8)


def _draw_budget(axes: Any, goal: Goal, evaluations: Sequence[Any], costs: Array) -> None:
    moves: dict[str, float] = defaultdict(float)
    for each, cost in zip(evaluations, costs, strict=True):
        moves[each.move] += cost
    moves.pop("results", None)
    if "fly" in moves:  # the paper's variants have one move, and allocate among particles
        particles = Counter(each.particle for each in evaluations if each.particle is not None)
        axes.bar(list(particles), list(particles.values()))
        axes.set(xlabel="particle", ylabel="evaluations")
    else:
        axes.barh(list(moves), list(moves.values()))
        axes.set(xlabel=_as_text(goal.cost or "evaluations"))
        axes.invert_yaxis()
    axes.set_title("Where the budget went")
