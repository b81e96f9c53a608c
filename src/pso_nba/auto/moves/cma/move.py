"""A rival that samples a Gaussian and adapts it (CMA-ES). Each run has larger generations."""

from collections.abc import Iterator

import numpy as np

from ....models.quadratic import LARGEST_FULL
from ....problem.checks import Array
from ....problem.randomness import seeded_by
from ....problem.ranking import FAILED, Merit
from ....problem.search import Origin, Pending, Proposal, Sample
from ...move import Move, is_probe
from ..shared import Shared
from .gaussian import usual_size
from .run import LARGEST_DEVIATION, START_DEVIATION, Run, best_first, generation_size
from .screening import Screening

# With more axes than this a space is huge: one step of a descent would take a short run's budget.
_MOST_FOR_A_DESCENT = 500
_HUGE_START = 0.3  # of the usual start: about the best step on a sphere, from the middle
_LEAST_START = 0.1  # of the usual start: a model may have crowded its results into one dip
_UNSCREENED = 2.0  # times the usual generation's size: without a model's help, it copes better
_GROWTH, _MOST_GROWTHS = 2.5, 3  # of a generation's size from run to run, and how often
_DROWNED = 3.0  # deviations of the noise between a generation's quartiles. Pure noise gives 1.35
_WIDENING = 1.3  # of the step, when noise or ties hide the order: chance alone would shrink it
_WIDENED_AXES = 10  # with more, the step adapts more slowly, and so must widen more slowly too
_LAST_DIGIT = 3.0  # rounding errors, within which values are level
_ON_ITS_OWN = 1.5  # generations per axis, in which it passes a descent that is stuck in a small dip


class CmaEs(Move):
    """Runs CMA-ES, and restarts it with larger generations when it stagnates."""

    name = "covariance"
    fields = (("run", int), ("generation", int), ("member", int))

    def __init__(self, shared: Shared) -> None:
        region, population, self._gauge = shared.region, shared.population, shared.gauge
        self._shared = shared
        super().__init__(region, population)
        space = region.space
        self._axes = space.ordered
        self._width = space.width[self._axes]
        self._widest = LARGEST_DEVIATION * (space.high - space.low)[self._axes]
        self._usual_size = usual_size(len(self._axes))
        self._is_huge = len(self._axes) > _MOST_FOR_A_DESCENT
        self.run = Run(0, self._width, self._width)
        self.screening = Screening(region)
        self.incumbent = (FAILED, space.start_low)  # this run's best
        self.followed = FAILED  # the population's record when the first run last took it in

    @property
    def is_possible(self) -> bool:
        return len(self._axes) > 0

    def proposals(self, rng: np.random.Generator, pending: Pending) -> Iterator[Proposal]:
        space, screening, run = self._space, self.screening, self.run
        origin = {"run": run.number, "member": -1}
        origin["generation"] = run.gaussian.generation
        for member in screening.waiting:
            yield screening.members[member], origin | {"member": member}
        samples = [run.gaussian.samples(rng, 1)[0] for _ in range(2)]
        if self._is_huge and len(run.points) % 2:  # mirrored sampling (Brockhoff and others, 2010)
            samples[0] = 2 * run.gaussian.mean - run.points[-1]
        for point in samples:
            if len(space.discrete):
                point = self._with_discrete_changes(point, rng)
            yield self._region.reflect(point), origin

    def _with_discrete_changes(self, sample: Array, rng: np.random.Generator) -> Array:
        """Categories come from the run's best. Now and then one changes, or an integer steps."""
        space = self._space
        point = self.incumbent[1].copy()
        point[self._axes] = sample
        chances = rng.random(space.dimension) * 2 * (len(space.discrete) + 1)
        point += space.spacing(point) * (chances < 1) * np.where(chances < 0.5, -1, 1)
        nominal = space.nominal
        point[nominal] = np.where(chances < 1, self._region.sample(rng), self.incumbent[1])[nominal]
        return point

    def absorb(self, origin: Origin, result: Sample) -> None:
        run, screening, gaussian = self.run, self.screening, self.run.gaussian
        if origin["run"] != run.number or not run.number:
            return
        if origin["generation"] == gaussian.generation and origin["member"] in screening.waiting:
            screening.waiting.remove(origin["member"])
        run.note(result.point[self._axes], result.merit)
        if result.merit < self.incumbent[0]:
            self.incumbent = (result.merit, result.point)
        is_screened, count = self._is_screened(), len(run.points)
        size = self._size(is_screened)
        model = ranked = None
        if is_screened:
            if not result.merit.infeasibility:
                screening.note(result.point, result.merit.value, self._shared.noise.is_rough)
            # A model that led on while its proposals were still out would run ahead of the facts.
            if count >= min(max(screening.next_fit, self._population.delay), size):
                model = screening.fit(gaussian, self._noise(min(run.merits).value))
                ranked = screening.ranked(model, gaussian, count)
        if ranked is not None or count >= size:
            before = gaussian.snapshot()
            self._end_generation(ranked, size)
            after = self.run.gaussian  # perhaps a new run's
            screening.draw(model if after.generation else None, before, after, size)

    def observe(self, result: Sample, origin: Origin | None) -> None:
        """The first run learns from the other moves. Later ones keep to themselves."""
        if self.run.number > 1 or not len(self._axes) or (origin and origin["move"] == self.name):
            return
        if not self.run.number:
            self._restart()
        gauge = self._gauge
        is_known = gauge.tests or self._shared.noise.is_noisy or not len(self._space.continuous)
        follows_model = self._is_huge or (is_known and not gauge.is_precise)
        if follows_model and not self.run.gaussian.generation:
            self._take_over()
        if not result.merit.infeasibility and not is_probe(origin) and self._is_screened():
            self.screening.note(result.point, result.merit.value, self._shared.noise.is_rough)

    def _take_over(self) -> None:
        """Until its first generation ends, it has the place and the width of the best results."""
        leaders = self._population.leaders[: self._usual_size]
        points = np.array([each.point[self._axes] for each in leaders])
        # With so many axes, each point's steps are nearly all chance, which a mean cancels.
        self.run.gaussian.mean = points.mean(axis=0) if self._is_huge else points[0]
        self.incumbent = (self.incumbent[0], leaders[0].point)
        if self._is_huge:
            self.run.gaussian.sigma = _HUGE_START
        elif len(leaders) == self._usual_size:
            deviation = float(np.square((points - points[0]) / self._width).mean()) ** 0.5
            self.run.gaussian.sigma = min(max(deviation / START_DEVIATION, _LEAST_START), 1.0)

    def _is_screened(self) -> bool:
        """The model costs time, so it is left out where a descent can reach the last digit."""
        space = self._space
        is_plain = self._region.is_box and not (
            len(space.discrete) or self._population.is_constrained
        )
        return is_plain and not self._gauge.is_precise and space.dimension <= 2 * LARGEST_FULL

    def _size(self, is_screened: bool) -> int:
        growths = min(self.run.number - 1, _MOST_GROWTHS)
        growth = (1 if is_screened or self._is_huge else _UNSCREENED) * _GROWTH**growths
        return generation_size(self._usual_size * growth, self._population.delay)

    def _end_generation(self, ranked: Array | None, size: int) -> None:
        """`ranked` has the members in the model's order, if that is trusted."""
        population, gaussian = self._population, self.run.gaussian
        points, merits = self.run.end_generation(size)
        if ranked is None and min(merits) < FAILED:
            if self._follows_record():
                points.append(population.incumbent.point[self._axes])
                merits.append(population.best_merit)
                self.followed = population.best_merit
            ranked = best_first(points, merits)
        if ranked is None:  # all have failed
            gaussian.sigma /= _WIDENING
        else:
            gaussian.update(ranked)
            if self._is_drowned(merits) or self._is_on_a_plateau(merits):
                gaussian.sigma *= _WIDENING ** min(_WIDENED_AXES / len(self._axes), 1.0)
            gaussian.confine(self._widest)
        if self.run.is_over(population.best_merit, size, self._grain()):
            self._restart()

    def _follows_record(self) -> bool:
        """Whether the first run takes in a better point that another move has found."""
        record = self._population.best_merit
        if self.run.number > 1 or not record < self.incumbent[0]:
            return False
        if self._gauge.is_precise:
            # At once, it would shrink into the first dip of rugged ground.
            return self.run.gaussian.generation >= _ON_ITS_OWN * len(self._axes)
        return record < self.followed  # it may be luck, so it is followed only once

    def _is_drowned(self, merits: list[Merit]) -> bool:
        """Whether a generation's values differ by little more than their noise."""
        if len(merits) < self._usual_size or max(merits).infeasibility:
            return False
        values, quarter = sorted(merit.value for merit in merits), len(merits) // 4
        low, high = values[quarter], values[-1 - quarter]
        return high - low < _DROWNED * self._noise(low)

    def _is_on_a_plateau(self, merits: list[Merit]) -> bool:
        """Whether good results tie. Ties among the bad ones show only a cliff."""
        good = [merit for merit in sorted(merits)[: len(merits) // 2 + 1] if merit < FAILED]
        # Fewer results are a model's favourites, and lie close.
        return self._gauge.is_flat and len(set(good)) < len(good) > 2

    def _grain(self) -> float:
        """Where only the last digits still differ, another basin has more to offer."""
        value = self.incumbent[0].value
        is_rounded = self._gauge.is_rounded and self.incumbent[0] < FAILED
        return _LAST_DIGIT * self._gauge.error(value) if is_rounded else 0.0

    def _noise(self, value: float) -> float:
        return self._gauge.noise_at(value).least

    def _restart(self) -> None:
        population = self._population
        start = population.incumbent.point.copy()
        if self.run.number:
            start[self._axes] = self._region.sample(seeded_by(population.latest.point))[self._axes]
        self.run = Run(self.run.number + 1, start[self._axes], self._width)
        self.screening.forget()
        self.incumbent = (FAILED, start)
