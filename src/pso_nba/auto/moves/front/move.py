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
from .pool import Pool
from .steps import ADAPTED, KINDS, LONG, Surroundings, around_the_best

_POWER = 2.0  # of the room, since a gain is a volume
_LEAST_SUCCESS = 0.02  # so that no member is given up
_MEMORY, _KIND_MEMORY = 0.25, 0.04  # the share of the latest result in a running mean
_LEAST_KIND = 0.25  # of an equal share
_FIRST_STRIDE = 0.1  # in widths
_GROWTH, _SHRINKING = 1.4, 0.8  # of a stride
_STRIDES = (1e-9, 0.5)
_NEARBY = (16, 3, 60)  # results in a local model: at least, for each axis, and at most
_RIVALS = 24  # members that a trial is compared with
_SWITCH = 0.1  # the chance that a turn draws a category afresh
_OFFERED = 3  # in case the first are taken


class Front(Move):
    name = "front"
    fields = (("place", int), ("kind", int))

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared.region, shared.swarm)
        self._gauge, self._count = shared.gauge, shared.objectives
        self.pool = Pool(self._space, shared.objectives)
        # By place. A result inherits them from the member that it stepped from.
        self.successes, self.strides = np.zeros(0), np.zeros(0)
        self.kinds = np.ones(len(KINDS))  # their recent success

    def promises(self) -> Array:
        """For each member, its weight in the draw."""
        pool = self.pool
        return pool.room**_POWER * (self.successes[pool.places] + _LEAST_SUCCESS) + 1e-300

    def particles(self, members: int | slice = slice(None)) -> Indices:
        """For each member, the particle that pays: each has a stretch of the first objective."""
        firsts = self.pool.values[0]
        shares = (firsts[members] - firsts.min()) / self.pool.ranges.item(0)
        return np.minimum(shares * self._swarm.size, self._swarm.size - 1).astype(int)

    def proposals(self, rng: np.random.Generator, pending: Pending) -> Iterator[Proposal]:
        pool = self.pool
        for _ in range(_OFFERED if len(pool.points) else 0):
            place, particle = int(pool.violations.argmin()), 0
            if len(pool.places):
                member = _draw(self.promises(), rng)
                place, particle = int(pool.places[member]), int(self.particles(member))
            kind = _draw(self.kinds + _LEAST_KIND * self.kinds.mean() + 1e-300, rng)
            for point in self._steps_from(place, kind, rng)[:_OFFERED]:
                yield point, {"particle": particle, "place": place, "kind": kind}

    def _steps_from(self, place: int, kind: int, rng: np.random.Generator) -> Array:
        """The best first."""
        pool, space, count = self.pool, self._space, self._count
        centre, values = pool.points[place], pool.outputs[place, :count]
        near = pool.nearest(centre, min(_NEARBY[0] + _NEARBY[1] * space.dimension, _NEARBY[2]))
        nearby = pool.offsets(pool.points[near], centre)
        model = LocalModel(nearby, pool.outputs[near], self._gauge.kind == "noisy")
        rivals = pool.distances(values).argsort()[:_RIVALS]
        mates = pool.places[rivals[1 : 2 * count + 1]] if len(rivals) > 1 else near
        everyone = pool.places if len(rivals) > 1 else near
        stranger = pool.points[everyone[int(rng.random() * len(everyone))]]
        downhill = -model.slopes()[:count] / pool.ranges
        downhill *= np.where(downhill < 0, centre > space.low, centre < space.high)
        neighbors, away = ((it - centre) / space.width for it in (pool.points[mates], stranger))
        around = Surroundings(neighbors, nearby, away, downhill, self.strides[place])
        sizes = np.abs(pool.outputs[near, count:]).mean(axis=0)[:, None] + 1e-300

        def in_order(trials: Array) -> Array:
            expected = model(pool.offsets(trials, centre))
            breaches = (np.maximum(expected[count:], 0) / sizes).sum(axis=0)
            escapes = pool.escapes(expected[:count], rivals)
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
        pool, success, stride = self.pool, 0.5, _FIRST_STRIDE
        if origin and origin["move"] == self.name and 0 <= origin["place"] < len(self.strides):
            parent = origin["place"]
            self._reward(parent, origin["kind"] % len(KINDS), result)
            success, stride = self.successes.item(parent), self.strides.item(parent)
        place = pool.add(result)
        if len(self.strides) < len(pool.points):
            self.successes = np.append(self.successes, success)
            self.strides = np.append(self.strides, stride)
        if place is not None:
            self.successes[place], self.strides[place] = success, stride

    def _reward(self, parent: int, kind: int, result: Sample) -> None:
        pool, success = self.pool, 0.0
        if not len(pool.places):
            success = float(result.merit.violation < pool.violations[parent])
        elif not result.merit.lag:
            room = _FIRST_STRIDE
            for member in np.flatnonzero(pool.places == parent).tolist():
                pool.measure(slice(member, member + 1))  # its neighbors may have left
                room = pool.room.item(member)
            escape = pool.escapes(np.array(result.values)[:, None]).item()
            success = min(escape / room, 1.0) if escape > 0 else 0.0
        self.successes[parent] += _MEMORY * (success - self.successes[parent])
        self.kinds[kind] += _KIND_MEMORY * (success - self.kinds[kind])
        if kind in ADAPTED:
            factor = _GROWTH if success else _SHRINKING
            self.strides[parent] = min(max(self.strides[parent] * factor, _STRIDES[0]), _STRIDES[1])


def _draw(weights: Array, rng: np.random.Generator) -> int:
    sums = weights.cumsum()
    return min(int(sums.searchsorted(rng.random() * sums[-1])), len(sums) - 1)
