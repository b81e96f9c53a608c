"""The interface of a move. A move answers: where does the next evaluation go?"""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from ..problem.checks import Array
from ..problem.region import Region
from ..problem.search import Origin, Pending, Proposal, Sample
from .population import Population


class Move:
    """It changes only itself, and only in `absorb` and `observe`."""

    name: ClassVar[str]
    fields: ClassVar[tuple[tuple[str, type], ...]] = ()  # what else its origins hold
    weighs_cost: ClassVar[bool] = False  # or else its points are checked for being too dear

    def __init__(self, region: Region, population: Population) -> None:
        self._region, self._space, self._population = region, region.space, population

    @property
    def is_possible(self) -> bool:
        """Whether it has something to offer now."""
        return True

    @property
    def step_length(self) -> int:
        """How many evaluations it needs before it can gain anything."""
        return 1

    @property
    def is_in_a_step(self) -> bool:
        return False

    def proposals(self, rng: np.random.Generator, pending: Pending) -> Iterator[Proposal]:
        """Points inside the region, best first."""
        raise NotImplementedError

    def absorb(self, origin: Origin, result: Sample) -> None:
        """Learn from one of its own results, before the population does."""

    def observe(self, result: Sample, origin: Origin | None) -> None:
        """Look at the population after any result. One that was added has no origin."""


def outputs_of(result: Sample) -> Array:
    """The objectives, followed by the constraints. One that does not apply is flat."""
    constraints = np.where(result.constraints == -np.inf, -1.0, result.constraints)
    return np.concatenate([[result.merit.value], result.values[1:], constraints])


def is_probe(origin: Origin | None) -> bool:
    """Whether the point lies a tiny step from another, to measure a slope or a precision."""
    return origin is not None and "probe" in origin
