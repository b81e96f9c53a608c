"""Neighborhood topologies (Sect. 2.1, Fig. 1)."""

import numpy as np

from ..problem.checks import Indices


class Ring:
    """Each particle with the `radius` particles on either side (Eq. 2)."""

    def __init__(self, size: int, radius: int) -> None:
        self.size = size
        self.radius = radius
        self.members: Indices = (np.arange(size)[:, None] + np.arange(-radius, radius + 1)) % size

    def around(self, particle: int) -> tuple[Indices, Indices]:
        """The neighborhoods that hold `particle`, and a row of members for each."""
        owners = self.members[particle]
        return owners, self.members.take(owners, axis=0)


class Star:
    """One neighborhood, the whole swarm, which every particle shares."""

    def __init__(self, size: int) -> None:
        self.members: Indices = np.arange(size)[None, :]

    def around(self, particle: int) -> tuple[Indices, Indices]:
        return self.members[0], self.members


def make_topology(name: str, size: int, radius: int) -> Ring | Star:
    """A ring whose neighborhoods would wrap round is the star."""
    return Star(size) if name == "star" or 2 * radius + 1 >= size else Ring(size, radius)
