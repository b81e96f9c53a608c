"""The model of every output, fitted to results from all over the space, and how good it is."""

import itertools
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..models.conditions import Conditions
from ..models.outliers import outlier_bound
from ..models.outputs import (
    Output,
    logarithmic_output,
    measured_output,
    points_of,
    without_penalties,
)
from ..models.selection import spread_out
from ..models.surrogate import Surrogate
from ..problem.checks import Array
from ..problem.goal import Goal
from ..problem.record import Record
from ..problem.space import Space
from .columns import Column, columns_of

Flags = NDArray[np.bool_]

_NEAR_ZERO = 1e-3  # of the median: an output that falls so low has a zero, and no logarithm
_MOST_COMPARED = 60  # results, in choosing each output's scale
_MOST_FITTED, _BEST_FITTED = 250, 40
_MOST_CONSIDERED = 5000
_PROBE = 1e-3  # in widths. Exact results that lie closer than this say little more than one does
_BLOCK = 1000  # points that are predicted at a time
NINETY = 1.645  # standard deviations either way
_WIDENING, _PER_PARAMETER = 1.2, 1.5
_FOLDS, _STEPS_IN_A_FOLD = 5, 12
_FEWEST = 8  # results, from which a model can be told from luck
_LEAST_SKILL = (0.1, 4.0)  # a share of the variance, plus so much over the number of results
_MOST_SUSPECTS = 3  # contradicted results in one output
_CONTRADICTED = 6.0  # standard deviations of the prediction from the others
_NOTICEABLE = 0.3  # of an output's deviation: a smaller miss is no typing error
_MISTYPED = 0.2  # of the value: nor is a smaller one, unless it exceeds the whole deviation


class Prediction(NamedTuple):
    """One output at some points, in the user's units and signs.

    Attributes:
        mean: The prediction for each point. New results lie above and below it equally often.
        low, high: 90 % of new results fall between them.

    Example:
        >>> from pso_nba import Optimizer
        >>> rows = [{"a": k / 10, "value": k**2} for k in range(11)]
        >>> said = Optimizer({"a": (0, 1)}, results=rows).model().predict({"a": 0.45})["value"]
        >>> bool(said.low[0] < 20.25 < said.high[0])
        True
    """

    mean: Array
    low: Array
    high: Array


class Contradiction(NamedTuple):
    """A result whose output is far from what the others predict."""

    record: Record
    column: Column
    expected: float


class Fit:
    """A `Surrogate` of the outputs in `columns`, with one row for each."""

    @np.errstate(all="ignore")
    def __init__(
        self, space: Space, goal: Goal, records: list[Record], answer: list[Record], is_noisy: bool
    ) -> None:
        self.space, self.is_noisy = space, is_noisy
        self.usable = [
            it for it in records if it.outcome.stopped_at is None and not it.outcome.has_failed
        ]
        if not self.usable:
            raise ValueError("model() needs a result that has a value: evaluate a point first")
        self.records = self._selected(answer)
        self.columns = columns_of(goal, self.records)
        if not self.columns:
            raise ValueError("model() needs a result with a finite value: evaluate more points")
        samples, self.conditions = [it.sample(space) for it in self.records], Conditions(space)
        for each in samples:
            self.conditions.learn(each)
        self._points = points_of(samples)
        self.values = np.array([each.values(self.records) for each in self.columns])
        self._is_logarithmic = self._prefer_logarithms()
        self.surrogate = Surrogate(space, self._points, self._outputs(self.values))
        self._contradictions = self._leave_out_contradictions()

    def _selected(self, answer: list[Record]) -> list[Record]:
        """The best results, and then those that cover the space."""
        records, space = self.usable, self.space
        if len(records) <= _MOST_FITTED and self.is_noisy:
            return records
        ranked = sorted(records, key=lambda it: (it.outcome.violation, it.outcome.values))
        step = 1 + len(records) // _MOST_CONSIDERED
        numbers = {each.number for each in answer[:: 1 + len(answer) // _BEST_FITTED]}
        best = [each for each in ranked if each.number in numbers] + ranked[: 5 * _BEST_FITTED]
        pool = list({each.number: each for each in best + records[::step]}.values())
        points = space.encode(np.array([each.x for each in pool]), clip=False) / space.width
        first = spread_out(points[: len(best)], np.zeros(1, int), _BEST_FITTED, _PROBE)
        chosen = spread_out(points, first, _MOST_FITTED, _PROBE)
        return sorted((pool[index] for index in chosen), key=lambda each: each.number)

    def _outputs(self, values: Array, is_logarithmic: Flags | None = None) -> list[Output]:
        points, outputs = np.nan_to_num(self._points / self.space.width), []
        is_logarithmic = self._is_logarithmic if is_logarithmic is None else is_logarithmic
        for column, row, is_log in zip(self.columns, values, is_logarithmic, strict=True):
            if column.sign:
                row = column.sign * without_penalties(points, column.sign * row)
            outputs.append(logarithmic_output(row) if is_log else measured_output(row))
        return outputs

    def _prefer_logarithms(self) -> Flags:
        """For each output, whether it has one sign and its logarithm is the better predicted.

        Most physical quantities are products of powers, and are never negative.
        """
        lowest, highest = np.nanmin(self.values, axis=1), np.nanmax(self.values, axis=1)
        sizes = np.abs(self.values)
        may_be = (np.sign(lowest) == np.sign(highest)) & (lowest < highest)
        may_be &= np.nanmin(sizes, axis=1) > _NEAR_ZERO * np.nanmedian(sizes, axis=1)
        if not may_be.any() or len(self.records) < _FEWEST:
            return may_be & False
        some = slice(None, None, 1 + (len(self.records) - 1) // _MOST_COMPARED)
        outputs = [
            each._replace(targets=each.targets[some])
            for flags in (may_be & False, may_be)
            for each in itertools.compress(self._outputs(self.values, flags), may_be)
        ]
        model = Surrogate(self.space, self._points[some], outputs)
        plain, logarithmic = np.split(model.left_out_densities(), 2)
        may_be[may_be] = logarithmic > plain
        return may_be

    def _leave_out_contradictions(self) -> list[Contradiction]:
        """The suspects are left out. They stay out if the others then still contradict them."""
        process, values = self.surrogate.process, self.values.copy()
        misses, variances = process.leave_one_out()
        for row, known in enumerate(process.is_known):
            scores = np.where(known, np.abs(misses[row]) / np.sqrt(variances[row]), 0.0)
            scores *= np.abs(misses[row]) > _NOTICEABLE * process.warped_targets[row, known].std()
            suspects = scores.argsort()[::-1][:_MOST_SUSPECTS]
            bound = max(outlier_bound((misses[row] / np.sqrt(variances[row]))[known]), 3.0)
            values[row, suspects[scores[suspects] > bound]] = np.nan
        if not (is_suspect := np.isnan(values) & ~np.isnan(self.values)).any():
            return []
        whole, self.surrogate = (
            self.surrogate,
            Surrogate(self.space, self._points, self._outputs(values)),
        )
        is_contradicted, expected = self._contradicted(self._points, self.values)
        is_contradicted &= is_suspect
        if not is_contradicted.any():
            self.surrogate = whole
        elif (is_contradicted != is_suspect).any():
            outputs = self._outputs(np.where(is_contradicted, np.nan, self.values))
            self.surrogate = Surrogate(
                self.space, self._points, outputs, 3, self.surrogate.hyperparameters
            )
        return [
            Contradiction(self.records[index], self.columns[row], expected.item(row, index))
            for row, index in np.argwhere(is_contradicted).tolist()
        ]

    def _contradicted(self, points: Array, values: Array) -> tuple[NDArray[np.bool_], Array]:
        mean, low, high = self.predicted(points, _CONTRADICTED)
        process = self.surrogate.process
        spreads = np.nanstd(
            self.surrogate.in_units(np.where(process.is_known, process.warped_targets, np.nan)),
            axis=1,
        )
        least = np.clip(_MISTYPED * np.abs(mean), _NOTICEABLE * spreads[:, None], spreads[:, None])
        is_noticeable = np.abs(values - mean) > least
        return ((values < low) | (values > high)) & is_noticeable, mean

    @cached_property
    def contradictions(self) -> list[Contradiction]:
        """Among the results that were fitted, and the latest of the others."""
        fitted = {each.number for each in self.records}
        others = [it for it in self.usable if it.number not in fitted][-4 * _MOST_CONSIDERED :]
        if not others:
            return self._contradictions
        values = np.array([each.values(others) for each in self.columns])
        points = self.as_used(self.space.encode(np.array([it.x for it in others]), clip=False))
        is_contradicted, expected = self._contradicted(points, values)
        return self._contradictions + [
            Contradiction(others[index], self.columns[row], expected.item(row, index))
            for row, index in np.argwhere(is_contradicted).tolist()
        ]

    def as_used(self, points: Array) -> Array:
        """With NaN for the variables that each point's branch does not have."""
        return np.where(self.conditions.inactive(points), np.nan, points)

    @np.errstate(all="ignore")
    def predicted(self, points: Array, reach: float = NINETY) -> Prediction:
        """A row for each output. The interval reaches so many deviations of a new result."""
        model, parts = self.surrogate, []
        for first in range(0, max(len(points), 1), _BLOCK):
            means, deviations = model.process.predict(points[first : first + _BLOCK])
            spreads = reach * np.hypot(self.widening * deviations, model.process.noise[:, None])
            parts.append([model.in_units(means + side * spreads) for side in (0, -1, 1)])
        return Prediction(*np.concatenate(parts, axis=2))

    @property
    def widening(self) -> Array:
        """The hyperparameters are uncertain too, the more so with few results for each."""
        counts = self.surrogate.process.is_known.sum(axis=1, keepdims=True)
        return _WIDENING + _PER_PARAMETER * np.minimum((self.space.dimension + 4) / counts, 1.0)

    @np.errstate(all="ignore")
    def means(self, points: Array) -> Array:
        blocks = (points[first : first + _BLOCK] for first in range(0, len(points), _BLOCK))
        return self.surrogate.in_units(np.hstack([*map(self.surrogate.process.mean, blocks)]))

    @cached_property
    def left_out(self) -> Array:
        """Each result as it is predicted by a model that has not seen it, nor learnt from it."""
        found, outputs = np.full(self.values.shape, np.nan), self.surrogate.outputs
        folds = np.random.default_rng(0).permutation(len(self.records)) % _FOLDS
        for fold in range(_FOLDS if len(self.records) > 2 else 0):
            rest, own = folds != fold, folds == fold
            parts = [each._replace(targets=each.targets[rest]) for each in outputs]
            if own.any():
                with np.errstate(all="ignore"):
                    model = Surrogate(self.space, self._points[rest], parts, _STEPS_IN_A_FOLD)
                    found[:, own] = model.in_units(model.process.mean(self._points[own]))
        return found

    @cached_property
    def skills(self) -> Array:
        """For each output, the share of its variance that those predictions explain.

        Large values are compressed first, so that no few results decide it.
        """
        skills = np.zeros(len(self.columns))
        for row, output in enumerate(self.surrogate.outputs):
            plain = measured_output(output.offset + output.scale * output.targets)
            said = np.arcsinh((self.left_out[row] - plain.offset) / plain.scale / 3)
            known = np.isfinite(plain.targets) & np.isfinite(said)
            if known.any() and (seen := np.arcsinh(plain.targets[known] / 3)).var():
                skills[row] = 1 - np.mean(np.square(said[known] - seen)) / seen.var()
        return skills

    def is_constant(self, row: int) -> bool:
        return bool(np.nanmin(self.values[row]) == np.nanmax(self.values[row]))

    def is_reliable(self, row: int) -> bool:
        """Whether it predicts an output better than the mean does, beyond luck."""
        count = int(np.isfinite(self.values[row]).sum())
        return count >= _FEWEST and self.skills[row] > _LEAST_SKILL[0] + _LEAST_SKILL[1] / count
