"""The summary: a short text on the answer, and on how far to trust it."""

import math
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..problem.checks import Array
from ..problem.goal import MISFIT, Goal
from ..problem.names import user_value
from ..problem.record import Record
from ..problem.region import Region
from ..problem.variables import Categorical
from .calibration import Uncertainty
from .fit import Fit
from .limits import Margin, margins_at

_WIDTH = 100
_MOST_LISTED = 12  # variables, outputs or results in one list
_MATTERS = 0.05  # the least share that is named
_ON_A_BOUND = 1e-3  # in widths
_RELAXED = 0.05  # of a limit, or of its output's deviation if the limit is 0


class Summary:
    """Writes each part as a heading and its lines."""

    def __init__(self, fit: Fit, region: Region, goal: Goal, shares: Array) -> None:
        self._fit, self._region, self._space, self._goal = fit, region, region.space, goal
        self._shares = shares

    def text(self, answer: list[Record], uncertainty: Uncertainty | None) -> str:
        parts = [*self._answers(answer)]
        if uncertainty is not None:
            parts.append(("The fit", self._fit_lines(uncertainty, answer[0])))
        parts += [
            ("What matters, as shares of each output's variation", self._importances()),
            ("How well a result is predicted when it is left out", self._skills()),
            ("Results that the others contradict", self._contradictions()),
        ]
        lines = []
        for heading, items in parts:
            if items := list(items):
                wrapped = (
                    textwrap.fill(it, _WIDTH, initial_indent="  ", subsequent_indent="    ")
                    for it in items
                )
                lines += [f"{heading}:", *wrapped]
        return "\n".join(lines)

    def _answers(self, answer: list[Record]) -> Iterator[tuple[str, Iterable[str]]]:
        count = f"{len(self._fit.usable):,} result" + ("s" if len(self._fit.usable) > 1 else "")
        if not answer:
            yield (
                f"No answer yet, from {count}",
                ["None lies within the bounds and has every output."],
            )
        elif answer[0].outcome.violation:
            yield f"Nothing is feasible among {count}. The nearest", self._point(answer[0])
        elif self._goal.count == 1:
            yield f"The answer, from {count}", self._point(answer[0])
        else:
            yield f"The front, from {count}", [f"It has {len(answer)} points."]
            for column in self._fit.columns[: self._goal.count]:
                end = min(answer, key=lambda it: column.sign * column.value(it))
                way = "lowest" if column.sign > 0 else "highest"
                yield f"Its end with the {way} {_name(column.name)}", self._point(end)

    def _point(self, record: Record) -> Iterator[str]:
        fit, space = self._fit, self._space
        point = fit.as_used(space.encode(record.x)[None])
        unused = {*(record.inactive or ()), *space.variables_of(np.flatnonzero(np.isnan(point[0])))}
        weights = np.zeros(len(space.variables))
        weights[space.variables_of(np.arange(space.dimension))] = self._shares[0]
        used = [index for index in range(len(weights)) if index not in unused]
        used = sorted(used, key=lambda it: -weights[it]) if len(used) > _MOST_LISTED else used
        yield _listed([f"{_name(space.labels[i])} = {self._setting(i, record)}" for i in used])
        _, low, high = fit.predicted(point)
        for row, column in enumerate(fit.columns):
            if column.sign:
                line = f"{_name(column.name)} = {_number(value := column.value(record))}"
                if fit.is_noisy:
                    ends = min(low.item(row), value), max(high.item(row), value)
                    line += f", estimated. A new result there falls between {_range(*ends)} (90 %)."
                else:
                    line += ", as measured. No noise has been seen, so its interval is that value."
                yield line
        margins = sorted(margins_at(fit, self._region, record), key=lambda each: not each.binds)
        yield from map(self._limit, margins[:_MOST_LISTED])
        if len(margins) > _MOST_LISTED:
            yield f"There are {len(margins) - _MOST_LISTED} further limits."
        if bounds := [it for index in used if (it := self._bound(index, record.x.item(index)))]:
            yield f"On a bound: {_listed(bounds)}. A wider range may do better."

    def _setting(self, index: int, record: Record) -> str:
        variable = self._space.variables[index]
        value = user_value(variable, record.x.item(index))
        return _name(repr(value)) if isinstance(variable, Categorical) else _number(value)

    def _bound(self, index: int, value: float) -> str | None:
        variable, name = self._space.variables[index], _name(self._space.labels[index])
        if isinstance(variable, Categorical) or variable.low == variable.high:
            return None
        for word, end in (("lowest", variable.low), ("highest", variable.high)):
            near = _ON_A_BOUND * (abs(value) if variable.log else self._space.widths[index])
            if abs(value - end) <= (0.999 * variable.step if variable.step else near):
                return f"{name} at its {word}"
        return None

    def _limit(self, margin: Margin) -> str:
        column, fit = margin.column, self._fit
        word = (
            "equal to"
            if column.low == column.high
            else "at most"
            if margin.side > 0
            else "at least"
        )
        line = f"{_name(column.name)} = {_number(margin.value)}, {word} {_number(margin.end)}: "
        if margin.room < 0 and column.low != column.high:
            return line + f"it is broken by {_number(-margin.room, 3)}."
        line += f"the margin is {_number(max(margin.room, 0), 3)}"
        if not margin.binds:
            return line + "."
        row, objective = fit.columns.index(column), fit.columns[0]
        if self._goal.count > 1 or not (fit.is_reliable(0) and fit.is_reliable(row)):
            return line + ", so it binds."
        if not margin.price > 0:
            return line + ". It is near, but relaxing it alone would gain little."
        step = float(f"{_RELAXED * (abs(margin.end) or np.nanstd(fit.values[row])):.1g}")
        way = "lower" if objective.sign > 0 else "raise"
        return line + (
            f", so it binds. Relaxing it to {_number(margin.end + margin.side * step)} would {way} "
            f"{_name(objective.name)} by about {_number(margin.price * step, 2)}."
        )

    def _fit_lines(self, uncertainty: Uncertainty, best: Record) -> Iterator[str]:
        errors, values = (
            uncertainty.standard_errors,
            dict(zip(self._space.labels, best.x, strict=True)),
        )
        items = [
            f"{_name(k)} = {_number(values[k])} ± {_number(it, 2)}" for k, it in errors.items()
        ]
        yield f"With standard errors: {_listed(items)}."
        has_errors = all(match.error is not None for _, match in self._goal.matches)
        if has_errors and math.isfinite(ratio := uncertainty.misfit_per_degree):
            yield (
                f"The {MISFIT} per degree of freedom is {_number(ratio, 3)}. It is near 1 if the "
                "model and the stated errors are right."
            )
        if uncertainty.undetermined:
            yield f"The data do not determine {_listed([*map(_name, uncertainty.undetermined)])}."
        for group in uncertainty.only_together:
            yield f"The data determine {_listed([*map(_name, group)])} only together."

    def _rows(self) -> range:
        return range(min(len(self._fit.columns), 2 * _MOST_LISTED))

    def _importances(self) -> Iterator[str]:
        fit, space = self._fit, self._space
        labels = [space.labels[index] for index in space.variables_of(np.arange(space.dimension))]
        for row in filter(fit.is_reliable, self._rows()):
            shares = self._shares[row]
            order = (-shares).argsort(kind="stable")[
                : max((shares >= _MATTERS).sum(), min(3, (shares >= 0.01).sum()), 1)
            ]
            items = [f"{_name(labels[axis])} {100 * shares[axis]:.0f} %" for axis in order]
            yield f"{_name(fit.columns[row].name)}: {_listed(items)}"

    def _skills(self) -> Iterator[str]:
        fit = self._fit
        for row in self._rows():
            name = _name(fit.columns[row].name)
            if fit.is_reliable(row):
                miss = np.nanmedian(np.abs(fit.left_out[row] - fit.values[row]))
                share = min(math.floor(100 * fit.skills[row]), 99)
                typical = _number(miss, 2)
                yield f"{name}: {share} % of its variation, with a typical miss of {typical}."
            elif fit.is_constant(row) and len(fit.records) > 1:
                yield f"{name}: it has always been {_number(np.nanmax(fit.values[row]))}."
            else:
                yield f"{name}: no better than by its mean, so it is not known what matters to it."

    def _contradictions(self) -> Iterator[str]:
        found = self._fit.contradictions
        for record, column, expected in found[:_MOST_LISTED]:
            yield (
                f"Row {record.number}: {_name(column.name)} is {_number(column.value(record))}, "
                f"and the others predict {_number(expected, 3)}. Is it a typing error, or a mishap?"
            )
        if len(found) > _MOST_LISTED:
            yield f"There are {len(found) - _MOST_LISTED} more."


def _name(text: str) -> str:
    """On one line, so that a name cannot pass for a part of the summary."""
    return " ".join(str(text).split())[:60]


def _number(value: Any, digits: int = 5) -> str:
    return (
        str(value)
        if isinstance(value, int)
        else f"{float(f'{value:.{digits}g}'):.{max(digits, 6)}g}"
    )


def _range(low: float, high: float) -> str:
    """With the digits that tell them apart."""
    digits = 3 + max(
        0, math.ceil(math.log10(max(abs(low), abs(high), 1e-300) / max(high - low, 1e-300))) - 1
    )
    return f"{_number(low, min(digits, 12))} and {_number(high, min(digits, 12))}"


def _listed(items: list[str]) -> str:
    more = f", and {len(items) - _MOST_LISTED} more" if len(items) > _MOST_LISTED else ""
    return ", ".join(items[:_MOST_LISTED]) + more
