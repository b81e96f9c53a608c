"""A front, in the ways that Nevergrad asks about one."""

from typing import Any

import numpy as np
from nevergrad.optimization.multiobjective.core import ParetoFront
from nevergrad.optimization.multiobjective.hypervolume import HypervolumeIndicator


class LowestLosses:
    """Stands in for Nevergrad's own account of the front, which its logger reads."""

    def __init__(self, optimizer: Any, num_objectives: int) -> None:
        self._optimizer, self.num_objectives = optimizer, num_objectives

    def get_min_losses(self) -> list[float]:
        rows = [each.values for each in self._optimizer._core.front if each.feasible]
        return np.reshape(rows, (-1, self.num_objectives)).min(axis=0, initial=np.inf).tolist()


def subset_of(
    members: list[Any], size: int | None, subset: str, tries: int, reference: Any, rng: Any
) -> list[Any]:
    if size is None or size >= len(members):
        return members
    if subset == "random":  # Nevergrad's own draws may repeat a point
        return [members[index] for index in sorted(rng.choice(len(members), size, replace=False))]
    losses = np.array([each.losses for each in members])
    if reference is None:
        reference = losses.max(axis=0) + 0.1 * np.ptp(losses, axis=0)
    front = ParetoFront(seed=rng)
    front._pareto, front._hypervolume = members, HypervolumeIndicator(reference)
    return front.get_front(size, subset, tries)
