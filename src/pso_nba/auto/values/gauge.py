"""What kind of values the objective gives: exact, rounded or noisy, and how large their error is.

One or two points very close to the best tell them apart (after More and Wild, 2011). An exact value
changes in step with the distance, a rounded one not at all, and a noisy one by far more. Only a
point that is evaluated again can tell noise from a rough function, which the search treats alike.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...problem.checks import Array
from ...problem.ranking import FAILED, Merit
from ...problem.region import Region
from ...problem.search import Origin, Pending, Proposal, Sample
from ..move import Move, outputs_of
from ..swarm import Swarm
from .digits import RESOLUTION, Digits
from .survey import Survey

TWIN = 1.5e-3  # in widths: points that are so close are one experiment to their owner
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
_SECOND_READING = 128  # results. Readings of imprecise values are repeated at each doubling


class Gauge(Move):
    name = "gauge"
    fields = (("reading", int), ("probe", int))

    def __init__(self, region: Region, swarm: Swarm, noisy: bool | None) -> None:
        super().__init__(region, swarm)
        self.is_declared_noisy = bool(noisy)
        self.kind = "noisy" if noisy else "unknown"  # or "exact", "rounded", "coarse"
        self.is_precise = False  # whether differences over small steps can be trusted
        self.noise = 0.0  # the error of a value, as measured at ...
        self.level = 0.0  # ... this value
        self.finest_step = 0.0  # a smaller one changes the outputs by nothing, or by chance
        self.readings = 0
        self.lowest: list[Merit] = []  # the two best
        self.due = 0  # the clock of the next reading
        self.survey = Survey(region.space)
        self.digits, self.constraint_digits = Digits(), Digits()
        self.base = swarm.champion
        self.outputs: list[Array] = []  # at the base, and at each probe of this reading
        self.may_be_noisy = noisy is None  # until a point has given one value twice, or two
        self.suspect: Sample | None = None  # a result that is worth evaluating again

    @property
    def spread(self) -> float:
        return self.survey.spread

    @property
    def is_due(self) -> bool:
        return bool(self.outputs) or self.suspect is not None

    @property
    def is_in_doubt(self) -> bool:
        return self.may_be_noisy and (not self.readings or self.suspect is not None)

    @property
    def roughness(self) -> float:
        """The values' error, as a share of their spread. It is infinite until it is known."""
        is_known = self.readings and self.kind != "coarse" and self.spread
        return self.error(self.level) / self.spread if is_known else math.inf

    def error(self, value: float) -> float:
        """How far off a value of this size may be."""
        if self.kind == "exact":
            return RESOLUTION * abs(value)
        if self.kind == "rounded":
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
        if not self.readings or self.kind == "coarse":
            return True
        return self.error(self._swarm.record.value) > step * step * self.spread

    def proposals(self, rng: np.random.Generator, pending: Pending) -> Iterator[Proposal]:
        origin = {"particle": self._swarm.best, "reading": self.readings}
        if self.suspect is not None:
            yield self.suspect.point, origin | {"probe": _AGAIN, "repeat": True}
        elif self.is_declared_noisy:
            yield self.base.point, origin | {"probe": 1, "repeat": True}
        else:
            step = self._second_step() if len(self.outputs) > 1 else _TINY_STEP
            point, axes = self.base.point.copy(), self._space.continuous
            point[axes] += step * self._region.inwards(point)[axes]
            yield self._region.clip(point), origin | {"probe": len(self.outputs)}

    def absorb(self, origin: Origin, result: Sample) -> None:
        if origin["probe"] == _AGAIN and self.suspect is not None:
            is_same = np.array_equal(outputs_of(result), outputs_of(self.suspect))
            # Noisy values with few digits may tie by chance, so a later reading may ask again.
            is_open = is_same and self.digits.are_few and len(self._space.continuous) > 0
            self.may_be_noisy, self.suspect = is_open or result.merit == FAILED, None
        if (origin["reading"], origin["probe"]) != (self.readings, len(self.outputs)):
            return
        if origin["clock"] < self.due:  # it was given up for lost, and the base may have moved
            return
        if not self.outputs or result.merit == FAILED:
            self.outputs, self.due = [], self._swarm.clock + self._swarm.clock // 4
            return
        self.outputs.append(outputs_of(result))
        if any(row.shape != self.survey.spreads.shape for row in self.outputs):
            # The number of constraints varies, so go by the value alone.
            self.outputs = [row[:1] for row in self.outputs]
            self.survey.spreads = self.survey.spreads[:1]
        self._judge()

    def observe(self, result: Sample, origin: Origin | None) -> None:
        self.digits.note(result.merit.value)
        if not (origin and "probe" in origin):
            self.lowest = sorted([*self.lowest, result.merit])[:2]
        if self.kind == "exact" and not self.digits.are_few:
            return
        swarm, survey = self._swarm, self.survey
        if self.is_precise and self.digits.are_few:
            self.kind, value = "rounded", swarm.record.value
            self.is_precise = self.error(value) <= _STILL_PRECISE * abs(value)
        is_own = origin is not None and origin["move"] == self.name
        is_surveying = not (self.readings or is_own or len(self.outputs) > 1)
        is_spread = origin is None or origin["move"] == "start"  # the others crowd around the best
        is_surveying &= is_spread or not survey.is_telling
        if is_surveying and not survey.is_full and np.isfinite(outputs := outputs_of(result)).all():
            survey.note(result.point, outputs)
            for value in outputs[1:].tolist():
                self.constraint_digits.note(value)
        if self.outputs and swarm.clock > self.due + swarm.patience + len(self.outputs):
            self.outputs, self.due = [], swarm.clock  # its candidate was lost, or not yet wanted
        is_ready = swarm.placed >= swarm.starts and swarm.clock >= self.due and survey.is_telling
        if not is_ready or self.outputs or self.is_precise:
            return
        if self.is_declared_noisy or len(self._space.continuous):
            self.base, self.outputs = swarm.champion, [outputs_of(swarm.champion)]
            self.due = swarm.clock
        elif self.may_be_noisy and (self.suspect is None or swarm.clock >= self.due):
            self.suspect, self.due = swarm.champion, swarm.clock + int(swarm.delay)

    def _second_step(self) -> float:
        return _SMALL_STEP if self._has_tied() else _SECOND_STEP * _TINY_STEP

    def _bends(self) -> Array:
        """How far the second probe's outputs lie off the line through the base and the first."""
        base, first, second = self.outputs[:3]
        return np.abs((second - base) - _SECOND_STEP * (first - base))

    def _has_tied(self) -> bool:
        return len(self.outputs) > 1 and self._ties(self.outputs[1])

    def _ties(self, outputs: Array) -> bool:
        telling = (self.survey.spreads > 0).argmax()  # the objective, unless it is constant
        return bool(outputs[telling] == self.outputs[0][telling])

    def _judge(self) -> None:
        base, first, *second = self.outputs
        if self.is_declared_noisy or (self.survey.shares(first - base) > _JUMP).any():
            self._conclude("noisy", np.abs(first - base))
        elif self._has_tied() or self.digits.are_few:
            if self.kind == "noisy" and self.readings:  # noisy values may tie by chance
                self._conclude("noisy", 0 * base + self.noise / 2)
            elif self.digits.are_few and self.spread:
                self._conclude("rounded", 0 * base)
            elif second and self._ties(second[0]):
                self._conclude_grainy("coarse")
            elif second:
                self._judge_grain()
        elif second:
            bends = self._bends()
            is_straight = bends <= _STRAIGHT * np.abs(first - base) + 4 * RESOLUTION * np.abs(base)
            if is_straight[0]:
                self._conclude("exact", bends * ~is_straight)
            elif bends[0] < _GRAIN * self.spread and not self.readings:
                self._judge_grain()
            else:
                self._conclude("noisy", bends)

    def _judge_grain(self) -> None:
        """At a minimum, as after a warm start, curvature alone explains a tie or a bend."""
        may_be_exact = not (self.readings or self.digits.are_single or self._swarm.is_constrained)
        if may_be_exact and self._bends()[0] <= _CURVATURE * self._second_step() ** 2 * self.spread:
            self._conclude("exact", 0 * self.outputs[0])
        else:
            self._conclude_grainy("rounded")

    def _conclude_grainy(self, kind: str) -> None:
        """However many digits the values have, the objective cannot see a tiny step."""
        grain = 0.0 if self._has_tied() else self._bends().item(0)  # which may be slight noise
        self._conclude(kind, 0 * self.outputs[0])
        self.noise = grain
        self.finest_step, self.is_precise = max(self.finest_step, _SMALL_STEP), False

    def _conclude(self, kind: str, errors: Array) -> None:
        noise, level = errors.item(0), self.outputs[0].item(0)
        if self.kind == kind == "noisy" and self.readings:  # one difference is a poor estimate
            noise = (noise + self.least_noise(level)) / 2
        self.kind, self.noise, self.level = kind, noise, level
        shares = self.survey.shares(errors)[1:]
        digits = self.constraint_digits
        # Constraints with fewer digits than that are more likely counts than rounded.
        rounding = digits.error(0.5) if digits.are_few and digits.most > _FEWEST_DIGITS else 0.0
        self.finest_step = math.sqrt(max(shares.max(initial=0), rounding))
        # Later readings are near an optimum, where a share of the value may be very little.
        if kind != "coarse" and not self.readings and not self.is_declared_noisy:
            scale = min(self.spread, max(abs(self.level), _PRECISE * self.spread))
            self.is_precise = self.error(self.level) <= _PRECISE * scale
        self.is_precise |= kind == "exact"
        if kind != "exact" and self.may_be_noisy and (self.outputs[1] != self.outputs[0]).any():
            self.suspect = self.base if kind == "noisy" or not self.is_precise else None
        self.readings, self.outputs = self.readings + 1, []
        self.survey.close()
        self.due = max(_SECOND_READING, 2 * self._swarm.clock)
