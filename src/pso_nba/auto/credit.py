"""What each move has gained lately. Only ratios of gains count, so the objective's units do not."""

import math

from ..problem.ranking import Merit

_WINDOW = 10  # results per axis: several steps of a descent, or generations of a Gaussian
_MEMORY = 0.3  # of the window: a move's reward fades sooner than the progress it is set against


class Credit:
    """Each move's share of the recent improvements."""

    def __init__(self, names: list[str], dimension: int) -> None:
        self._window = _WINDOW * (dimension + 2)
        self.progress = 0.0  # the best value's recent fall, fading over the window
        self.rewards = dict.fromkeys(names, 0.0)

    def record(self, name: str, record: Merit, merit: Merit) -> None:
        """Reward a result by its share of recent progress. `record` is the best merit before it."""
        self.progress *= 1 - 1 / self._window
        reward = 0.0
        if merit < record:
            gain = record.infeasibility - merit.infeasibility or record.value - merit.value
            if 0 < gain < math.inf:
                self.progress = min(self.progress + gain, 1e300)
                reward = math.sqrt(min(gain / self.progress, 1.0))
            if record.infeasibility and not merit.infeasibility:
                self.progress = 0.0  # gains are in the objective's units from here on
        self.rewards[name] += (reward - self.rewards[name]) / (_MEMORY * self._window)
