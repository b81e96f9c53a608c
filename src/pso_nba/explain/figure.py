"""The model's picture. Each output has a row: its importances, its slices, and its predictions."""

from typing import Any

import numpy as np

from ..problem.checks import Array
from ..problem.goal import Goal
from ..problem.names import user_value
from ..problem.record import Record
from ..problem.region import Region
from ..problem.variables import Categorical
from ..tables.columns import imported
from .columns import Column
from .fit import Fit
from .importance import Importances

_MOST_BARS, _MOST_SLICES, _MOST_CHOICES = 8, 4, 8
_MATTERS = 0.03  # the least share that gets a slice
_PLACES = 60  # along a slice
_WIDE_RANGE = 100  # a ratio of values, beyond which their axis is logarithmic
_LONGEST_NAME = 18
_PANEL = (2.5, 2.1)  # in inches


class Figure:
    """Draws the `rows` of the fit's outputs, through the point `centre`."""

    def __init__(self, fit: Fit, region: Region, shares: Importances, centre: Record) -> None:
        self._fit, self._space, self._shares, self._centre = fit, region.space, shares, centre
        self._indices = self._space.variables_of(np.arange(self._space.dimension))

    def draw(self, goal: Goal, rows: list[int]) -> Any:
        fit, reliable = self._fit, [row for row in rows if self._shares.known(row) is not None]
        weights = np.max([self._shares[row] for row in reliable or rows], axis=0)
        weights[np.isnan(fit.as_used(self._space.encode(self._centre.x)[None])[0])] = 0.0
        axes = (-weights).argsort(kind="stable")[
            : np.clip((weights >= _MATTERS).sum(), 1, _MOST_SLICES)
        ]
        series = [
            (k, it)
            for k, it in goal.matches
            if np.ndim((self._centre.outcome.outputs or {}).get(k, 0))
        ][:3]
        shape = len(rows) + len(series), len(axes) + 2
        size = _PANEL[0] * shape[1] + 0.5, _PANEL[1] * shape[0] + 0.5
        figure = imported("matplotlib.pyplot", "plot").figure(figsize=size, layout="constrained")
        grid = figure.add_gridspec(*shape)
        for place, (key, match) in enumerate(series):
            halves = grid[place, :].subgridspec(1, 2)
            self._draw_series(
                figure.add_subplot(halves[0]), figure.add_subplot(halves[1]), key, match
            )
        for place, row in enumerate(rows, len(series)):
            slices = [self._slice(row, axis) for axis in axes]
            panels = [figure.add_subplot(grid[place, column]) for column in range(2)]
            panels += [
                figure.add_subplot(grid[place, 1 + k], sharey=panels[1])
                for k in range(1, len(axes))
            ]
            self._draw_importances(panels[0], row)
            for panel, axis, (places, said) in zip(panels[1:], axes, slices, strict=True):
                self._draw_slice(panel, row, axis, places, said)
                panel.tick_params(labelleft=panel is panels[1])
            self._scale(panels[1], row, [said for _, said in slices])
            self._draw_predictions(figure.add_subplot(grid[place, -1]), row)
        for panel in figure.axes:
            panel.tick_params(labelsize=8)
            panel.spines[["top", "right"]].set_visible(False)
        shown = (
            f" ({len(rows)} of {len(fit.columns)} outputs)" if len(rows) < len(fit.columns) else ""
        )
        figure.suptitle(
            f"What matters; the model through the answer, with its 90 % band{shown}",
            fontsize=10,
            wrap=True,
        )
        return figure

    def _label(self, axis: int) -> str:
        return _text(self._space.labels[self._indices[axis]])

    def _draw_importances(self, panel: Any, row: int) -> None:
        panel.set_title(
            _text(self._fit.columns[row].name, 26), loc="left", fontweight="bold", fontsize=10
        )
        if self._shares.known(row) is None:
            is_constant = self._fit.output(row).is_constant
            verdict = "It has not varied" if is_constant else "Not known from\nthese results"
            panel.text(0.5, 0.5, verdict, ha="center", va="center")
            panel.set(xticks=[], yticks=[])
            return
        order = (-self._shares[row]).argsort(kind="stable")
        labels, shares = [*map(self._label, order)], self._shares[row][order].tolist()
        if len(order) > _MOST_BARS:
            labels[_MOST_BARS - 1 :] = [f"{len(order) - _MOST_BARS + 1} others"]
            shares[_MOST_BARS - 1 :] = [sum(shares[_MOST_BARS - 1 :])]
        panel.barh(range(len(shares)), np.multiply(100, shares), tick_label=labels)
        panel.set(xlim=(0, 100), xlabel="importance, %")
        panel.invert_yaxis()

    def _slice(self, row: int, axis: int) -> tuple[Array, Any]:
        """The user's values along an axis, and the predictions there."""
        space, fit = self._space, self._fit
        points = np.tile(space.encode(self._centre.x), (_PLACES, 1))
        here, low = points[0, axis], space.start_low[axis]
        points[:, axis] = np.linspace(min(low, here), max(low + space.width[axis], here), _PLACES)
        points = np.unique(space.on_levels(points.clip(space.low, space.high)), axis=0)
        if axis in space.nominal and len(points) > _MOST_CHOICES:  # the best, by the first output
            order = (fit.columns[0].sign * fit.predicted(0, fit.as_used(points)).mean).argsort()
            points = np.unique(
                np.vstack([points[order[: _MOST_CHOICES - 1]], space.encode(self._centre.x)]),
                axis=0,
            )
        return space.values_at(points)[:, axis], fit.predicted(row, fit.as_used(points))

    def _draw_slice(self, panel: Any, row: int, axis: int, places: Array, said: Any) -> None:
        column, index = self._fit.columns[row], self._indices[axis]
        variable, here = self._space.variables[index], self._centre.x.item(index)
        mean, low, high = said
        if isinstance(variable, Categorical):
            names = [_text(str(user_value(variable, round(each))), 10) for each in places]
            here, places = int(np.abs(places - here).argmin()), np.arange(len(places), dtype=float)
            panel.errorbar(
                places, mean, np.abs([mean - low, high - mean]), fmt="o", capsize=3, ms=4
            )
            panel.set_xticks(places, names, rotation=45 if len(names) > 3 else 0)
            panel.set_xlim(-0.5, len(places) - 0.5)
        else:
            panel.fill_between(places, low, high, alpha=0.25, lw=0)
            panel.plot(places, mean, ".-" if len(places) < _PLACES / 3 else "-")
            if variable.log:
                panel.set_xscale("log")
                panel.tick_params(axis="x", which="minor", labelbottom=False)
        for end in _ends_of(column):
            panel.axhline(end, color="tab:red", ls="--", lw=1)
        panel.plot([here], [column.value(self._centre)], "k*", ms=10, clip_on=False)
        panel.set_xlabel(self._label(axis))

    def _scale(self, panel: Any, row: int, slices: list[Any]) -> None:
        """It shows the predictions and the limits. A band may reach far beyond both."""
        column, seen = self._fit.columns[row], self._fit.values(row)
        means = np.concatenate([each.mean for each in slices]).clip(
            np.nanmin(seen), np.nanmax(seen)
        )
        widths = np.concatenate([each.high - each.low for each in slices])
        shown = np.array([*means, column.value(self._centre), *_ends_of(column)])
        low, high = np.nanmin(shown), np.nanmax(shown)
        if _is_wide(shown) and _is_wide(seen):
            panel.set(yscale="log", ylim=(low / 2, 2 * high))
        elif margin := 0.1 * (high - low) + float(widths.min()) / 2:
            panel.set_ylim(low - margin, high + margin)
        panel.set_ylabel(_text(column.name))

    def _draw_predictions(self, panel: Any, row: int) -> None:
        seen, said = self._fit.output(row).values, self._fit.output(row).left_out
        ends = np.nanmin(seen), np.nanmax(seen)
        panel.plot(ends, ends, color="gray", lw=1)
        if _is_wide(seen):
            panel.set(xscale="log", yscale="log")
            said = said.clip(ends[0] / 3)
        panel.plot(seen, said, ".", ms=4, alpha=0.6)
        if not _is_wide(seen):
            panel.locator_params(nbins=4)
        panel.set(xlabel="observed", ylabel="predicted, left out")

    def _draw_series(self, panel: Any, beside: Any, key: str, match: Any) -> None:
        """A complex series is drawn as its real parts, and then its imaginary ones."""
        fitted = np.asarray((self._centre.outcome.outputs or {})[key])
        errors = 1.0 if match.error is None else match.error
        arrays = np.broadcast_arrays(match.measured, fitted, (match.measured - fitted) / errors)
        parts = [np.real, np.imag][: match._parts]
        measured, fitted, residuals = (np.ravel([part(it).T for part in parts]) for it in arrays)
        is_few = fitted.size <= 200
        dots = {"color": "gray", "ms": 5 if is_few else 2, "rasterized": not is_few}
        panel.plot(measured, ".", label="measured", **dots)
        panel.plot(fitted, lw=1.2, label="fit")
        panel.set_title(_text(key, 40), loc="left", fontweight="bold", fontsize=10)
        panel.set_xlabel("measurement")
        panel.legend(fontsize=8, loc="upper right")
        beside.plot(residuals, ".", **dots)
        beside.axhline(0, lw=1.2)
        unit = "" if match.error is None else ", in errors"
        beside.set(xlabel="measurement", ylabel=f"residual{unit}")


def _ends_of(column: Column) -> list[float]:
    return [end for end in (column.low, column.high) if np.isfinite(end)]


def _is_wide(values: Array) -> bool:
    return bool(0 < _WIDE_RANGE * np.nanmin(values) < np.nanmax(values))


def _text(name: str, longest: int = _LONGEST_NAME) -> str:
    """A name stays text, though matplotlib reads what stands between dollar signs as a formula."""
    if len(name := " ".join(name.split())) > longest:
        name = f"{name[: longest // 2]}…{name[-(longest // 2) + 1 :]}"
    return name.replace("$", r"\$")
