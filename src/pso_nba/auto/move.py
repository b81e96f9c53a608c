"""The interface of a move. A move answers: where does the next evaluation go?"""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from ..candidate import Origin
from ..search import Proposal
from ..space import Space
from .swarm import Result, Swarm


def fading(effort: float, allowance: float) -> float:
    """Near 1 while `effort` is within its `allowance`, and soon near 0 beyond it."""
    return 1 / (1 + (effort / allowance) ** 4)


class Move:
    """A claimant on the budget. It changes only in `absorb` and `observe`, never on proposing."""

    fields: ClassVar[tuple[tuple[str, type], ...]] = ()  # what else its origins hold

    def __init__(self, space: Space, swarm: Swarm) -> None:
        self._space = space
        self._swarm = swarm

    def claim(self) -> float:
        """Its weight in the draw for an evaluation, before recent gains count. 0 abstains."""
        raise NotImplementedError

    def proposals(self, rng: np.random.Generator) -> Iterator[Proposal]:
        """Points inside the walls, best first. Each origin names the particle that pays."""
        raise NotImplementedError

    def absorb(self, origin: Origin, result: Result) -> None:
        """Learn from one of its own results, before the swarm does."""

    def observe(self) -> None:
        """Look at the swarm after any result."""
