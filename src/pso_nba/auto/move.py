"""The interface of a move. A move answers: where does the next evaluation go?"""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from ..candidate import Origin
from ..checks import Array
from ..search import Pending, Proposal, Result
from ..space import Space
from .swarm import Swarm


class Move:
    """It changes only in `absorb` and `observe`, never on proposing."""

    name: ClassVar[str]
    fields: ClassVar[tuple[tuple[str, type], ...]] = ()  # what else its origins hold

    def __init__(self, space: Space, swarm: Swarm) -> None:
        self._space = space
        self._swarm = swarm

    def proposals(self, rng: np.random.Generator, pending: Pending) -> Iterator[Proposal]:
        """Points inside the walls, best first. Each origin names the particle that pays."""
        raise NotImplementedError

    def absorb(self, origin: Origin, result: Result) -> None:
        """Learn from one of its own results, before the swarm does."""

    def observe(self, result: Result, origin: Origin | None) -> None:
        """Look at the swarm after any result. One that was added has no origin."""


def outputs_of(result: Result) -> Array:
    """The objective's value, followed by the constraints'."""
    return np.array([result.merit[1], *result.constraints.tolist()])
