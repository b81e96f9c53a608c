"""Algorithms 1 and 2, cut at the evaluation into `proposals` and `absorb`."""

import functools
import math
from collections.abc import Iterator

import numpy as np

from ..problem.checks import Array, real_array
from ..problem.fixed import FixedRegion
from ..problem.randomness import Randomness
from ..problem.region import Region
from ..problem.search import Allocation, Origin, Pending, Proposal, Sample
from .flight import Flight
from .scores import local_best, sum_best
from .settings import Score, Settings
from .strategies import make_strategy
from .swarm import UNKNOWN, Standing, Swarm, check_size
from .topology import make_topology
from .variants import Variant

_ATTEMPTS = 4


class PaperSearch:
    """The paper's swarm, with one of its strategies for allocating the budget."""

    revision = 1  # for good: a paper variant always carries on to the same run
    has_yet_to_test_for_noise = False

    def __init__(
        self,
        region: Region,
        randomness: Randomness,
        size: int | None,
        variant: Variant,
        settings: Settings,
        budget: int | None,
    ) -> None:
        space = region.space
        self.swarm_size = size = size or 10 * space.dimension
        is_ring = settings.topology == "ring" and 2 * settings.radius + 1 < size
        check_size(size, max(space.dimension, is_ring * 4 * settings.radius))
        score: Score = sum_best if variant.score == "SB" else local_best
        if settings.score is not None:
            score = functools.partial(_checked, settings.score)
            score(np.ones((2, 3)))  # fail now, not when a result has been paid for
        topology = make_topology(settings.topology, size, settings.radius)
        needs_diversity = variant.family in ("LW", "DW", "PF") or settings.strategy is not None
        self._space, self._region = space, region
        self._randomness = randomness
        self._flight = Flight(space, randomness, settings)
        self._is_synchronous = variant.family == "PSO"
        self._has_categories = len(space.nominal) > 0
        self.swarm = Swarm(space, size, topology, score, needs_diversity)
        self.strategy = make_strategy(variant, settings, self.swarm, randomness, budget)
        self.placed = 0
        self.evaluations = 0
        self.spent = [0] * size
        self.moves = {"start": 0, "fly": 0, "added": 0}
        self.queue: list[int] = []  # the rest of the strategy's last batch
        self.guides: list[Array] = []  # synchronous PSO's p_g, as of the last whole sweep

    def proposals(
        self, turn: int, pending: Pending, fixed: FixedRegion | None = None
    ) -> Iterator[Proposal]:
        """A particle flies as usual. Values that are `fixed` are put in afterwards."""
        if self.placed < self.swarm_size:
            for attempt in range(_ATTEMPTS):
                yield self._uniform_point(turn, attempt), {"move": "start"}
            return
        cognitive, social, chances = self._flight.draws(turn, 0)
        batch = self.queue or self.strategy.choose(turn, chances)
        yield self._fly(batch, cognitive, social, turn, 0)
        for attempt in range(1, _ATTEMPTS):  # that point was taken: the same particle tries again
            yield self._fly(batch, *self._flight.draws(turn, attempt)[:2], turn, attempt)

    def hand_out(self, origin: Origin) -> None:
        self.queue = origin.get("queue", self.queue)

    def _fly(
        self, batch: list[int], cognitive: Array, social: Array, turn: int, attempt: int
    ) -> Proposal:
        swarm, particle = self.swarm, batch[0]
        leader = swarm.leaders[particle]
        own = swarm.best_positions[particle]
        guide = self.guides[particle] if self.guides else swarm.best_positions[leader]
        point, velocity = self._flight.fly(
            swarm.positions[particle], swarm.velocities[particle], own, guide, cognitive, social
        )
        if swarm.merits[leader] == UNKNOWN:  # nobody in the neighborhood knows where to go
            point = self._uniform_point(turn, attempt)
        elif self._has_categories:
            rng = self._randomness.generator(f"categories {attempt}", turn)
            self._flight.pick_categories(point, own, guide, rng)
        origin = {"move": "fly", "particle": particle, "velocity": velocity, "queue": batch[1:]}
        return point, origin

    def batch_size(self, turn: int, out: int) -> int:
        size = self.swarm_size
        if self.placed < size:
            return max(size - self.placed - out, 1) if self._is_synchronous else 1
        if self._is_synchronous:
            return size - turn % size
        self.queue = self.queue or self.strategy.choose(turn, self._flight.draws(turn, 0)[2])
        return len(self.queue)

    def adopt(self, origin: Origin) -> Origin | None:
        if origin["move"] == "start":
            return {"move": "start"}
        try:
            particle, queue = origin["particle"], list(origin["queue"])
            velocity = real_array("velocity", origin["velocity"])
        except (KeyError, TypeError):
            return None
        if not (
            origin["move"] == "fly"
            and all(type(i) is int and 0 <= i < self.placed for i in (particle, *queue))
            and velocity.shape == self._space.width.shape
            and np.isfinite(velocity).all()
        ):
            return None
        self.queue = queue
        return {"move": "fly", "particle": particle, "velocity": velocity}

    def absorb(self, origin: Origin | None, result: Sample) -> None:
        if result.only_teaches:  # the swarm has no model
            return
        swarm, point, merit = (
            self.swarm,
            result.point,
            (result.merit.infeasibility, result.merit.value),
        )
        self.evaluations += 1
        self.moves[origin["move"] if origin and origin["move"] in self.moves else "added"] += 1
        if origin and "particle" in origin:
            self._land(origin["particle"], point, np.asarray(origin["velocity"], float), merit)
        elif self.placed < swarm.size:
            self.placed += 1
            self._land(self.placed - 1, point, self._flight.start_velocity(self.placed - 1), merit)
        else:  # a spare point takes the place of the worst particle, if it is better
            worst = swarm.merits.index(max(swarm.merits))
            if merit < swarm.merits[worst]:
                self._land(worst, point, self._flight.start_velocity(worst), merit)
            else:
                self.spent[worst] += 1
        if self._is_synchronous and self.evaluations % swarm.size == 0:
            self.guides = [swarm.best_positions[leader] for leader in swarm.leaders]

    def count_forgotten(self, count: int) -> None:
        self.evaluations += count
        self.moves["added"] += count
        self.spent[0] += count

    def allocation(self) -> Allocation:
        scores, probabilities = self.swarm.scores.copy(), self.strategy.probabilities()
        return Allocation(np.array(self.spent), scores, probabilities, dict(self.moves))

    def _land(self, particle: int, point: Array, velocity: Array, merit: Standing) -> None:
        swarm = self.swarm
        self.spent[particle] += 1
        swarm.positions[particle] = point
        swarm.velocities[particle] = velocity
        # Eq. 5. Until a particle has a result its best is its position, which exerts no pull.
        if merit < swarm.merits[particle] or swarm.merits[particle] == UNKNOWN:
            swarm.remember(particle, point, merit)
            self.strategy.notice_change(self.evaluations)

    def _uniform_point(self, turn: int, attempt: int) -> Array:
        return self._region.sample(self._randomness.generator(f"start {attempt}", turn))


def _checked(score: Score, values: Array) -> Array:
    scores = real_array("the result of score", score(values))
    if scores.shape != values.shape[:1]:
        raise ValueError(
            f"score must return one number per row of its argument, got shape {scores.shape} "
            f"for {values.shape}: reduce along axis 1"
        )
    return np.where(np.isnan(scores), math.inf, scores)
