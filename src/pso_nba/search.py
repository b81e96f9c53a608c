"""What the optimizer needs of a search, be it the paper's or `auto`.

A search learns in `absorb` alone, from nothing but an origin and a result. That is why copies
which share only their results stay in step, and why a cancelled candidate leaves no trace.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

from .candidate import Allocation, Origin
from .checks import Array
from .merit import Merit

Proposal = tuple[Array, Origin]
Pending = Callable[[], list[Array]]  # gives the latest points that are being evaluated


class Result(NamedTuple):
    """A result in the search's coordinates. The last two fields list axes."""

    point: Array
    merit: Merit
    constraints: Array
    inactive: tuple[int, ...] = ()
    held: tuple[int, ...] = ()


class Search(Protocol):
    swarm_size: int

    @property
    def revision(self) -> int:
        """Rises whenever the search's attributes, or its origins, change their meaning."""

    @property
    def has_seen_noise(self) -> bool:
        """Whether it has found that the objective's values vary by chance."""

    def proposals(self, turn: int, pending: Pending) -> Iterator[Proposal]:
        """One or more points inside the walls, best first. The first that is free is asked.

        A point that was paid for is not free, unless its origin says "repeat".
        """

    def batch_size(self, turn: int, out: int) -> int:
        """How many candidates the variant hands out together."""

    def adopt(self, origin: Origin) -> Origin | None:
        """Take over the origin of another copy's candidate; None if it does not fit."""

    def absorb(self, origin: Origin | None, result: Result) -> None:
        """Learn from a result."""

    def count_forgotten(self, count: int) -> None:
        """Book evaluations whose results are no longer held."""

    def allocation(self) -> Allocation:
        """Where the budget went."""
