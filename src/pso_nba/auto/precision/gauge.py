"""Probes that show whether the values are exact, rounded or rough, and how large their error is.

One or two points very close to the best tell them apart (after More and Wild, 2011). An exact value
changes in step with the distance, a rounded one not at all, and a rough one by far more. What they
show goes into the outputs' noise. Only a repeat can tell noise from a rough function.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...models.digits import RESOLUTION
from ...models.noise import Noise, Size
from ...problem.checks import Array
from ...problem.ranking import FAILED
from ...problem.region import Region
from ...problem.search import Origin, Pending, Proposal, Sample
from ..move import Move, outputs_of
from ..population import Population
from .spreads import OutputSpreads

_TINY_STEP = 2.0**-28  # below single precision, and far above double
_SECOND_STEP = 2.015  # of that. With a ratio of small whole numbers, stairs may look straight
_SMALL_STEP = 2.0**-16  # single precision resolves it well
_JUMP = 1e-4  # of the spread: no slope explains such a change over the tiny step
_GRAIN = 1e-6  # of the spread: so slight a jump may come from inputs in single precision
_PRECISE = 1e-7  # an error below this share of the spread leaves differences their digits
_STRAIGHT = 1e-3  # of the change over a step: how far the next step's change may differ
_CURVATURE = 100.0  # in spreads per squared width. A bowl has about 3
_SECOND_TEST = 128  # results. Tests of imprecise values are repeated at each doubling


class Gauge(Move):
    """Knows a probe by where it lies, so one that comes back in a table counts too."""

    name = "gauge"

    def __init__(
        self, region: Region, population: Population, noise: Noise, objectives: int
    ) -> None:
        super().__init__(region, population)
        self._noise, self._objectives = noise, objectives
        self.spreads = OutputSpreads(region.space)
        self.tests = 0
        self.ties = 0  # probes that changed nothing
        self.due = 0  # the clock of the next test
        self.base = population.incumbent
        self.outputs: list[Array] = []  # at the base, and at each probe of this test
        self.scale = 0.0  # against which an error is large or small
        self.is_exact = False  # whether the values lay on a line, to the last digits of a double
        self.is_flat = False  # whether they change only in wide steps
        self.finest_step = 0.0  # a smaller one changes the outputs by nothing, or by chance

    @property
    def spread(self) -> float:
        return self.spreads.spread

    @property
    def is_possible(self) -> bool:
        population = self._population
        is_ready = population.placed >= population.starts and population.clock >= self.due
        is_ready = is_ready and len(self._space.continuous) > 0 and self.spreads.is_telling
        return is_ready and not (self.is_precise or self._noise.is_noisy)

    @property
    def is_in_a_step(self) -> bool:
        return bool(self.outputs)

    @property
    def is_precise(self) -> bool:
        """Whether differences over small steps can be trusted. Later noise can end that."""
        if not self.scale:
            return False
        objective, best = self._noise.outputs[0], self._population.best_merit.value
        if any(gap > _PRECISE * self.scale for _, gap in objective.gaps):
            return False
        # Where values have a fixed number of decimals, ever fewer digits are left as they fall.
        return not objective.digits.are_few or objective.digits.error(best) <= _GRAIN * abs(best)

    @property
    def is_rounded(self) -> bool:
        return self.tests > 0 and not (self.is_precise or self.is_flat or self._noise.is_rough)

    def noise_at(self, value: float) -> Size:
        return self._noise.outputs[0].size(value, self._population.best_merit.value)

    def error(self, value: float) -> float:
        """How far off a value of this size may be."""
        digits = self._noise.outputs[0].digits
        is_exact = self.is_exact and not digits.are_few
        return max(
            RESOLUTION * abs(value) if is_exact else digits.error(value), self.noise_at(value).most
        )

    def proposals(self, rng: np.random.Generator, pending: Pending) -> Iterator[Proposal]:
        if self.outputs:
            yield self._probe(self.base.point), {"probe": 2}
        elif not any(self._base_of(point) for point in pending()):
            # The first's may be paid for, by a search that went before this one.
            yield from ((self._probe(it.point), {"probe": 1}) for it in self._population.leaders)

    def _step(self) -> float:
        if not self.outputs:
            return _TINY_STEP
        return _SMALL_STEP if self._ties(self.outputs[1]) else _SECOND_STEP * _TINY_STEP

    def _probe(self, base: Array) -> Array:
        point, axes = base.copy(), self._space.continuous
        point[axes] += self._step() * self._region.inwards(point)[axes]
        return self._region.clip(point)

    def _base_of(self, point: Array) -> Sample | None:
        """The result whose probe this point is."""
        bases = [self.base] if self.outputs else self._population.leaders
        gaps = np.abs(np.array([each.point for each in bases]) - point).max(axis=1)
        near = np.flatnonzero((self._step() / 4 < gaps) & (gaps < 2 * self._step()))
        return bases[near[0]] if len(near) else None

    def observe(self, result: Sample, origin: Origin | None) -> None:
        self._noise.outputs[0].digits.note(result.merit.value)
        is_own = origin is not None and origin["move"] == self.name
        if (is_own or origin is None) and self.is_possible:
            outputs, base = outputs_of(result), self._base_of(result.point)
            if base and np.isfinite(outputs).all():
                self.base, self.outputs = base, [*(self.outputs or [outputs_of(base)]), outputs]
                self.ties += np.array_equal(outputs, self.outputs[0])
                self._judge()
                return
        if is_own and result.merit == FAILED:  # the best point may lie on an edge
            self.outputs, self.due = [], self._population.clock + self._population.starts
        is_spread = origin is None or origin["move"] == "start"  # the others crowd around the best
        is_wanted = (is_spread or not self.spreads.is_telling) and not self.spreads.is_full
        if (
            is_wanted
            and not (self.tests or self.outputs)
            and np.isfinite(outputs := outputs_of(result)).all()
        ):
            self.spreads.note(result.point, outputs)
            for number in range(self._objectives, len(outputs)):
                self._noise.outputs[number].digits.note(outputs.item(number))

    def _ties(self, outputs: Array) -> bool:
        telling = (self.spreads.sizes > 0).argmax()  # the objective, unless it is constant
        return bool(outputs[telling] == self.outputs[0][telling])

    def _scale_at_the_base(self) -> float:
        """Later tests are near an optimum, where a share of the value may be very little."""
        return min(self.spread, max(abs(self.outputs[0].item(0)), _PRECISE * self.spread))

    def _may_be_precise(self) -> bool:
        """By its digits, at the first test. Its inputs may still be rounded."""
        error = self._noise.outputs[0].digits.error(self.outputs[0].item(0))
        return not self.tests and error <= _PRECISE * self._scale_at_the_base()

    def _judge(self) -> None:
        if any(row.shape != self.spreads.sizes.shape for row in self.outputs):
            # The number of constraints varies, so go by the value alone.
            self.outputs, self.spreads.sizes = (
                [it[:1] for it in self.outputs],
                self.spreads.sizes[:1],
            )
        base, first, *second = self.outputs
        if (self.spreads.shares(first - base) > _JUMP).any():
            self._conclude(np.abs(first - base))
        elif self._noise.outputs[0].digits.are_few and self.spread and not self._may_be_precise():
            self._conclude(0 * base)
        elif second and self._ties(first) and self._ties(second[0]):
            self._conclude(0 * base, is_grainy=True, is_flat=True)
        elif second:
            self._judge_line(base, first, second[0])

    def _judge_line(self, base: Array, first: Array, second: Array) -> None:
        bends, count = np.abs((second - base) - _SECOND_STEP * (first - base)), self._objectives
        digits, roundings = self._noise.outputs[0].digits, RESOLUTION * np.abs(base)
        roundings[0] += digits.error(base[0]) * digits.are_few
        is_straight = bends <= _STRAIGHT * np.abs(first - base) + 4 * roundings
        is_slight = not self.tests and (self.spreads.shares(bends)[:count] < _GRAIN).all()
        if is_straight[:count].all() and not self._ties(first):
            self._conclude(bends * ~is_straight, is_exact=True)
        elif not (is_slight or self._ties(first)):
            self._conclude(bends)
        else:
            # At a minimum, as after a warm start, curvature alone explains a tie or a bend.
            is_doubtful = digits.are_single or self._population.is_constrained
            is_curved = bends[0] <= _CURVATURE * self._step() ** 2 * self.spread
            # The change over the longer step shows how little the tiny one can have changed.
            least = abs(second[0] - base[0]) * (_TINY_STEP / _SMALL_STEP) ** 2
            is_doubtful |= self._ties(first) and least > 2 * RESOLUTION * abs(base[0])
            is_exact = bool(is_curved and not (is_doubtful or self.tests))
            self._conclude(0 * base, is_exact=is_exact, is_grainy=not is_exact)

    def _conclude(
        self, errors: Array, is_exact: bool = False, is_grainy: bool = False, is_flat: bool = False
    ) -> None:
        """If it `is_grainy`, the objective cannot see a tiny step, however many digits it has."""
        noise, levels = self._noise, np.mean(self.outputs[:2], axis=0).tolist()
        if is_exact and not noise.is_proved:  # an earlier probe may have crossed a cliff
            noise.outputs[0].gaps = []
        for number in np.flatnonzero(errors).tolist() if not is_exact else ():
            noise.outputs[number].note(levels[number], errors.item(number))
        # Constraints with no more than two digits are more likely counts than rounded.
        limits = [noise.outputs[number].digits for number in range(self._objectives, len(levels))]
        roundings = [it.error(0.5) for it in limits if it.are_few and it.most > 2]
        coarsest = max(self.spreads.shares(errors)[1:].max(initial=0), min(roundings, default=0))
        self.finest_step = max(math.sqrt(coarsest), _SMALL_STEP * is_grainy)
        is_fine = self._may_be_precise() and not is_grainy
        self.scale = (self._scale_at_the_base() or 1.0) if is_exact or is_fine else 0.0
        self.is_exact, self.is_flat = is_exact, is_flat
        self.tests, self.outputs = self.tests + 1, []
        self.spreads.close()
        self.due = max(_SECOND_TEST, 2 * self._population.clock)
