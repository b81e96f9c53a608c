"""A quasi-Newton descent on the continuous variables: probe the slopes, then search a line.

A descent starts from the swarm's best point when that is new. Otherwise it scouts on behalf of the
worst particle: from the best of a few uniform points, or from a discrete neighbor of the best.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..candidate import Origin
from ..checks import Array
from ..merit import FAILED
from ..search import Proposal
from ..space import Space
from .line import Samples, next_length
from .move import Move, fading
from .probes import RESOLUTION, Probes
from .quasi_newton import Model
from .swarm import Result, Swarm

_LARGEST_CONSTRAINED = 100  # variables and constraints; beyond it the subproblem is too slow


class Descent(Move):
    fields = (("stage", int), ("probe", int), ("length", float))

    def __init__(self, space: Space, swarm: Swarm) -> None:
        super().__init__(space, swarm)
        self._axes = np.setdiff1d(np.arange(space.dimension), space.discrete)
        low, high = space.low[self._axes], space.high[self._axes]
        self.model = Model(low, high)
        self.probes = Probes(low, high)
        self.phase = "idle"  # or "scout", "probe", "line"
        self.stage = 0  # results of an earlier stage are out of date
        self.heard = 0  # the clock at the stage's last result
        # Between descents.
        self.count = 0
        self.polished = FAILED  # the swarm's best merit when a descent from it last ended
        self.next_polish = self.next_scout = 0
        # This descent.
        self.particle = 0
        self.is_polish = False
        self.spent = 0
        self.gains: list[float] = []  # of the last iterations
        self.base, self.outputs = space.start_low, np.zeros(1)
        self.centre = self.base  # of the probes: the base, or the line's trial point
        # This line.
        self.direction, self.slope = low, 0.0
        self.lengths: list[float] = []  # awaited
        self.samples: Samples = []
        self.trials: dict[float, tuple[Array, Array]] = {}  # length -> point and outputs
        self.probed = 0.0  # the length at which the probes are centred
        self.scouted = (self.base, FAILED, self.outputs)  # the best start found so far

    def claim(self) -> float:
        if self.phase == "idle":
            return 0.0
        if (
            self.count == 1 and self.is_polish and not len(self._space.discrete)
        ):  # where it works, nothing is quicker
            return 0.2 + 30 * fading(self.spent, 100 * len(self._axes))
        return 2.0 if self.is_polish else 0.2

    def proposals(self, rng: np.random.Generator) -> Iterator[Proposal]:
        origin = {"particle": self.particle, "stage": self.stage, "probe": -1, "length": 0.0}
        if self.phase == "scout":
            yield (
                self._discrete_neighbor(rng) if self._tries_neighbor() else self._space.sample(rng),
                origin,
            )
            return
        for length in self.lengths:
            yield self._along(length), origin | {"length": length}
        # During a line search, idle workers probe its first trial point in case that is kept.
        for probe in self.probes.missing:
            point = self.centre.copy()
            point[self._axes[probe % len(self._axes)]] += self.probes.offsets[probe]
            yield self._space.clip(point), origin | {"probe": probe}

    def absorb(self, origin: Origin, result: Result) -> None:
        if origin["stage"] != self.stage or self.phase == "idle":
            return
        self.heard = self._swarm.clock
        self.spent += 1
        outputs = _outputs(result)
        if outputs.shape != self.outputs.shape:
            outputs = np.full_like(self.outputs, math.inf)
        if self.phase == "scout":
            self._scout(result)
        elif origin["probe"] >= 0:
            self.probes.record(origin["probe"], outputs)
        elif origin["length"] in self.lengths:
            self._sample(origin["length"], result.point, outputs)
        if self.phase == "probe" and not self.probes.missing:
            self._aim()

    def observe(self) -> None:
        swarm = self._swarm
        if self.phase in ("probe", "line"):
            # Do not wait for ever on a candidate that is lost, or that cannot be handed out.
            if swarm.clock - self.heard > 3 * swarm.delay + 20 / min(self.claim(), 1):
                (self._aim if self.phase == "probe" else self._end_line)()
        elif not self._can_descend():
            self.phase = "idle"
        elif swarm.record < self.polished and swarm.clock >= self.next_polish:
            self.particle, self.is_polish = swarm.best, True
            self._begin(swarm.result(swarm.best))
        elif self.phase == "idle" and swarm.clock >= self.next_scout:
            self.particle, self.is_polish = swarm.worst(), False
            self.phase, self.stage, self.spent = "scout", self.stage + 1, 0
            self.scouted = (self.base, FAILED, self.outputs)

    def _can_descend(self) -> bool:
        n, constraints = len(self._axes), len(self._swarm.constraints[self._swarm.best])
        return n > 0 and (not constraints or n + constraints <= _LARGEST_CONSTRAINED)

    def _tries_neighbor(self) -> bool:
        return len(self._space.discrete) > 0 and self.count % 4 > 0

    def _discrete_neighbor(self, rng: np.random.Generator) -> Array:
        """A step on one discrete axis may pay only once the continuous ones have followed it."""
        space, point = self._space, self._swarm.positions[self._swarm.best].copy()
        axis = rng.choice(space.discrete)
        stepped = point[axis] + rng.choice((-1, 1)) * space.spacing(point)[axis]
        point[axis] = space.sample(rng)[axis] if axis in space.nominal else stepped
        point[self._axes] += 1e-6 * rng.standard_normal(len(self._axes))  # it may be paid for
        return space.reflect(point)

    def _scout(self, result: Result) -> None:
        if result.merit < self.scouted[1]:
            self.scouted = (result.point, result.merit, result.constraints)
        wanted = 1 if self._tries_neighbor() else min(len(self._axes), 30)
        if self.spent >= wanted and self.scouted[1] < FAILED:
            self._begin(Result(*self.scouted))

    def _begin(self, start: Result) -> None:
        self.count += 1
        self.base, self.outputs = start.point, _outputs(start)
        self.spent, self.gains = 0, []
        self._plan("probe", self.base, 1e-7, central=False)

    def _end(self) -> None:
        """Rest in proportion to the effort, so that descents that do not work cost little."""
        self.phase, swarm = "idle", self._swarm
        if self.is_polish:
            self.polished = swarm.record
            self.next_polish = swarm.clock + (20 * self.spent if self.count > 1 else 0)
        elif len(self.gains) < 3:
            self.next_scout = swarm.clock + 20 * self.spent

    def _plan(self, phase: str, centre: Array, size: float, central: bool) -> None:
        self.phase, self.centre, self.lengths = phase, centre, []
        self.stage, self.heard = self.stage + 1, self._swarm.clock
        self.probes.plan(centre[self._axes], size, central)

    def _plan_near(self, phase: str, centre: Array, central: bool = False) -> None:
        """Probe well within the last stride, but above the objective's rounding noise."""
        stride = float(np.abs(centre - self.base).max()) or 1.0
        noise = RESOLUTION * abs(self.outputs.item(0)) / self.model.unit
        size = max(min(1e-9, 1e-3 * stride), min(math.sqrt(noise * self.model.flatness), 1e-4))
        central = central or self.probes.is_central
        self._plan(phase, centre, size * (30 if central else 1), central)

    def _aim(self) -> None:
        here, slopes = self.base[self._axes], self.probes.slopes(self.outputs)
        if not self.gains:
            self.model.start(here, slopes)
        self.direction, self.slope = self.model.aim(here, self.outputs, slopes)
        self.samples, self.trials = [(0.0, 0.0)], {0.0: (self.base, self.outputs)}
        reach = float(np.abs(self.direction).max())
        if not (-math.inf < self.slope < 0 < reach < math.inf):
            self._end_line()
            return
        length = min(1.0, 2 / reach)
        if self.gains and self._swarm.delay > 1 and len(self.outputs) == 1:
            # An overshoot holds up every worker, so expect little more than the last gain.
            length = min(length, 4 * self.gains[-1] / -self.slope)
        self._try(length)

    def _along(self, length: float) -> Array:
        point = self.base.copy()
        point[self._axes] += length * self.direction
        return self._space.clip(point)

    def _try(self, length: float | None) -> None:
        if length is None or (self._along(length) == self.trials[self._best_length()][0]).all():
            self._end_line()
            return
        self._plan_near("line", self._along(length))
        is_first_of_many = self._swarm.delay > 1 and len(self.samples) == 1
        self.lengths = [length, 0.2 * length, 3 * length] if is_first_of_many else [length]
        self.probed = length

    def _sample(self, length: float, point: Array, outputs: Array) -> None:
        height = self.model.height(outputs, self.outputs)
        self.lengths.remove(length)
        self.samples = sorted({**dict(self.samples), length: height}.items())
        self.trials[length] = (point, outputs)
        if len(outputs) > 1 and height < 0 and length == 1:
            self._end_line(length)  # the whole step ends on the constraints, at a kink
        elif not self.lengths:
            heights = dict(self.samples)
            if self._swarm.delay > 1 and heights[self.probed] < 0.85 * min(heights.values()):
                self._end_line(self.probed)  # nearly the best, and its probes are under way
            else:
                self._try(next_length(self.samples, self.slope))

    def _best_length(self) -> float:
        return min(self.samples, key=lambda sample: sample[1])[0]

    def _end_line(self, length: float | None = None) -> None:
        point, outputs = self.trials[length or self._best_length()]
        gain = -self.model.height(outputs, self.outputs)
        if not gain > 0:  # perhaps the slopes were too coarse
            if self.gains and not self.probes.is_central:
                self._plan_near("probe", self.base, central=True)
            else:
                self._end()
            return
        self.gains = [*self.gains[-4:], gain]
        value, unit = outputs.item(0), self.model.unit
        behind = (value - self._swarm.record[1]) / unit if len(outputs) == 1 else 0.0
        is_hopeless = sum(self.gains) < 0.01 * behind
        if is_hopeless or gain < 4 * RESOLUTION * abs(value) / unit:
            self._end()
            return
        if np.abs(point - self.centre).max() > 0.1 * np.abs(self.probes.offsets).min():
            self._plan_near("probe", point)  # the probes so far were around another point
        self.phase, self.base, self.outputs, self.lengths = "probe", point, outputs, []


def _outputs(result: Result) -> Array:
    return np.array([result.merit[1], *result.constraints.tolist()])
