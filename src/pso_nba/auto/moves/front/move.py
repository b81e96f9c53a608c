"""The paper's allocation on a front: by quality and diversity, here recent success and room.

The member that is drawn tries steps of one kind, and a model of the results around it picks the one
that best escapes its neighbors' dominance.
"""

from collections.abc import Iterator

import numpy as np

from ....models.local import LocalModel
from ....problem.checks import Array, Indices
from ....problem.search import Origin, Pending, Proposal, Sample
from ...move import Move
from ..shared import Shared
from .archive import FrontArchive
from .steps import ADAPTED, KINDS, LONG, Surroundings, around_the_best

_POWER = 2.0  # of the room, since a gain is a volume
_LEAST_SUCCESS = 0.02  # so that no member is given up
_MEMORY, _KIND_MEMORY = 0.25, 0.04  # the share of the latest result in a running mean
_LEAST_KIND = 0.25  # of an equal share
_FIRST_STEP_SIZE = 0.1  # in widths
_GROWTH, _SHRINKING = 1.4, 0.8  # of a step_size
_STEP_SIZES = (1e-9, 0.5)
_NEARBY = (16, 3, 60)  # results in a local model: at least, for each axis, and at most
_RIVALS = 24  # members that a trial is compared with
_SWITCH = 0.1  # the chance that a turn draws a category afresh
_OFFERED = 3  # in case the first are taken


class FrontMove(Move):
    """Picks a member of the front, and takes a step from it."""

    name = "front"
    fields = (("place", int), ("kind", int))

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared.region, shared.population)
        self._precision, self._count = shared.precision, shared.objectives
        self.archive = FrontArchive(self._space, shared.objectives)
        # By place. A result inherits them from the member that it stepped from.
        self.successes, self.step_sizes = np.zeros(0), np.zeros(0)
        self.kinds = np.ones(len(KINDS))  # their recent success

    def promises(self) -> Array:
        """For each member, its weight in the draw."""
        archive = self.archive
        return archive.room**_POWER * (self.successes[archive.places] + _LEAST_SUCCESS) + 1e-300

    def particles(self, members: int | slice = slice(None)) -> Indices:
        """For each member, the particle that pays: each has a stretch of the first objective."""
        firsts = self.archive.values[0]
        shares = (firsts[members] - firsts.min()) / self.archive.ranges.item(0)
        return np.minimum(shares * self._population.size, self._population.size - 1).astype(int)

    def proposals(self, rng: np.random.Generator, pending: Pending) -> Iterator[Proposal]:
        archive = self.archive
        for _ in range(_OFFERED if len(archive.points) else 0):
            place, particle = int(archive.violations.argmin()), 0
            if len(archive.places):
                member = _draw(self.promises(), rng)
                place, particle = int(archive.places[member]), int(self.particles(member))
            kind = _draw(self.kinds + _LEAST_KIND * self.kinds.mean() + 1e-300, rng)
            for point in self._steps_from(place, kind, rng)[:_OFFERED]:
                yield point, {"particle": particle, "place": place, "kind": kind}

    def _steps_from(self, place: int, kind: int, rng: np.random.Generator) -> Array:
        """The best first."""
        archive, space, count = self.archive, self._space, self._count
        centre, values = archive.points[place], archive.outputs[place, :count]
        near = archive.nearest(centre, min(_NEARBY[0] + _NEARBY[1] * space.dimension, _NEARBY[2]))
        nearby = archive.offsets(archive.points[near], centre)
        model = LocalModel(nearby, archive.outputs[near], self._precision.is_rough)
        rivals = archive.distances(values).argsort()[:_RIVALS]
        mates = archive.places[rivals[1 : 2 * count + 1]] if len(rivals) > 1 else near
        everyone = archive.places if len(rivals) > 1 else near
        stranger = archive.points[everyone[int(rng.random() * len(everyone))]]
        downhill = -model.slopes()[:count] / archive.ranges
        downhill *= np.where(downhill < 0, centre > space.low, centre < space.high)
        neighbors, away = ((it - centre) / space.width for it in (archive.points[mates], stranger))
        around = Surroundings(neighbors, nearby, away, downhill, self.step_sizes[place])
        sizes = np.abs(archive.outputs[near, count:]).mean(axis=0)[:, None] + 1e-300

        def in_order(trials: Array) -> Array:
            expected = model(archive.offsets(trials, centre))
            breaches = (np.maximum(expected[count:], 0) / sizes).sum(axis=0)
            escapes = archive.escapes(expected[:count], rivals)
            return trials[np.lexsort([-escapes, breaches, (trials == centre).all(axis=1)])]

        trials = in_order(self._taken(centre, KINDS[kind](around, rng), stranger, rng))
        if kind in LONG:
            return trials
        steps = around_the_best(around, (trials[0] - centre) / space.width, rng)
        others = self._taken(trials[0], steps, stranger, rng)
        return in_order(np.vstack([trials[:_OFFERED], others]))

    def _taken(
        self, centre: Array, steps: Array, stranger: Array, rng: np.random.Generator
    ) -> Array:
        """A grid value is rounded at random. A category is kept, borrowed or drawn afresh."""
        space, region = self._space, self._region
        trials = centre + steps * space.width
        if len(space.discrete):
            trials += (rng.random(steps.shape) - 0.5) * space.spacing(centre)
            is_switched = rng.random(space.dimension) * max(len(space.nominal), 1) < _SWITCH
            choices = np.where(np.isclose(trials, stranger), stranger, centre)
            choices = np.where(is_switched, region.sample(rng), choices)
            trials[:, space.nominal] = choices[:, space.nominal]
        return region.snap(trials)

    def observe(self, result: Sample, origin: Origin | None) -> None:
        archive, success, step_size = self.archive, 0.5, _FIRST_STEP_SIZE
        if origin and origin["move"] == self.name and 0 <= origin["place"] < len(self.step_sizes):
            parent = origin["place"]
            self._reward(parent, origin["kind"] % len(KINDS), result)
            success, step_size = self.successes.item(parent), self.step_sizes.item(parent)
        place = archive.add(result)
        if len(self.step_sizes) < len(archive.points):
            self.successes = np.append(self.successes, success)
            self.step_sizes = np.append(self.step_sizes, step_size)
        if place is not None:
            self.successes[place], self.step_sizes[place] = success, step_size

    def _reward(self, parent: int, kind: int, result: Sample) -> None:
        archive, success = self.archive, 0.0
        if not len(archive.places):
            success = float(result.merit.violation < archive.violations[parent])
        elif not result.merit.infeasibility:
            room = _FIRST_STEP_SIZE
            for member in np.flatnonzero(archive.places == parent).tolist():
                archive.measure(slice(member, member + 1))  # its neighbors may have left
                room = archive.room.item(member)
            escape = archive.escapes(np.array(result.values)[:, None]).item()
            success = min(escape / room, 1.0) if escape > 0 else 0.0
        self.successes[parent] += _MEMORY * (success - self.successes[parent])
        self.kinds[kind] += _KIND_MEMORY * (success - self.kinds[kind])
        if kind in ADAPTED:
            factor = _GROWTH if success else _SHRINKING
            self.step_sizes[parent] = min(
                max(self.step_sizes[parent] * factor, _STEP_SIZES[0]), _STEP_SIZES[1]
            )


def _draw(weights: Array, rng: np.random.Generator) -> int:
    sums = weights.cumsum()
    return min(int(sums.searchsorted(rng.random() * sums[-1])), len(sums) - 1)
