"""What the optimizer needs of a search, be it the paper's or `auto`.

A search learns in `absorb` alone, from nothing but an origin, a point and its merit. That is why
copies which share only their results stay in step, and why a cancelled candidate leaves no trace.
"""

from collections.abc import Iterator
from typing import Protocol

from .candidate import Allocation, Origin
from .checks import Array
from .merit import Merit

Proposal = tuple[Array, Origin]


class Search(Protocol):
    swarm_size: int

    def proposals(self, turn: int) -> Iterator[Proposal]:
        """One or more points inside the walls, best first. The first that is free is asked."""

    def batch_size(self, turn: int, out: int) -> int:
        """How many candidates the variant hands out together."""

    def adopt(self, origin: Origin) -> Origin | None:
        """Take over the origin of another copy's candidate; None if it does not fit."""

    def absorb(self, origin: Origin | None, point: Array, merit: Merit, constraints: Array) -> None:
        """Learn from a result."""

    def allocation(self) -> Allocation:
        """Where the budget went."""
