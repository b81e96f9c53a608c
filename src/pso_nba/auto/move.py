"""The interface of a move. A move answers: where does the next evaluation go?"""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from ..problem.checks import Array
from ..problem.region import Region
from ..problem.search import Origin, Pending, Proposal, Sample
from .swarm import Swarm


class Move:
    """It changes only itself, and only in `absorb` and `observe`."""

    name: ClassVar[str]
    fields: ClassVar[tuple[tuple[str, type], ...]] = ()  # what else its origins hold

    def __init__(self, region: Region, swarm: Swarm) -> None:
        self._region, self._space, self._swarm = region, region.space, swarm

    def proposals(self, rng: np.random.Generator, pending: Pending) -> Iterator[Proposal]:
        """Points inside the region, best first. Each origin names the particle that pays."""
        raise NotImplementedError

    def absorb(self, origin: Origin, result: Sample) -> None:
        """Learn from one of its own results, before the swarm does."""

    def observe(self, result: Sample, origin: Origin | None) -> None:
        """Look at the swarm after any result. One that was added has no origin."""


def outputs_of(result: Sample) -> Array:
    """The objective's value, followed by the constraints'. One that does not apply is flat."""
    outputs = np.append(result.merit.value, result.constraints)
    outputs[1:][result.constraints == -np.inf] = -1.0
    return outputs
