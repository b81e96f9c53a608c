"""A quasi-Newton descent on the continuous variables: probe the slopes, then search a line."""

import math
from collections.abc import Iterator

import numpy as np

from ....models.quadratic import LARGEST_FULL
from ....problem.checks import Array
from ....problem.search import Origin, Pending, Proposal, Sample
from ...move import Move, outputs_of
from ..shared import Shared
from .line import Samples, ends_in_failure, is_nearly_best, lowest, next_length
from .probes import Probes
from .quasi_newton import QuasiNewton
from .steps import bounded, first_step, later_step

_LARGEST_CONSTRAINED = 100  # variables; beyond it the subproblem is too slow
_LARGEST_TURNED = 40  # variables; beyond it the principal axes would take most of our time
_LONGEST_MOVE = 2.0  # along a line at first: the whole width of a coordinate
_JUMP = 1e3  # times the last slopes: a probe that shows a steeper one is tried again

# With several workers, each further try along a line holds all of them up.
_HOPE = 2.0  # times the last gain: the first length's promise (Nocedal and Wright, Eq. 3.60)
_SIDE_LENGTHS = (0.2, 3.0)  # multiples that are tried beside the first, if several are idle

# When a descent ends.
_LAST_GAINS = 5
_HOPELESS = 0.01  # of its distance from the record: if its last gains add up to less
_MOST_BLOCKED = 2  # lines in a row: no slope shows the way along the edge at which runs fail
_VISIBLE = 4.0  # errors of a value: if its last gain is less


class Descent(Move):
    """Alternates finite differences and a line search, within the constraints."""

    fields = (("stage", int), ("length", float))

    def __init__(self, shared: Shared) -> None:
        region, population, self._gauge = shared.region, shared.population, shared.gauge
        super().__init__(region, population)
        space = region.space
        self._axes = space.continuous
        low, high = space.low[self._axes], space.high[self._axes]
        self.method = QuasiNewton(low, high)
        self.probes = Probes(low, high)
        self._shared = shared
        self.phase = "idle"  # or "probe", "line"
        self.stage = 0  # results of an earlier stage are out of date
        self.heard = 0  # the clock at the stage's last result
        self.count = 0  # of descents
        # This descent.
        self.has_begun_a_step = False
        self.spent = 0
        self.blocked = 0  # lines in a row that ended at a failure
        self.gains: list[float] = []  # of the last iterations
        self.unused: list[int] = []  # the probes of axes that are inactive or held
        self.base, self.outputs = space.start_low, np.zeros(1)
        # This line.
        self.direction, self.slope = low, 0.0
        self.lengths: list[float] = []  # awaited
        self.probed = 0.0  # the length around which the probes lie
        self.samples: Samples = []
        self.trials: dict[float, tuple[Array, Array]] = {}  # length -> point and outputs
        self.inside: Array | None = None  # a point that is tried beside the line, to be feasible

    @property
    def is_descending(self) -> bool:
        return self.phase != "idle"

    @property
    def step_length(self) -> int:
        return len(self._axes) + 1

    @property
    def is_in_a_step(self) -> bool:
        return self.has_begun_a_step and self.is_descending

    def can_descend(self) -> bool:
        """On rounded values a descent is only the best there is where no quadratic model serves."""
        n, gauge = len(self._axes), self._gauge
        is_free = self._region.is_box and not self._population.best_merit.violation
        if not n or not (is_free or n <= _LARGEST_CONSTRAINED):
            return False
        return gauge.is_precise or (
            (self._shared.is_limited or n > LARGEST_FULL) and gauge.is_rounded
        )

    def proposals(self, rng: np.random.Generator, pending: Pending) -> Iterator[Proposal]:
        origin = {"stage": self.stage, "length": 0.0}
        if self.inside is not None:
            yield self.inside, origin
        for length in self.lengths:
            yield self._along(length), origin | {"length": length}
        # During a line search, idle workers probe its first trial point in case that is kept.
        for probe in self.probes.missing:
            yield self._from_centre(self.probes.step(probe)), origin | {"probe": probe}

    def absorb(self, origin: Origin, result: Sample) -> None:
        if origin["stage"] != self.stage or not self.is_descending:
            return
        self.heard = self._population.clock
        self.spent, self.has_begun_a_step = self.spent + 1, True
        outputs = self._outputs_of(result)
        if outputs.shape != self.outputs.shape:
            outputs = np.full_like(self.outputs, math.inf)
        if "probe" in origin:
            self.probes.record(origin["probe"], result.point[self._axes], outputs)
        elif origin["length"] in self.lengths:
            self.lengths.remove(origin["length"])
            self._sample(origin["length"], result.point, outputs)
        else:
            self.inside = None
        if self.phase == "probe" and not self.probes.missing:
            self._end_probing()

    def give_up_waiting(self, patience: float) -> None:
        """Do not wait for ever on a candidate that is lost, or that cannot be handed out."""
        if self.spent and self._population.clock - self.heard > patience:
            (self._aim if self.phase == "probe" else self._end_line)()

    def begin(self, start: Sample) -> None:
        self.count, self.has_begun_a_step = self.count + 1, False
        self.base, self.outputs = start.point, self._outputs_of(start)
        self.spent, self.blocked, self.gains = 0, 0, []
        self.unused = np.flatnonzero(
            np.isin(self._axes, start.inactive + self._population.latest.held)
        ).tolist()
        self._plan("probe", self.base, first_step(self._gauge, start.merit.value), central=False)
        if not self.probes.missing:
            self.end()

    def move_to(self, better: Sample) -> None:
        """Between two steps it goes on from another move's point, and keeps its Hessian."""
        if (outputs := self._outputs_of(better)).shape == self.outputs.shape:
            self._plan_near("probe", better.point)
            self.base, self.outputs = better.point, outputs

    def end(self) -> None:
        self.phase, self.stage = "idle", self.stage + 1
        self.inside = None

    def _outputs_of(self, result: Sample) -> Array:
        """With too many variables to follow a constraint, it stops there as at a failure."""
        if len(self._axes) <= _LARGEST_CONSTRAINED:
            return outputs_of(result)
        return np.array([math.inf if result.merit.violation else result.merit.value])

    def _plan(self, phase: str, centre: Array, size: float, central: bool) -> None:
        self.phase, self.lengths = phase, []
        self.stage, self.heard = self.stage + 1, self._population.clock
        size = bounded(self._gauge, size)
        self.probes.plan(centre[self._axes], size, central and self._region.is_box)
        if not self._region.is_box:
            self.probes.lean(self._region.inwards(centre)[self._axes])
        n, unused = len(self._axes), set(self.unused)
        self.probes.missing = [i for i in self.probes.missing if i % n not in unused]

    def _plan_near(self, phase: str, centre: Array, central: bool = False) -> None:
        step_size = float(np.abs(centre - self.base).max()) or 1.0
        softness = self.method.flatness / self.method.unit
        central |= self.probes.is_central
        size = later_step(self._gauge, self.outputs.item(0), softness, step_size, central)
        self._plan(phase, centre, size, central)
        is_plain = self._gauge.is_precise and len(self.outputs) == 1 and self._region.is_box
        if is_plain and not central and len(self._axes) <= _LARGEST_TURNED:
            self.probes.turn(self.method.inverse, self.unused, self.direction)

    def _end_probing(self) -> None:
        """Aim, unless a probe that may be wild has to be measured again."""
        if self._gauge.is_precise:
            usual = self.method.steepness() if self.gains else self._gauge.spread
            self.probes.doubt_jumps(self.outputs.item(0), _JUMP * usual)
        if not self.probes.missing:
            self._aim()

    def _aim(self) -> None:
        here, slopes = self.base[self._axes], self.probes.slopes(self.outputs)
        if not slopes[1:][self.outputs[1:] > 0].any(axis=1).all():
            self.end()  # a broken constraint is flat, as a flag is, and shows no way back
            return
        if not self.gains:
            self.method.start(here, slopes)
            if self._gauge.is_precise and self._region.is_box:
                # An axis without effect is left as it is.
                self.unused = np.flatnonzero(~slopes.any(axis=0)).tolist()
        blur = 0.0 if self._gauge.is_precise else float(np.abs(self.probes.offsets).min())
        normals, slack = self._region.limits_near(self.base)
        limits = normals[:, self._axes], slack
        self.direction, self.slope = self.method.aim(here, self.outputs, slopes, blur, limits)
        self.samples, self.trials = [(0.0, 0.0)], {0.0: (self.base, self.outputs)}
        if blur and not _is_inside(self.outputs):  # rough slopes keep landing just outside
            step = self.method.cautious_step(self.outputs[1:])
            self.inside = self._moved(self.base, np.nan_to_num(step))
        reach = float(np.abs(self.direction).max())
        if not (-math.inf < self.slope < 0 < reach < math.inf):
            self._end_line()
            return
        length, delay = min(1.0, _LONGEST_MOVE / reach), self._population.delay
        if self.gains and delay > 1 and len(self.outputs) == 1:
            length = min(length, _HOPE * self.gains[-1] / -self.slope)
        self._try(length, _SIDE_LENGTHS if delay > len(_SIDE_LENGTHS) else ())

    def _from_centre(self, step: Array) -> Array:
        """The probes are centred on the base, or on the line's trial point."""
        point = self.base.copy()
        point[self._axes] = self.probes.centre
        return self._moved(point, step)

    def _along(self, length: float) -> Array:
        return self._moved(self.base, length * self.direction)

    def _moved(self, start: Array, step: Array) -> Array:
        point = start.copy()
        point[self._axes] += step
        return self._region.clip(point)

    def _try(self, length: float | None, sides: tuple[float, ...] = ()) -> None:
        if length is None or self._is_too_short(length):
            self._end_line()
            return
        self._plan_near("line", self._along(length))
        self.lengths, self.probed = [length * it for it in (1.0, *sides)], length

    def _is_too_short(self, length: float) -> bool:
        """Whether the step would change nothing, or less than the values can show."""
        is_hidden = -self.slope * length < self._error(self.outputs) and _is_inside(self.outputs)
        return is_hidden or (self._along(length) == self.trials[self._best_length()][0]).all()

    def _error(self, outputs: Array) -> float:
        return self._gauge.error(outputs.item(0)) / self.method.unit

    def _sample(self, length: float, point: Array, outputs: Array) -> None:
        height = self.method.height(outputs, self.outputs)
        self.samples = sorted({**dict(self.samples), length: height}.items())
        self.trials[length] = (point, outputs)
        if len(outputs) > 1 and height < 0 and length == 1:
            self._end_line(length)  # the whole step ends on the constraints, at a kink
        elif self.lengths:
            return
        elif self._population.delay > 1 and is_nearly_best(self.samples, self.slope, self.probed):
            self._end_line(self.probed)  # its probes are already under way
        else:
            self._try(next_length(self.samples, self.slope))

    def _may_go_central(self) -> bool:
        return self._region.is_box and not self.probes.is_central

    def _best_length(self) -> float:
        return self.samples[lowest(self.samples)][0]

    def _end_line(self, length: float | None = None) -> None:
        point, outputs = self.trials[length or self._best_length()]
        self.has_begun_a_step = False
        gain = -self.method.height(outputs, self.outputs)
        if not gain > 0:  # perhaps the slopes were too coarse
            if self.gains and self._may_go_central():
                self._plan_near("probe", self.base, central=True)
            else:
                self.end()
            return
        self.gains = [*self.gains, gain][-_LAST_GAINS:]
        record = self._population.best_merit
        behind = (
            0.0 if record.infeasibility else (outputs.item(0) - record.value) / self.method.unit
        )
        self.blocked = self.blocked + 1 if ends_in_failure(self.samples, self.slope) else 0
        is_hopeless = sum(self.gains) < _HOPELESS * behind or self.blocked == _MOST_BLOCKED
        is_lost_in_error = gain < _VISIBLE * self._error(outputs)
        # The last steps into the feasible region gain little, and are what makes the rest count.
        is_outside = not (self._gauge.is_precise or _is_inside(outputs))
        may_be_biased = not self._gauge.is_precise and self._may_go_central()
        if is_hopeless or (is_lost_in_error and not is_outside and not may_be_biased):
            self.end()
            return
        if is_lost_in_error and may_be_biased:
            self._plan_near("probe", point, central=True)
        elif not self.probes.serve(point[self._axes]):
            self._plan_near("probe", point)  # the probes so far were around another point
        self.phase, self.base, self.outputs, self.lengths = "probe", point, outputs, []


def _is_inside(outputs: Array) -> bool:
    return len(outputs) == 1 or not (outputs[1:] > 0).any()
