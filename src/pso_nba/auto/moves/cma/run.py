"""One run of CMA-ES: a Gaussian, the generation under way, and the progress so far."""

import numpy as np

from ....problem.checks import Array
from ....problem.ranking import Merit
from .gaussian import Gaussian
from .stagnation import Stagnation

START_DEVIATION = 0.2  # in widths
LARGEST_DEVIATION = 0.3  # of the distance between the walls, which would blur a wider shape
_LARGEST_GENERATION = 512


class Run:
    """A search distribution, with the members of its current generation."""

    def __init__(self, number: int, start: Array, width: Array) -> None:
        self.number = number  # counted from 1
        self.gaussian = Gaussian(start, START_DEVIATION * width)
        self.stagnation = Stagnation(len(start))
        self.points: list[Array] = []  # this generation's results
        self.merits: list[Merit] = []

    def note(self, point: Array, merit: Merit) -> None:
        self.points.append(point)
        self.merits.append(merit)

    def end_generation(self, size: int) -> tuple[list[Array], list[Merit]]:
        points, merits, self.points, self.merits = self.points, self.merits, [], []
        self.stagnation.note(merits, size)
        return points, merits

    def is_over(self, record: Merit, size: int, grain: float) -> bool:
        return self.gaussian.has_collapsed() or self.stagnation.is_over(record, size, grain)


def generation_size(wanted: float, delay: float) -> int:
    """With more workers than members, most results would arrive generations late."""
    return int(max(wanted, min(delay, _LARGEST_GENERATION)))


def best_first(points: list[Array], merits: list[Merit]) -> Array:
    return np.array(points)[sorted(range(len(merits)), key=merits.__getitem__)]
