"""The paper's allocation on a front: by diversity, which here is the room beside a member.

The member that is drawn tries steps of one kind, and a model of the results around it picks the one
that best escapes its neighbors' dominance.
"""

from collections.abc import Iterator

import numpy as np

from ....models.local import LocalModel
from ....paper.selection import Wheel
from ....problem.checks import Array
from ....problem.search import Origin, Pending, Proposal, Sample
from ...move import Move
from ..shared import Shared
from .archive import FrontArchive
from .steps import ADAPTED, KINDS, LONG, Surroundings, around_the_best

_POWER = 2.0  # of the room, since a gain is a volume
_FIRST_STEP_SIZE = 0.1  # in widths
_GROWTH = 1.4  # of a step size after a success. Two failures undo that
_STEP_SIZES = (1e-9, 0.5)
_NEARBY = 48  # results in a local model. A trial is compared with half as many members
_SWITCH = 0.1  # the chance that a turn draws a category afresh
_OFFERED = 3  # in case the first are taken


class FrontMove(Move):
    """Picks a member of the front, and takes a step from it."""

    name = "front"
    fields = (("place", int), ("kind", int))

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared.region, shared.population)
        self._noise, self._count = shared.noise, shared.goal.count
        self.archive = FrontArchive(self._space, shared.goal.count)
        self.step_sizes = np.zeros(0)  # by place. A result inherits that of the member before it

    def gain(self, result: Sample) -> float:
        """By how much a result escapes the front's dominance, in shares of its range."""
        if result.merit.infeasibility:
            return 0.0
        return max(0.0, self.archive.escapes(np.array([result.values]).T).item())

    def proposals(self, rng: np.random.Generator, pending: Pending) -> Iterator[Proposal]:
        archive = self.archive
        for _ in range(_OFFERED if len(archive.points) else 0):
            place = int(archive.violations.argmin())
            if len(archive.places):
                place = int(archive.places[Wheel(archive.room**_POWER + 1e-300).spin(rng.random())])
            kind = int(rng.integers(len(KINDS)))
            for point in self._steps_from(place, kind, rng)[:_OFFERED]:
                yield point, {"place": place, "kind": kind}

    def _steps_from(self, place: int, kind: int, rng: np.random.Generator) -> Array:
        """The best first."""
        archive, space, count = self.archive, self._space, self._count
        centre, values = archive.points[place], archive.outputs[place, :count]
        near = archive.nearest(centre, _NEARBY)
        nearby = space.offsets(archive.points[near], centre)
        model = LocalModel(nearby, archive.outputs[near], self._noise.is_rough)
        rivals = archive.distances(values).argsort()[: _NEARBY // 2]
        mates = archive.places[rivals[1 : 2 * count + 1]] if len(rivals) > 1 else near
        everyone = archive.places if len(rivals) > 1 else near
        stranger = archive.points[everyone[int(rng.random() * len(everyone))]]
        downhill = -model.slopes()[:count] / archive.ranges
        downhill *= np.where(downhill < 0, centre > space.low, centre < space.high)
        neighbors, away = ((it - centre) / space.width for it in (archive.points[mates], stranger))
        around = Surroundings(neighbors, nearby, away, downhill, self.step_sizes[place])
        sizes = np.abs(archive.outputs[near, count:]).mean(axis=0)[:, None] + 1e-300

        def in_order(trials: Array) -> Array:
            expected = model(space.offsets(trials, centre))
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
        archive, step_size = self.archive, _FIRST_STEP_SIZE
        if origin and origin["move"] == self.name and 0 <= origin["place"] < len(self.step_sizes):
            parent = origin["place"]
            if origin["kind"] in ADAPTED:
                is_nearer = result.merit.violation < archive.violations.item(parent)
                self._adapt(parent, is_nearer or self.gain(result) > 0)
            step_size = self.step_sizes.item(parent)
            for member in np.flatnonzero(archive.places == parent).tolist():
                archive.measure(slice(member, member + 1))  # its neighbors may have left
        place = archive.add(result)
        self.step_sizes = np.append(self.step_sizes, step_size)[: len(archive.points)]
        if place is not None:
            self.step_sizes[place] = step_size

    def _adapt(self, place: int, has_gained: bool) -> None:
        factor = _GROWTH if has_gained else _GROWTH**-0.5
        self.step_sizes[place] = np.clip(self.step_sizes[place] * factor, *_STEP_SIZES)
