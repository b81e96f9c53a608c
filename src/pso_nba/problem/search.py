"""What the optimizer needs of a search, be it the paper's or `auto`.

A search learns in `absorb` alone, from nothing but an origin and a result. That is why copies
which share only their results stay in step. Only the paper's PF variants change in `hand_out` too,
where they work through the particles of a batch.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from .checks import Array, Indices
from .fixed import FixedRegion
from .outcome import NO_CONSTRAINTS
from .ranking import Merit

Origin = dict[str, Any]  # which part of a search proposed a point, and what it needs to know later
Proposal = tuple[Array, Origin]
Pending = Callable[[], list[Array]]  # gives the latest points that are being evaluated


class Sample(NamedTuple):
    """A result in the search's coordinates."""

    point: Array
    merit: Merit
    values: tuple[float, ...] = ()
    constraints: Array = NO_CONSTRAINTS
    inactive: tuple[int, ...] = ()  # axes
    held: tuple[int, ...] = ()
    only_teaches: bool = False  # it is beyond the bounds, or lacks an output
    residuals: Array | None = None  # of a fit
    cost: float = math.nan
    is_cheap: bool = False  # it ran below full fidelity


@dataclass(frozen=True, eq=False)
class Allocation:
    """Where the budget went, and where it goes next.

    Attributes:
        evaluations: How many each particle has had.
        scores: Of each particle's neighborhood. Lower is better.
        probabilities: Each particle's chance of the next evaluation.
        moves: How many evaluations each way of choosing a point has had, by its name.

    Example:
        >>> from pso_nba import Optimizer
        >>> optimizer = Optimizer([(0, 1)])
        >>> optimizer.tell(optimizer.ask(), 3.0)
        >>> optimizer.allocation.moves["start"]
        1
    """

    evaluations: Indices
    scores: Array
    probabilities: Array
    moves: dict[str, int]


class Search(Protocol):
    """Proposes points, and absorbs their results."""

    swarm_size: int

    @property
    def revision(self) -> int:
        """Rises whenever the search's attributes, or its origins, change their meaning."""

    @property
    def has_yet_to_test_for_noise(self) -> bool:
        """Whether it means to find out if the values vary by chance, and has not done so."""

    def proposals(
        self, turn: int, pending: Pending, fixed: FixedRegion | None = None
    ) -> Iterator[Proposal]:
        """One or more points inside the walls, best first. The first that is free is asked.

        A point that was paid for is not free, unless its origin says "repeat".
        """

    def hand_out(self, origin: Origin) -> None:
        """One of the proposals has become a candidate."""

    def batch_size(self, turn: int, out: int) -> int:
        """How many candidates the variant hands out together."""

    def adopt(self, origin: Origin) -> Origin | None:
        """Take over the origin of another copy's candidate; None if it does not fit."""

    def absorb(self, origin: Origin | None, result: Sample) -> None:
        """Learn from a result."""

    def count_forgotten(self, count: int) -> None:
        """Book evaluations whose results are no longer held."""

    def allocation(self) -> Allocation:
        """Where the budget went."""


def as_json(origin: Origin) -> Origin:
    return {key: it.tolist() if isinstance(it, np.ndarray) else it for key, it in origin.items()}
