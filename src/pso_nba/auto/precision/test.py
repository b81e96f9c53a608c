"""What kind of values the objective gives: exact, rounded or noisy, and how large their error is.

One or two points very close to the best tell them apart (after More and Wild, 2011). An exact value
changes in step with the distance, a rounded one not at all, and a noisy one by far more. Only a
point that is evaluated again can tell noise from a rough function, which the search treats alike.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...problem.checks import Array
from ...problem.noise import NoiseVerdict
from ...problem.ranking import FAILED, Merit
from ...problem.region import Region
from ...problem.search import Origin, Pending, Proposal, Sample
from ..move import Move, outputs_of
from ..population import Population
from .digits import RESOLUTION, Digits
from .spreads import OutputSpreads

INDISTINCT = 1.5e-3  # in widths: points that are so close are one experiment to their owner
_TINY_STEP = 2.0**-28  # below single precision, and far above double
# Of the tiny step. With a ratio of small whole numbers, the stairs of a grid may look straight.
_SECOND_STEP = 2 + 1 / 64
_SMALL_STEP = 2.0**-16  # single precision resolves it well
_JUMP = 1e-4  # of the spread: no slope explains such a change over the tiny step
_GRAIN = 1e-6  # of the spread: so slight a jump may come from inputs in single precision
_PRECISE = 1e-7  # an error below this share of the spread leaves differences their digits
_STILL_PRECISE = 1e-6  # of the best value, which may fall until few of its digits are left
_STRAIGHT = 1e-3  # of the change over a step: how far the next step's change may differ
_CURVATURE = 100.0  # in spreads per squared width. A bowl has about 3
_FAR_BELOW = 0.1  # values this far within the noise of 0 show that the noise has shrunk with them
_FEWEST_DIGITS = 2
_AGAIN = -1  # the number of the probe that repeats a point
_SECOND_TEST = 128  # results. Tests of imprecise values are repeated at each doubling


class Kind:
    """The kinds of values."""

    UNKNOWN = "unknown"
    EXACT = "exact"
    ROUNDED = "rounded"
    COARSE = "coarse"  # they change in wide steps
    ROUGH = "rough"  # they jump from point to point, by noise or by the objective's own shape


class PrecisionTest(Move):
    """Measures the values' precision near the best point, and repeats a point to test for noise."""

    name = "gauge"
    fields = (("reading", int), ("probe", int))

    def __init__(
        self, region: Region, population: Population, verdict: NoiseVerdict, objectives: int
    ) -> None:
        super().__init__(region, population)
        self._verdict, self._objectives = verdict, objectives
        self.kind = Kind.ROUGH if verdict.is_noisy else Kind.UNKNOWN
        self.is_precise = False  # whether differences over small steps can be trusted
        self.noise = 0.0  # the error of a value, as measured at ...
        self.level = 0.0  # ... this value
        self.finest_step = 0.0  # a smaller one changes the outputs by nothing, or by chance
        self.tests = 0
        self.lowest: list[Merit] = []  # the two best
        self.due = 0  # the clock of the next test
        self.spreads = OutputSpreads(region.space)
        self.digits, self.constraint_digits = Digits(), Digits()
        self.base = population.incumbent
        self.outputs: list[Array] = []  # at the base, and at each probe of this test
        # Until a point has given one value twice, or two.
        self.may_be_noisy = verdict.declared is None
        self.suspect: Sample | None = None  # a result that is worth evaluating again

    @property
    def spread(self) -> float:
        return self.spreads.spread

    @property
    def is_rough(self) -> bool:
        return self.kind == Kind.ROUGH

    @property
    def is_due(self) -> bool:
        return bool(self.outputs) or self.suspect is not None

    @property
    def is_in_doubt(self) -> bool:
        is_open = self.may_be_noisy and not self._verdict.has_repeats
        return is_open and (not self.tests or self.suspect is not None)

    @property
    def roughness(self) -> float:
        """The values' error, as a share of their spread. It is infinite until it is known."""
        is_known = self.tests and self.kind != Kind.COARSE and self.spread
        return self.error(self.level) / self.spread if is_known else math.inf

    def error(self, value: float) -> float:
        """How far off a value of this size may be."""
        if self.kind == Kind.EXACT:
            return RESOLUTION * abs(value)
        if self.kind == Kind.ROUNDED:
            return self.digits.error(value)
        return self._noise_at(value)

    def _noise_at(self, value: float) -> float:
        best = [abs(merit.value) for merit in self.lowest]
        if 0 < min(best, default=0) < max(best, default=0) < _FAR_BELOW * self.noise:
            return self.least_noise(value)
        return self.noise

    def least_noise(self, value: float) -> float:
        """The noise of such a value, if noise shrinks with the value."""
        return self.noise * min(abs(value) / (abs(self.level) or math.inf), 1.0)

    def hides(self, step: float) -> bool:
        """Whether, near an optimum, the effect of such a step is lost in the values' error."""
        if self.is_precise:
            return False
        if not self.tests or self.kind == Kind.COARSE:
            return True
        return self.error(self._population.best_merit.value) > step * step * self.spread

    def proposals(self, rng: np.random.Generator, pending: Pending) -> Iterator[Proposal]:
        origin = {"particle": self._population.best, "reading": self.tests}
        if self.suspect is not None:
            yield self.suspect.point, origin | {"probe": _AGAIN, "repeat": True}
        elif self._verdict.is_noisy:
            yield self.base.point, origin | {"probe": 1, "repeat": True}
        else:
            step = self._second_step() if len(self.outputs) > 1 else _TINY_STEP
            yield self._probe(self.base.point, step), origin | {"probe": len(self.outputs)}

    def _probe(self, base: Array, step: float) -> Array:
        point, axes = base.copy(), self._space.continuous
        point[axes] += step * self._region.inwards(point)[axes]
        return self._region.clip(point)

    def absorb(self, origin: Origin, result: Sample) -> None:
        if origin["probe"] == _AGAIN and self.suspect is not None:
            is_same = np.array_equal(outputs_of(result), outputs_of(self.suspect))
            # Noisy values with few digits may tie by chance, so a later test may ask again.
            is_open = is_same and self.digits.are_few and len(self._space.continuous) > 0
            self.may_be_noisy, self.suspect = is_open or result.merit == FAILED, None
        if (origin["reading"], origin["probe"]) != (self.tests, len(self.outputs)):
            return
        if origin["clock"] < self.due:  # it was given up for lost, and the base may have moved
            return
        if not self.outputs or result.merit == FAILED:
            self.outputs, self.due = [], self._population.clock + self._population.clock // 4
            return
        self.outputs.append(outputs_of(result))
        if any(row.shape != self.spreads.sizes.shape for row in self.outputs):
            # The number of constraints varies, so go by the value alone.
            self.outputs = [row[:1] for row in self.outputs]
            self.spreads.sizes = self.spreads.sizes[:1]
        self._judge()

    def observe(self, result: Sample, origin: Origin | None) -> None:
        self.digits.note(result.merit.value)
        if self._verdict.is_noisy:  # a table, or the user, may have repeated a point
            self.may_be_noisy, self.suspect = False, None
            self.kind = Kind.ROUGH if self.kind == Kind.UNKNOWN else self.kind
        elif self._verdict.has_repeats and not len(self._space.continuous):
            self.may_be_noisy, self.suspect = False, None
        elif origin is None and self._take_as_probe(result):
            return
        if not (origin and "probe" in origin):
            self.lowest = sorted([*self.lowest, result.merit])[:2]
        if self.kind == Kind.EXACT and not self.digits.are_few:
            return
        population, spreads = self._population, self.spreads
        if self.is_precise and self.digits.are_few:
            self.kind, value = Kind.ROUNDED, population.best_merit.value
            self.is_precise = self.error(value) <= _STILL_PRECISE * abs(value)
        is_own = origin is not None and origin["move"] == self.name
        is_measuring = not (self.tests or is_own or len(self.outputs) > 1)
        is_spread = origin is None or origin["move"] == "start"  # the others crowd around the best
        is_measuring &= is_spread or not spreads.is_telling
        if (
            is_measuring
            and not spreads.is_full
            and np.isfinite(outputs := outputs_of(result)).all()
        ):
            spreads.note(result.point, outputs)
            for value in outputs[self._objectives :].tolist():
                self.constraint_digits.note(value)
        if self.outputs and population.clock > self.due + population.patience + len(self.outputs):
            # Its candidate was lost, or not yet wanted.
            self.outputs, self.due = [], population.clock
        is_ready = (
            population.placed >= population.starts
            and population.clock >= self.due
            and spreads.is_telling
        )
        if not is_ready or self.outputs or self.is_precise:
            return
        if self._verdict.is_noisy or len(self._space.continuous):
            self.base, self.outputs = population.incumbent, [outputs_of(population.incumbent)]
            self.due = population.clock
        elif self.may_be_noisy and (self.suspect is None or population.clock >= self.due):
            self.suspect, self.due = population.incumbent, population.clock + int(population.delay)

    def _take_as_probe(self, result: Sample) -> bool:
        """A campaign that is carried on from its table brings its probes back as plain rows."""
        if self.tests or not self.spreads.is_telling or result.merit == FAILED:
            return False
        is_second, members = (
            len(self.outputs) > 1,
            self._population.members[: self._population.placed],
        )
        for base in [self.base] if is_second else members:
            step = self._second_step() if is_second else _TINY_STEP
            if not step / 4 < np.abs(result.point - base.point).max() < 2 * step:
                continue
            if np.abs(result.point - self._probe(base.point, step)).max() > step / 100:
                continue
            outputs = [*(self.outputs if is_second else [outputs_of(base)]), outputs_of(result)]
            if all(each.shape == self.spreads.sizes.shape for each in outputs):
                self.base, self.outputs = base, outputs
                self._judge()
                return True
        return False

    def _second_step(self) -> float:
        return _SMALL_STEP if self._has_tied() else _SECOND_STEP * _TINY_STEP

    def _bends(self) -> Array:
        """How far the second probe's outputs lie off the line through the base and the first."""
        base, first, second = self.outputs[:3]
        return np.abs((second - base) - _SECOND_STEP * (first - base))

    def _has_tied(self) -> bool:
        return len(self.outputs) > 1 and self._ties(self.outputs[1])

    def _ties(self, outputs: Array) -> bool:
        telling = (self.spreads.sizes > 0).argmax()  # the objective, unless it is constant
        return bool(outputs[telling] == self.outputs[0][telling])

    def _judge(self) -> None:
        base, first, *second = self.outputs
        if self._verdict.is_noisy or (self.spreads.shares(first - base) > _JUMP).any():
            self._conclude(Kind.ROUGH, np.abs(first - base))
        elif self._has_tied() or self.digits.are_few:
            if self.kind == Kind.ROUGH and self.tests:  # noisy values may tie by chance
                self._conclude(Kind.ROUGH, 0 * base + self.noise / 2)
            elif self.digits.are_few and self.spread:
                self._conclude(Kind.ROUNDED, 0 * base)
            elif second and self._ties(second[0]):
                self._conclude_grainy(Kind.COARSE)
            elif second:
                self._judge_grain()
        elif second:
            bends = self._bends()
            is_straight = bends <= _STRAIGHT * np.abs(first - base) + 4 * RESOLUTION * np.abs(base)
            if is_straight[: self._objectives].all():
                self._conclude(Kind.EXACT, bends * ~is_straight)
            elif not self.tests and (self.spreads.shares(bends)[: self._objectives] < _GRAIN).all():
                self._judge_grain()
            else:
                self._conclude(Kind.ROUGH, bends)

    def _judge_grain(self) -> None:
        """At a minimum, as after a warm start, curvature alone explains a tie or a bend."""
        may_be_exact = not (self.tests or self.digits.are_single or self._population.is_constrained)
        if may_be_exact and self._bends()[0] <= _CURVATURE * self._second_step() ** 2 * self.spread:
            self._conclude(Kind.EXACT, 0 * self.outputs[0])
        else:
            self._conclude_grainy(Kind.ROUNDED)

    def _conclude_grainy(self, kind: str) -> None:
        """However many digits the values have, the objective cannot see a tiny step."""
        grain = 0.0 if self._has_tied() else self._bends().item(0)  # which may be slight noise
        self._conclude(kind, 0 * self.outputs[0])
        self.noise = grain
        self.finest_step, self.is_precise = max(self.finest_step, _SMALL_STEP), False

    def _conclude(self, kind: str, errors: Array) -> None:
        noise, level = errors.item(0), self.outputs[0].item(0)
        if self.kind == kind == Kind.ROUGH and self.tests:  # one difference is a poor estimate
            noise = (noise + self.least_noise(level)) / 2
        self.kind, self.noise, self.level = kind, noise, level
        shares = self.spreads.shares(errors)[1:]
        digits = self.constraint_digits
        # Constraints with fewer digits than that are more likely counts than rounded.
        rounding = digits.error(0.5) if digits.are_few and digits.most > _FEWEST_DIGITS else 0.0
        self.finest_step = math.sqrt(max(shares.max(initial=0), rounding))
        # Later tests are near an optimum, where a share of the value may be very little.
        if kind != Kind.COARSE and not self.tests and not self._verdict.is_noisy:
            scale = min(self.spread, max(abs(self.level), _PRECISE * self.spread))
            self.is_precise = self.error(self.level) <= _PRECISE * scale
        self.is_precise |= kind == Kind.EXACT
        if kind != Kind.EXACT and self.may_be_noisy and (self.outputs[1] != self.outputs[0]).any():
            self.suspect = self.base if kind == Kind.ROUGH or not self.is_precise else None
        self.tests, self.outputs = self.tests + 1, []
        self.spreads.close()
        self.due = max(_SECOND_TEST, 2 * self._population.clock)
