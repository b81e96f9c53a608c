"""Two trust-region runs on the residuals: one looks for basins, and one refines the best."""

import math
from collections.abc import Iterator

import numpy as np

from ....models.residuals import ResidualModel, in_their_span, offsets_from
from ....problem.checks import Array, Indices
from ....problem.ranking import FAILED, Merit
from ....problem.search import Origin, Pending, Proposal, Sample
from ...move import Move, is_probe, outputs_of
from ..shared import Shared
from .step import Subproblem

_RADIUS, _RADIUS_AT_A_START, _REFINING_RADIUS, _LARGEST_RADIUS = 0.35, 0.06, 0.01, 0.6  # in widths
_SMALLEST_RADIUS = 1e-9  # of the centre's coordinates
_NOISY_RADIUS = 0.06  # within a smaller one, noise would hide the slopes
_WORTHWHILE = (0.01, 1e-13)  # of the misfit: the least gain, in exploring and in refining
_SHRINKING = (0.5, 0.03)  # of the radius, when the model is sound and promises less than that
_COVERED = 0.1  # of the radius: how far nearby results must reach in every direction
_NEARBY, _IN_SIGHT = 2.5, 100.0  # radii, within which results cover directions and are modelled
_MUCH_WORSE = 100.0  # times the centre's misfit. Such results would bend the model
_MODELLED, _MOST_MODELLED = 4, 300  # results per axis, and in all unless there are more axes
_KEPT = (5, 12)  # results per axis, of long series and of short ones
_KEPT_NUMBERS = 200_000
_FRESH_POINTS = 2  # of which a new run starts from the better
_REFINING_SHARE = 0.3
_LOUD = 1e-4  # a nugget that stands for noise


class TrustRegion:
    """One run: its best result, how far the model is trusted around that, and its progress."""

    def __init__(self, centre: Sample, is_refining: bool) -> None:
        self._is_refining = is_refining
        self.number = 0
        self.is_going = False
        self.centre, self.radius = centre, _RADIUS
        self.idle = 0  # turns without a worthwhile promise, since the last worthwhile gain
        self.has_missed = False  # whether its last step fell short of its promise
        self.version = 0  # rises with each change, so that late results change nothing twice

    @property
    def worthwhile(self) -> float:
        return _WORTHWHILE[self._is_refining]

    @property
    def shrinking(self) -> float:
        return _SHRINKING[self._is_refining]

    def begin(self, centre: Sample, radius: float) -> None:
        self.number, self.is_going = self.number + 1, True
        self.centre, self.radius, self.idle, self.has_missed = centre, radius, 0, False

    def learn(self, origin: Origin, result: Sample, length: float, patience: float) -> None:
        """`length` is that of the step to the result."""
        before, is_current = self.centre.merit, origin["version"] == self.version
        gain = _gain(before, result.merit)
        if result.merit < before:
            self.centre = result
        if is_current or result.merit < before:
            self.version, self.radius = self.version + 1, origin["radius"]
            is_sane = result.merit < FAILED and gain > -_MUCH_WORSE
            self.has_missed = origin["promise"] > 0 and gain < 0.1 * origin["promise"]
            if self.has_missed:
                self.radius = max(min(self.radius / 2, length), self.radius / 10)
            elif origin["promise"] > 0 and gain > 0.6 * origin["promise"]:
                self.radius = min(max(self.radius / 2, 2 * length), _LARGEST_RADIUS)
            elif not (is_sane or origin["promise"]):
                self.radius *= 0.7 if gain > -(_MUCH_WORSE**2) or result.merit == FAILED else 0.1
            self.idle += origin["idle"] + (0.25 if self.has_missed and is_sane else 0.0)
        if gain > self.worthwhile:
            self.idle = 0
        scale = np.abs(self.centre.point).max() + 1e-30
        is_small = self.radius < _SMALLEST_RADIUS * min(scale, 1.0)
        self.is_going = not (self.idle >= patience or is_small or self.centre.merit.score == 0)


def _gain(before: Merit, merit: Merit) -> float:
    """As a share of the misfit, or of the violation while there is one."""
    if before.infeasibility:
        return 1 - merit.infeasibility / before.infeasibility
    gain = 1 - merit.value / before.value if before.value else 0.0
    return min(gain, 0.0) if merit.infeasibility else gain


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
        self._noise = shared.noise
        self.results: list[Sample] = []
        self.residuals: list[Array] = []
        self.exploring = TrustRegion(self._population.incumbent, False)
        self.refining = TrustRegion(self._population.incumbent, True)
        self.fresh: list[Sample] = []  # the points that the next run may start from
        self.refined = FAILED  # the best merit when refining last ended

    @property
    def is_possible(self) -> bool:
        return bool(self.results) and len(self._space.ordered) > 0

    @property
    def is_in_its_first_run(self) -> bool:
        return self.exploring.number == 1 and self.exploring.is_going

    def proposals(self, rng: np.random.Generator, pending: Pending) -> Iterator[Proposal]:
        runs = [self.exploring, self.refining][:: -1 if rng.random() < _REFINING_SHARE else 1]
        for run in runs:
            origin = {"particle": self._population.best, "version": run.version, "radius": 0.0}
            origin |= {"run": self._label(run), "promise": 0.0, "idle": 0.0}
            if run.is_going:
                for point, more in self._steps(run, rng, pending()):
                    yield point, origin | more
            elif run is self.exploring:
                yield self._fresh_point(rng), origin

    def _label(self, run: TrustRegion) -> int:
        return run.number if run is self.exploring else -run.number

    def _fresh_point(self, rng: np.random.Generator) -> Array:
        """With categories, every other run keeps the best values and draws only those afresh."""
        point, space = self._region.sample(rng), self._space
        if len(space.nominal) and self.exploring.number % 2:
            point[space.ordered] = self._population.incumbent.point[space.ordered]
        return point

    def _steps(
        self, run: TrustRegion, rng: np.random.Generator, out: list[Array]
    ) -> Iterator[Proposal]:
        """The model's step if it promises enough, or else a step that improves the model."""
        space, centre = self._space, run.centre.point
        radius, idle, is_noisy = run.radius, 0.0, self._noise.is_noisy
        known = offsets_from(space, centre, np.array([each.point for each in self.results]))
        waiting = offsets_from(space, centre, np.reshape(out, (-1, len(centre))))
        for _ in range(3):
            problem = self._subproblem(run.centre, known, radius)
            radius = max(radius, _NOISY_RADIUS * is_noisy)
            way, reach = self._least_covered(np.vstack([known, waiting]), radius, rng)
            is_covered = reach >= _COVERED * radius
            if problem is not None and (not run.has_missed or reach >= _COVERED * radius / 4):
                # Workers side by side try steps of several lengths.
                others = (radius / 3, min(2.5 * radius, _LARGEST_RADIUS)) if out else ()
                for size in (radius, *others):
                    point = problem.solve(size)
                    step = (point - centre) / space.width
                    promise = 1 - problem.misfit(step) / (problem.misfit(0 * step) or math.inf)
                    promise = 1.0 if run.centre.merit.infeasibility and step.any() else promise
                    is_taken = (
                        np.linalg.norm(waiting - step, axis=1) < np.linalg.norm(step) / 5
                    ).any()
                    if promise > run.worthwhile and step.any() and not is_taken:
                        yield point, {"radius": size, "promise": promise, "idle": idle}
                idle += 1.0 if not out else 0.5
            if not is_covered or out or is_noisy:
                for point in self._covering_points(centre, way, radius, problem):
                    yield point, {"radius": radius, "idle": idle}
            radius *= run.shrinking
        for point in self._covering_points(centre, way, radius, None):
            yield point, {"radius": radius, "idle": idle}

    def _subproblem(self, centre: Sample, offsets: Array, radius: float) -> Subproblem | None:
        """None while there are too few results."""
        n, distances = len(self._space.ordered), np.linalg.norm(offsets, axis=1)
        own = [
            i for i, it in enumerate(self.results) if it.merit == centre.merit and not distances[i]
        ]
        if not own:
            return None
        width = len(centre.constraints)
        rows = [i for i in distances.argsort().tolist() if i != own[0]]
        rows = [i for i in rows if len(self.results[i].constraints) == width]
        most = max(min(_MODELLED * n, _MOST_MODELLED), n + 4) * (1 + self._noise.is_noisy)
        ceiling = _MUCH_WORSE * centre.merit.value
        good = [
            i
            for i in rows
            if self.results[i].merit.value <= ceiling and distances[i] <= _IN_SIGHT * radius
        ]
        rows = [
            own[0],
            *(good if len(good) > n else list(dict.fromkeys(good + rows))[: n + 1])[:most],
        ]
        if len(rows) <= min(n, self._population.starts - 2) or len(rows) < 2:
            return None
        residuals = in_their_span(np.array([self.residuals[i] for i in rows]))
        limits = np.array([outputs_of(self.results[i])[len(centre.values) :] for i in rows])
        targets = np.hstack([residuals, limits.clip(-1e100, 1e100)])
        model = ResidualModel(offsets[rows], targets, residuals.shape[1])
        base = model.at_centre if self._noise.is_noisy or model.nugget >= _LOUD else targets[0]
        return Subproblem(model, base, width, self._region, centre.point)

    def _least_covered(
        self, offsets: Array, radius: float, rng: np.random.Generator
    ) -> tuple[Array, float]:
        """The direction in which nearby results reach the least, and how far they do."""
        space = self._space
        axes = space.continuous if len(space.continuous) else space.ordered
        near = offsets[np.linalg.norm(offsets, axis=1) <= _NEARBY * radius][:, axes]
        # The faint random rows choose among directions that nothing covers.
        faint = 1e-3 * radius * rng.standard_normal((len(axes), len(axes)))
        sizes, ways = np.linalg.eigh(
            near.T.dot(near) + faint.T.dot(faint) + self._pinned(axes) * radius**2
        )
        way = np.zeros(space.dimension)
        way[axes] = ways[:, 0]
        return way, math.sqrt(max(sizes[0], 0.0))

    def _pinned(self, axes: Indices) -> Array:
        """The directions that linear equalities bar count as covered."""
        if self._region.is_box:
            return np.zeros((len(axes), len(axes)))
        points = self._region.sample(np.random.default_rng(0), 2 * len(axes) + 4)[:, axes]
        _, sizes, ways = np.linalg.svd((points - points.mean(axis=0)) / self._space.width[axes])
        barred = ways[sizes < 1e-8]
        return barred.T.dot(barred)

    def _covering_points(
        self, centre: Array, way: Array, radius: float, problem: Subproblem | None
    ) -> Array:
        """A step either way along `way`. First the one that walls shorten less, or the lower."""
        space = self._space
        points = self._region.snap(centre + np.outer((1, -1), radius * way * space.width))
        steps = (points - centre) / space.width
        is_whole = np.abs(steps.dot(way)) > radius / 2
        misfits = [problem.misfit(each) if problem else 0.0 for each in steps]
        return points[np.lexsort([misfits, ~is_whole])]

    def absorb(self, origin: Origin, result: Sample) -> None:
        run = self.exploring if origin["run"] >= 0 else self.refining
        if origin["run"] != self._label(run):
            return
        n, result = len(self._space.ordered), result._replace(residuals=None)
        if run.is_going and origin["radius"]:
            length = np.linalg.norm(offsets_from(self._space, run.centre.point, result.point[None]))
            run.learn(
                origin, result, float(length), 3 + n / 2 if run is self.exploring else 4 * n + 8
            )
            if not run.is_going and run is self.refining:
                self.refined = min(self._population.best_merit, result.merit)
        elif run is self.exploring and not run.is_going and result.merit < FAILED:
            self.fresh.append(result)
            if len(self.fresh) == _FRESH_POINTS:
                run.begin(min(self.fresh, key=lambda each: each.merit), _RADIUS)
                self.fresh = []

    def observe(self, result: Sample, origin: Origin | None) -> None:
        population, exploring, refining = self._population, self.exploring, self.refining
        if (
            result.residuals is not None
            and np.isfinite(result.merit.value)
            and not is_probe(origin)
        ):
            self._keep(result)
        best = next((it for it in self.results if it.merit == population.best_merit), None)
        if best is None:
            return
        is_own = origin is not None and origin["move"] == self.name
        if exploring.number <= 1 and not exploring.version and not is_own:
            # Until it has taken a step, the first run moves to the best result so far.
            is_given = population.starts == 1 or (
                origin is None and population.placed > population.starts
            )
            exploring.number = 0
            exploring.begin(best, _RADIUS_AT_A_START if is_given else _RADIUS)
        elif self.is_in_its_first_run and best.merit < exploring.centre.merit:
            exploring.centre = best
        is_settled = not (exploring.is_going and exploring.centre.merit == best.merit)
        is_new = best.merit < (refining.centre.merit if refining.is_going else self.refined)
        if is_settled and is_new and not self.is_in_its_first_run and best.merit.score:
            refining.begin(best, _REFINING_RADIUS)

    def _keep(self, result: Sample) -> None:
        """When it has too many, the result that lies furthest from both runs goes."""
        assert result.residuals is not None
        if self.residuals and len(result.residuals) != len(self.residuals[0]):
            return
        self.results.append(result._replace(residuals=None))
        self.residuals.append(result.residuals)
        least, most = (each * self._space.dimension + 10 for each in _KEPT)
        if len(self.results) > min(max(_KEPT_NUMBERS // len(result.residuals), least), most):
            points = np.array([each.point for each in self.results[:-1]])
            centres = (it.point for it in (self.exploring.centre, self._population.incumbent))
            gaps = [np.linalg.norm(offsets_from(self._space, it, points), axis=1) for it in centres]
            radii = (
                self.exploring.radius,
                self.refining.radius if self.refining.is_going else _RADIUS,
            )
            index = int(np.min(np.divide(gaps, np.array(radii)[:, None]), axis=0).argmax())
            del self.results[index], self.residuals[index]
