"""The summary: a short text on the answer, and on how far to trust it."""

import math
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..models.noise import Noise
from ..problem.goal import MISFIT, Goal
from ..problem.names import user_value
from ..problem.record import Record
from ..problem.region import Region
from ..problem.variables import Categorical
from .calibration import Uncertainty
from .fit import Fit
from .importance import Importances
from .limits import Limits, Margin
from .output import FEWEST

_WIDTH = 100
# By an objective's sign, or by a side.
_ENDS, _GAINS = {-1: "lowest", 1: "highest"}, {1: "lower", -1: "raise"}
_RELATIONS = {-1: "at least", 0: "equal to", 1: "at most"}
_MOST_LISTED = 12  # variables, outputs or results in one list
_DIGITS, _ROUGH = 5, 3  # of a value, and of an estimate
_MATTERS = 0.05  # the least share that is named
_ON_A_BOUND = 1e-3  # in widths


class Summary:
    """Writes each part as a heading and its lines."""

    def __init__(
        self, fit: Fit, region: Region, goal: Goal, shares: Importances, noise: Noise
    ) -> None:
        self._fit, self._region, self._space, self._goal = fit, region, region.space, goal
        self._shares, self._noise = shares, noise

    def text(self, answer: list[Record], uncertainty: Uncertainty | None) -> str:
        parts = [*self._answers(answer)]
        if uncertainty is not None:
            parts.append(("The fit", self._fit_lines(uncertainty, answer[0])))
        parts += [
            ("The cost", self._costs()),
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
        at_full = " at full fidelity" * bool(self._goal.fidelity)
        if not answer:
            yield (
                f"No answer yet, from {count}",
                [f"None lies within the bounds{at_full} and has every output."],
            )
        elif answer[0].outcome.violation:
            yield f"Nothing is feasible among {count}. The nearest", self._point(answer[0])
        elif self._goal.count == 1:
            yield f"The answer, from {count}", self._point(answer[0])
        else:
            yield (
                f"The front, from {count}",
                [f"It has {len(answer)} point{'s' * (len(answer) > 1)}."],
            )
            for column in self._fit.columns[: self._goal.count]:
                end = min(answer, key=lambda it: column.sign * column.value(it))
                way = _ENDS[-column.sign]
                yield f"Its end with the {way} {_name(column.name)}", self._point(end)

    def _point(self, record: Record) -> Iterator[str]:
        fit, space = self._fit, self._space
        point = fit.as_used(space.encode(record.x)[None])
        unused = {*(record.inactive or ()), *space.variables_of(np.flatnonzero(np.isnan(point[0])))}
        weights = np.zeros(len(space.variables))
        used = [index for index in range(len(weights)) if index not in unused]
        if len(used) > _MOST_LISTED:
            weights[space.variables_of(np.arange(space.dimension))] = self._shares[0]
            used.sort(key=lambda index: -weights[index])
        yield _listed([f"{_name(space.labels[i])} = {self._setting(i, record)}" for i in used])
        yield from (self._objective(row, record) for row, it in enumerate(fit.columns) if it.sign)
        yield from self._targets(record)
        limits = Limits(fit, self._region, record, _MOST_LISTED)
        for margin in sorted(
            limits.margins, key=lambda each: (each not in limits.binding, each.row)
        ):
            yield self._limit(margin, limits)
        yield from _rest(limits.count - _MOST_LISTED, "further limits")
        yield from self._bounds(used, record, limits)

    def _objective(self, row: int, record: Record) -> str:
        fit, column = self._fit, self._fit.columns[row]
        line = f"{_name(column.name)} = {_number(value := column.value(record))}"
        is_estimated = self._noise.varies(column.objective or 0)
        is_settled = self._noise.repeats > 0 or self._noise.declared is not None
        if not is_estimated and (is_settled or not fit.scatters(row)):
            return f"{line}, as measured. No noise has been seen in it."
        _, low, high = fit.predicted(row, fit.as_used(self._space.encode(record.x)[None]))
        if is_estimated:
            ends = _range(min(low.item(), value), max(high.item(), value))
            return f"{line}, estimated. A new result there falls between {ends} (90 %)."
        return (
            f"{line}, as measured. The results scatter, by noise or by detail that the model "
            "cannot follow. If it is noise, a new result there falls between "
            f"{_range(low.item(), high.item())} (90 %). A repeat of this point would tell."
        )

    def _targets(self, record: Record) -> Iterator[str]:
        """Of the Matches that are one number."""
        outputs = record.outcome.outputs or {}
        names = [each.name for each in self._fit.columns]
        for key, match in self._goal.matches:
            if key in names and match.measured.size == 1:
                value, word = outputs.get(key), "as measured"
                if self._noise.is_noisy or value is None:
                    point = self._fit.as_used(self._space.encode(record.x)[None])
                    value, word = (
                        self._fit.predicted(names.index(key), point).mean.item(),
                        "estimated",
                    )
                target = _number(match.measured.item())
                yield f"{_name(key)} = {_number(value)}, {word}, for a target of {target}."

    def _bounds(self, used: list[int], record: Record, limits: Limits) -> Iterator[str]:
        space = self._space
        used = [it for it in used if it in space.variables_of(self._region.free)]
        sides = {index: side for index in used if (side := self._side(index, record.x.item(index)))}
        names = {index: _name(space.labels[index]) for index in sides}
        if not sides:
            return
        places = [f"{names[k]} at its {_ENDS[it]}" for k, it in sides.items()]
        line = f"On a bound: {_listed(places)}."
        promising = [
            names[index]
            for index, side in list(sides.items())[:_MOST_LISTED]
            if self._goal.count == 1
            and not record.outcome.violation
            and any(limits.gains_beyond(axis, side) for axis in space.axes_of([index]))
        ]
        yield f"{line} A wider range may do better for {_listed(promising)}." if promising else line

    def _setting(self, index: int, record: Record) -> str:
        variable = self._space.variables[index]
        value = user_value(variable, record.x.item(index))
        return _name(repr(value)) if isinstance(variable, Categorical) else _number(value)

    def _side(self, index: int, value: float) -> int:
        """-1 if the variable is on its lower bound, 1 on its upper, and otherwise 0."""
        variable = self._space.variables[index]
        if isinstance(variable, Categorical) or variable.low == variable.high:
            return 0
        # An exact answer may lie well inside a bound that is a million times too wide.
        spread = np.median([abs(it.x[index] - value) for it in self._fit.records])
        near = _ON_A_BOUND * (
            abs(value) if variable.log else min(self._space.widths[index], spread / _MATTERS)
        )
        for side, end in ((-1, variable.low), (1, variable.high)):
            if abs(value - end) <= (variable.step * (1 - 1e-9) if variable.step else near):
                return side
        return 0

    def _limit(self, margin: Margin, limits: Limits) -> str:
        column, objective = self._fit.columns[margin.row], self._fit.columns[0]
        word = _RELATIONS[margin.side * (column.low < column.high)]
        line = f"{_name(column.name)} = {_number(margin.value)}, {word} {_number(margin.end)}: "
        if margin.room < 0 and column.low != column.high:
            return line + f"it is broken by {_number(-margin.room, _ROUGH)}."
        line += f"the margin is {_number(max(margin.room, 0), _ROUGH)}"
        if margin not in limits.binding:
            return line + "."
        if self._goal.count > 1 or column.low == column.high:
            return line + ", so it binds."
        step, gain = limits.relaxation(margin)
        if math.isnan(gain):
            return line + (
                ", so it may bind. What relaxing it would gain is not known, since the fits to "
                f"these results disagree on it. {self._cure()}"
            )
        way = _GAINS[objective.sign]
        return line + (
            f", so it binds. Relaxing it to {_number(margin.end + margin.side * step)} would {way} "
            f"{_name(objective.name)} by about {_number(gain, 2)}."
        )

    def _cure(self) -> str:
        count = max(2 * self._space.dimension, 2 * FEWEST)
        return f"Try {count} more results, spread over the bounds."

    def _fit_lines(self, uncertainty: Uncertainty, best: Record) -> Iterator[str]:
        errors, values = (
            uncertainty.standard_errors,
            dict(zip(self._space.labels, best.x, strict=True)),
        )
        items = [
            f"{_name(k)} = {_number(values[k])} ± {_number(it, 2)}" for k, it in errors.items()
        ]
        yield f"With standard errors: {', '.join(items)}."
        has_errors = all(match.error is not None for _, match in self._goal.matches)
        if uncertainty.degrees > 0 and has_errors:
            ratio = _number(best.outcome.values[0] / uncertainty.degrees, _ROUGH)
            yield (
                f"The {MISFIT} per degree of freedom is {ratio}. It is near 1 if the "
                "model and the stated errors are right."
            )
        for each in (it for it in uncertainty.measurements if it.correlation):
            yield (
                f"The residuals of {_name(each.key)} are correlated along the series, by "
                f"{each.correlation:.2f} between neighbors. The standard errors allow for that."
            )
        if outliers := [it for each in uncertainty.measurements for it in each.outliers()]:
            items = [
                f"{_name(it.place)} is {it.measured:.{_DIGITS}g} "
                f"(the fit has {it.fitted:.{_DIGITS}g})"
                for it in outliers
            ]
            yield f"Measurements that the fit contradicts: {_listed(items)}."
        if uncertainty.undetermined:
            yield f"The data do not determine {_listed([*map(_name, uncertainty.undetermined)])}."
        for group in uncertainty.only_together:
            yield f"The data determine {_listed([*map(_name, group)])} only together."

    def _rows(self) -> range:
        return range(min(len(self._fit.columns), 2 * _MOST_LISTED))

    def _costs(self) -> Iterator[str]:
        fit = self._fit
        for row in (row for row, each in enumerate(fit.columns) if each.is_cost):
            known = fit.values(row)[np.isfinite(fit.values(row))]
            yield (
                f"{_name(fit.columns[row].name)}: {_number(fit.spent, _ROUGH)} in all, and from "
                f"{_number(known.min(), _ROUGH)} to {_number(known.max(), _ROUGH)} for a result."
            )
            yield from (f"What drives it: {it}" for it in self._importance(row))

    def _importances(self) -> Iterator[str]:
        for row in (row for row in self._rows() if not self._fit.columns[row].is_cost):
            yield from (
                f"{_name(self._fit.columns[row].name)}: {it}" for it in self._importance(row)
            )

    def _importance(self, row: int) -> Iterator[str]:
        space = self._space
        labels = [space.labels[index] for index in space.variables_of(np.arange(space.dimension))]
        if (shares := self._shares.known(row)) is not None:
            order = (-shares).argsort(kind="stable")[: max((shares >= _MATTERS).sum(), 1)]
            yield _listed([f"{_name(labels[axis])} {100 * shares[axis]:.0f} %" for axis in order])
        elif self._fit.output(row).is_reliable:
            reason = "not known, since fits to different parts of the results disagree"
            yield f"{reason}. {self._cure()}"

    def _skills(self) -> Iterator[str]:
        fit = self._fit
        for row in self._rows():
            name, model = _name(fit.columns[row].name), fit.output(row)
            if model.is_reliable:
                miss = _number(model.typical_miss, 2)
                share = math.floor(100 * model.skill - 1e-9)  # so that it is never said to be all
                yield f"{name}: {share} % of its variation, with a typical miss of {miss}."
            elif len(fit.records) > 1 and np.nanmin(fit.values(row)) == np.nanmax(fit.values(row)):
                yield f"{name}: it has always been {_number(model.values.item(0))}."
            else:
                yield (
                    f"{name}: no better than by its mean, so it is not known what matters to it. "
                    f"{self._cure()}"
                )
        yield from _rest(len(fit.columns) - len(self._rows()), "further outputs")

    def _contradictions(self) -> Iterator[str]:
        fit = self._fit
        found = [(*it, fit.columns[row]) for row in self._rows() for it in fit.contradictions(row)]
        for record, expected, column in found[:_MOST_LISTED]:
            yield (
                f"Row {record.number}: {_name(column.name)} is {_number(column.value(record))}, "
                f"and the others predict {_number(expected, _ROUGH)}. "
                "Is it a typing error, or a mishap?"
            )
        yield from _rest(len(found) - _MOST_LISTED, "more")


def _rest(count: int, what: str) -> Iterator[str]:
    if count > 0:
        yield f"There are {count} {what}."


def _name(text: str) -> str:
    """On one line, so that a name cannot pass for a part of the summary."""
    return " ".join(str(text).split())[:_WIDTH]


def _number(value: Any, digits: int = _DIGITS) -> str:
    return (
        str(value)
        if isinstance(value, int)
        else f"{float(f'{value:.{digits}g}'):.{digits + 2 * _ROUGH}g}"
    )


def _range(low: float, high: float) -> str:
    """With the digits that tell them apart."""
    ratio = max(abs(low), abs(high), 1e-300) / max(high - low, 1e-300)
    digits = _ROUGH + int(np.clip(math.log10(ratio), 0, 2 * _DIGITS))
    return f"{_number(low, digits)} and {_number(high, digits)}"


def _listed(items: list[str]) -> str:
    more = f", and {len(items) - _MOST_LISTED} more" if len(items) > _MOST_LISTED else ""
    return ", ".join(items[:_MOST_LISTED]) + more
