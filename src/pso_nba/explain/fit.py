"""Which results each output's model is fitted to. That happens when it is first asked for."""

import math
from typing import NamedTuple

import numpy as np

from ..models.conditions import Conditions
from ..models.outputs import points_of
from ..models.selection import chosen
from ..problem.checks import Array, Indices
from ..problem.goal import MISFIT, Goal
from ..problem.record import Record
from ..problem.space import Space
from .columns import columns_of
from .contradictions import are_contradicted, without_contradicted, without_sure_penalties
from .output import FEWEST, OutputModel, Prediction

_MOST_FITTED = 160
_GAP = 0.02  # in widths. A crowd of results that lie closer would set the scales for all the box
_SCATTERED = 0.05  # of an output's deviation: a model that leaves more may be seeing noise
_ZOOMS = _GAP * 0.1 ** np.arange(12)  # the widths of ever smaller boxes around the answer


class Contradiction(NamedTuple):
    """A result whose output is far from what the others predict."""

    record: Record
    expected: float


class Fit:
    """The models of the outputs in `columns`, each of which is known by its place among them."""

    def __init__(self, space: Space, goal: Goal, records: list[Record], is_noisy: bool) -> None:
        self.space, self.is_noisy, self._is_fit = space, is_noisy, bool(goal.matches)
        self.usable = [
            it for it in records if it.outcome.stopped_at is None and not it.outcome.has_failed
        ]
        if not self.usable:
            raise ValueError("model() needs a result that has a value: evaluate a point first")
        self.spent = float(np.nansum([each.cost for each in records]))
        best = min(self.usable, key=lambda each: (each.is_cheap, each.merit))
        self.records = [best, *(each for each in reversed(self.usable) if each is not best)]
        self.columns = columns_of(goal, self.records[::-1])
        if not self.columns:
            raise ValueError("model() needs a result with a finite value: evaluate more points")
        samples = [it.sample(space) for it in self.records]
        self.as_used = Conditions(space, samples).as_used
        self.points, self._centre = points_of(samples), samples[0].point
        self._places = space.embedded(np.array([each.point for each in samples]))
        self._values: dict[int, Array] = {}
        self._models: dict[tuple[int, float], OutputModel] = {}

    def values(self, row: int) -> Array:
        if row not in self._values:
            self._values[row] = self.columns[row].values(self.records)
        return self._values[row]

    def thinned(self, rows: Indices, zoom: float = 1.0) -> Indices:
        """Under noise every result counts, as long as there is room for it."""
        places = self._places[rows] / zoom
        if self.is_noisy:
            return rows[chosen(places, places[:1], _MOST_FITTED // 2, _MOST_FITTED // 2)]
        return rows[chosen(places, places[:1], 1, _MOST_FITTED, _GAP)]

    def output(self, row: int) -> OutputModel:
        if (row, 1.0) not in self._models:
            rows, sign = (
                self.thinned(np.flatnonzero(np.isfinite(self.values(row)))),
                self.columns[row].sign,
            )
            values = self.values(row)[rows]
            if sign:
                values = sign * without_sure_penalties(self._places[rows], sign * values)
            with np.errstate(all="ignore"):
                self._models[row, 1.0] = without_contradicted(self.space, self.points[rows], values)
        return self._models[row, 1.0]

    def contradictions(self, row: int) -> list[Contradiction]:
        """Among the results that were left out, be it as suspects or to thin them."""
        model, values = self.output(row), self.values(row)
        rows = np.flatnonzero(np.isfinite(values) & ~np.isin(values, model.values))
        with np.errstate(all="ignore"):
            is_far, expected = are_contradicted(model, self.points[rows], values[rows])
        found = map(Contradiction, [self.records[it] for it in rows[is_far]], expected[is_far])
        return sorted(found, key=lambda each: each.record.number)

    def scatters(self, row: int) -> bool:
        """Whether the model leaves a part of an output's deviation, as noise would.

        Results that all but coincide, as a search's probes do, would show any such noise.
        """
        rises = np.abs(self.values(row)[1:] - self.values(row)[0])
        is_probe = np.abs(self._places[1:]).max(axis=1, initial=0.0) < _GAP**2
        is_smooth = (rises[is_probe] < _SCATTERED**2 * self.output(row).values.std()).any()
        return self.output(row).scatter > _SCATTERED and not is_smooth

    def predicted(self, row: int, points: Array) -> Prediction:
        """Close to the answer, it comes from a model on the scale of the results there, and
        it passes through the answer's own value.
        """
        points = np.vstack([self.points[0], points])  # the answer comes first
        said, value = np.array(self.output(row).predicted(points)), self.values(row)[0]
        offsets = self.space.offsets(np.where(np.isnan(points), self._centre, points), self._centre)
        reaches = np.abs(offsets).max(axis=1)
        is_exact = value in self.output(row).values and not (self.is_noisy or self.scatters(row))
        for zoom in _ZOOMS:
            if not is_exact or (inside := reaches <= zoom / 2).sum() < 2:
                break
            if model := self._close_by(row, zoom):
                said[:, inside] = model.predicted(self._magnified(points[inside], zoom))
            said[:, inside] += value - said[0, 0]
        is_a_sum_of_squares = self._is_fit and self.columns[row].name == MISFIT
        return Prediction(*said[:, 1:].clip(0 if is_a_sum_of_squares else -math.inf))

    def _close_by(self, row: int, zoom: float) -> OutputModel | None:
        """None if too few results lie within that width of the answer."""
        if (row, zoom) not in self._models:
            is_near = np.isfinite(self.values(row)) & (np.abs(self._places).max(axis=1) <= zoom)
            if is_near.sum() < (fewest := self.space.dimension + FEWEST):
                return None
            if len(rows := self.thinned(np.flatnonzero(is_near), zoom)) < fewest:
                return None
            points = self._magnified(self.points[rows], zoom)
            self._models[row, zoom] = OutputModel(self.space, points, self.values(row)[rows])
        return self._models[row, zoom]

    def _magnified(self, points: Array, zoom: float) -> Array:
        """So that the small box fills the range."""
        space, axes, points = self.space, self.space.ordered, points.copy()
        middle = space.start_low + space.width / 2
        points[:, axes] = (middle + (points - self._centre) / (2 * zoom))[:, axes]
        return points
