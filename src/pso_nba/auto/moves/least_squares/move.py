"""Two trust-region runs on the residuals: one refines the best basin, and one looks for more."""

import math
from collections.abc import Iterator

import numpy as np

from ....models.residuals import ResidualModel, in_their_span, rough_slopes
from ....problem.checks import Array
from ....problem.ranking import FAILED
from ....problem.search import Origin, Pending, Proposal, Sample
from ...move import Move, is_probe, outputs_of
from ..shared import Shared
from .run import MUCH_WORSE, WORTHWHILE, Run
from .step import Subproblem

# The first radius; and that at a user's start, below which noise would also hide the slopes.
_RADIUS, _SHORT_RADIUS = 0.35, 0.06
_FIRST_SCALE = 10.0  # times the size of a start's value, until the slopes are known
_CONVERGED = 1e-13  # of the misfit: the least gain that the run at the best point looks for
_SHRINKING = (0.5, 0.03)  # of the radius, when the model promises too little: each run's
_COVERED = 0.1  # of the radius: how far nearby results must reach in every direction
_NEARBY, _IN_SIGHT = 2.5, 100.0  # radii, within which results cover directions and are modelled
_MODELLED = 4  # results per axis. Twice as many are kept, and under noise modelled
_STALLED = 1.0  # idle turns. A test any sooner would cost exact fits two evaluations in vain
# Near a good fit few steps reach the last digit, and in a false minimum they crawl. So past its
# patience, the refining run's share falls by this power of its idle turns.
_YIELDING = 4


class LeastSquares(Move):
    """Keeps the residuals of the results near its runs, and proposes their steps."""

    name = "least_squares"
    fields = (
        ("run", int),
        ("version", int),
        ("radius", float),
        ("promise", float),
        ("idle", float),
    )

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared.region, shared.population)
        self._noise, n = shared.noise, len(self._space.ordered)
        self._patience, self._modelled = 2 + (n + 1) / 2, _MODELLED * (n + 1)
        self._ways = self._region.free_directions(
            self._space.continuous if len(self._space.continuous) else self._space.ordered
        )
        self.results: list[Sample] = []
        self.refining = Run(
            self._space, self._population.incumbent, -1, 2 * _MODELLED * self._patience
        )
        self.exploring = Run(self._space, self._population.incumbent, 1, self._patience)
        self.fresh: list[Sample] = []  # two points, from the better of which the next run starts

    @property
    def is_possible(self) -> bool:
        return bool(self.results) and len(self._ways) > 0

    @property
    def has_stalled(self) -> bool:
        """Whether its steps keep failing their promise, as they do under noise."""
        return self.refining.idle >= _STALLED

    def proposals(self, rng: np.random.Generator, pending: Pending) -> Iterator[Proposal]:
        is_gaining = rng.random() * (self.refining.idle / self._patience) ** _YIELDING < 1
        for run in [self.refining, self.exploring][:: 1 if is_gaining else -1]:
            origin = {"run": run.label, "version": run.version}
            origin |= dict.fromkeys(["radius", "promise", "idle"], 0)
            if run.is_going:
                yield from ((it, origin | more) for it, more in self._steps(run, rng, pending()))
            elif run is self.exploring:
                yield self._region.sample(rng), origin

    def _steps(self, run: Run, rng: np.random.Generator, out: list[Array]) -> Iterator[Proposal]:
        """The model's step if it promises enough, or else a step that improves the model."""
        radius, idle, is_noisy, is_refining = (
            run.radius,
            0.0,
            self._noise.is_noisy,
            run is self.refining,
        )
        known = run.offsets(np.array([each.point for each in self.results]))
        waiting = run.offsets(np.reshape(out, (-1, self._space.dimension)))
        for _ in range(3):
            radius, problem = (
                max(radius, _SHORT_RADIUS * is_noisy),
                self._subproblem(run, known, radius),
            )
            way, reach = self._least_covered(np.vstack([known, waiting]), run.scales, radius, rng)
            if problem is not None and (not run.has_missed or reach >= _COVERED * radius / 4):
                # Workers side by side try steps of several lengths.
                for size in [radius, radius / _NEARBY, radius * _NEARBY][: None if out else 1]:
                    step = run.offsets(point := problem.solve(size))
                    promise = 1.0 if run.centre.merit.infeasibility else problem.promise(step)
                    is_taken = (
                        np.linalg.norm(waiting - step, axis=1) < 2 * _COVERED * np.linalg.norm(step)
                    ).any()
                    if (
                        promise > (WORTHWHILE, _CONVERGED)[is_refining]
                        and step.any()
                        and not is_taken
                    ):
                        slight = float(promise < WORTHWHILE)
                        yield point, {"radius": size, "promise": promise, "idle": max(idle, slight)}
                idle += 1.0
            if reach < _COVERED * radius or out or is_noisy:
                for point in self._covering_points(run, radius * way, problem):
                    yield point, {"radius": radius, "idle": idle}
            radius *= _SHRINKING[is_refining]
        for point in self._covering_points(run, radius * way, None):
            yield point, {"radius": radius, "idle": idle}

    def _rows_around(self, run: Run, offsets: Array, radius: float) -> list[int]:
        """The centre, and the nearest results that would not bend a model of its surroundings."""
        distances, centre = np.linalg.norm(offsets, axis=1), run.centre
        rows = [
            row
            for row in np.lexsort(
                [[it.merit != centre.merit for it in self.results], distances]
            ).tolist()
            if len(self.results[row].constraints) == len(centre.constraints)
        ]
        ceiling, n = MUCH_WORSE * centre.merit.value, len(self._space.ordered)
        good = [
            it
            for it in rows
            if self.results[it].merit.value <= ceiling and distances[it] <= _IN_SIGHT * radius
        ]
        rows = list(dict.fromkeys(good + rows))[: max(len(good), n + 2)]
        return rows[: self._modelled * (1 + self._noise.is_noisy)]

    def _residuals(self, rows: list[int]) -> Array:
        return in_their_span(np.array([self.results[row].residuals for row in rows]))

    def _subproblem(self, run: Run, offsets: Array, radius: float) -> Subproblem | None:
        """None while there are too few results."""
        rows = self._rows_around(run, offsets, radius)
        if len(rows) <= max(min(len(self._space.ordered), self._population.starts - 2), 1):
            return None
        residuals = self._residuals(rows)
        limits = np.array([outputs_of(self.results[it])[len(run.centre.values) :] for it in rows])
        targets = np.hstack([residuals, limits.clip(-1e100, 1e100)])
        model = ResidualModel(offsets[rows], targets, residuals.shape[1])
        base = model.at_centre if self._noise.is_rough else targets[0]
        return Subproblem(model, base, limits.shape[1], self._region, run.centre.point, run.scales)

    def _least_covered(
        self, offsets: Array, scales: Array, radius: float, rng: np.random.Generator
    ) -> tuple[Array, float]:
        """The direction in which nearby results reach the least, and how far they do."""
        ways = np.linalg.qr((self._ways / scales).T)[0].T
        near = offsets[np.linalg.norm(offsets, axis=1) <= _NEARBY * radius].dot(ways.T) / radius
        # The faint random rows choose among directions that nothing covers.
        near = np.vstack([near, 1e-6 * rng.standard_normal((len(ways), len(ways)))])
        sizes, turns = np.linalg.eigh(near.T.dot(near))
        return turns[:, 0].dot(ways), radius * math.sqrt(max(sizes[0], 0.0))

    def _covering_points(self, run: Run, step: Array, problem: Subproblem | None) -> Array:
        """That step either way. First the one that walls shorten less, or the lower."""
        points = self._region.snap(
            run.centre.point + np.outer((1, -1), step * run.scales * self._space.width)
        )
        steps = run.offsets(points)
        is_whole = np.abs(steps.dot(step)) > step.dot(step) / 2
        promises = [problem.promise(each) if problem else 0.0 for each in steps]
        return points[np.lexsort([np.negative(promises), ~is_whole])]

    def absorb(self, origin: Origin, result: Sample) -> None:
        run = self.exploring if origin["run"] >= 0 else self.refining
        if origin["run"] != run.label:
            return
        if run.is_going and origin["radius"]:
            run.learn(origin, result)
        elif run is self.exploring and not run.is_going and result.merit < FAILED:
            self.fresh.append(result)
            if len(self.fresh) == 2:
                run.begin(
                    min(self.fresh, key=lambda it: it.merit), _RADIUS, np.ones(len(result.point))
                )
                self.fresh = []

    def observe(self, result: Sample, origin: Origin | None) -> None:
        if result.residuals is None or not np.isfinite(result.merit.value) or is_probe(origin):
            return
        self._keep(result)
        run, best, space = self.refining, self._population.incumbent, self._space
        is_own = origin is not None and origin["move"] == self.name
        if not (run.version or is_own) and result.merit == best.merit:
            # Until it has taken a step, the run moves to the best result so far.
            run.number, sizes = (
                0,
                _FIRST_SCALE
                * np.abs(space.values_at(best.point) / space.slopes_at(best.point))
                / space.width,
            )
            scales = np.where((sizes > 0) & (space.steps == 0), sizes, 1.0).clip(max=1)
            run.begin(
                best, *((_SHORT_RADIUS, scales) if origin is None else (_RADIUS, 0 * sizes + 1))
            )
        elif result.merit == best.merit < run.centre.merit:
            if is_own:  # the other run has found a lower basin, and takes this one's place
                run.begin(best, self.exploring.radius or _RADIUS, self.exploring.scales)
                self.exploring.is_going, run.version = False, run.version + 1
            else:
                run.centre, run.is_going = best, True
        for each in (self.refining, self.exploring):
            if each.is_going and is_own and origin and origin["run"] == each.label:
                self._rescale(each)

    def _rescale(self, run: Run) -> None:
        offsets = run.offsets(np.array([each.point for each in self.results]))
        if len(rows := self._rows_around(run, offsets, run.radius)) > len(self._space.ordered):
            spreads = (
                np.abs(offsets[rows]).max(axis=0) + 1e-300
            )  # a wrong scale must not hide a slope
            slopes = rough_slopes(offsets[rows] / spreads, self._residuals(rows))
            run.rescale(np.linalg.norm(slopes, axis=1) / spreads)

    def _keep(self, result: Sample) -> None:
        """When it has too many, the result that lies furthest from both runs goes."""
        if len({np.size(np.asarray(it.residuals)) for it in (result, *self.results[:1])}) == 1:
            self.results.append(result)
        if len(self.results) > 2 * self._modelled + 2:
            points = np.array([each.point for each in self.results[:-1]])
            runs = [self.refining, *[self.exploring] * self.exploring.is_going]
            gaps = [
                np.linalg.norm(it.offsets(points), axis=1) / (it.radius + 1e-300) for it in runs
            ]
            del self.results[int(np.min(gaps, axis=0).argmax())]
