"""When a Gaussian's run is over, judged by the best and the median of each generation."""

from ....problem.ranking import Merit

_RECENT, _LAST = 10, 3  # generations
# A run whose values vary by less than this share of its distance from the best will not catch up.
_HOPE = 0.1
_PATIENCE = (30, 60)  # generations, plus results per axis, since larger spaces adapt more slowly
_RESOLUTION = 1e-14


class Stagnation:
    """The termination criteria of one run of CMA-ES."""

    def __init__(self, dimension: int) -> None:
        self._dimension = dimension
        self.merits: list[Merit] = []
        self.history: list[tuple[Merit, Merit]] = []

    def note(self, merits: list[Merit], size: int) -> None:
        """Generations that a model ranked have few results, and are counted together."""
        self.merits += merits
        if len(self.merits) < size:
            return
        ordered, self.merits = sorted(self.merits), []
        self.history.append((ordered[0], ordered[len(ordered) // 2]))
        del self.history[: -self._patience(size)]

    def is_over(self, record: Merit, size: int, grain: float) -> bool:
        """`grain` is a difference of values that is too small to mean anything, or 0."""
        return self._is_futile(record) or self._has_stalled(size) or self._is_within(grain)

    def _is_within(self, grain: float) -> bool:
        last = self.history[-_LAST:]
        if len(last) < _LAST or any(median.infeasibility for _, median in last):
            return False
        return max(median.value for _, median in last) - min(last)[0].value < grain

    def _patience(self, size: int) -> int:
        return _PATIENCE[0] + _PATIENCE[1] * self._dimension // size

    def _is_futile(self, record: Merit) -> bool:
        """Whether recent values vary only by rounding, or far less than their gap to the best."""
        recent = self.history[-_RECENT:]
        if len(recent) < _RECENT:
            return False
        lowest, highest = min(recent)[0], max(median for _, median in recent)
        low, high, best = (
            it.infeasibility if highest.infeasibility else it.value
            for it in (lowest, highest, record)
        )
        return lowest == highest or high - low < max(_HOPE * (low - best), _RESOLUTION * abs(low))

    def _has_stalled(self, size: int) -> bool:
        """Whether neither the best nor the median of a generation has fallen for a long time."""
        third = len(self.history) // 3
        return len(self.history) == self._patience(size) and all(
            sorted(series[-third:])[third // 2] >= sorted(series[:third])[third // 2]
            for series in zip(*self.history, strict=True)
        )
