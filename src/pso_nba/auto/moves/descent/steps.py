"""How far a descent's probes step, given the values' error (Shi, Xie, Xuan and Nocedal, 2022)."""

import math

from ...precision.gauge import Gauge

_FIRST = 1e-7  # on exact values, before anything is known of the curvature
_USUAL = 1e-9  # and later
_OF_STEP_SIZE = 1e-3  # near an optimum, a probe stays well within the descent's last step_size
_LARGEST_IF_PRECISE = 1e-4
_LARGEST = 0.02
# In a central difference the curvature cancels, so the step can be this many times longer.
_CENTRAL_IF_PRECISE, _CENTRAL = 30, 3


def first_step(gauge: Gauge, value: float) -> float:
    return max(_FIRST, math.sqrt(gauge.error(value) / (gauge.spread or math.inf)))


def later_step(
    gauge: Gauge, value: float, softness: float, step_size: float, central: bool
) -> float:
    """`softness` is one over the curvature."""
    balance = math.sqrt(gauge.error(value) * softness)  # where noise and curvature err alike
    if gauge.is_precise:
        balance = min(balance, _LARGEST_IF_PRECISE)
    size = max(min(_USUAL, _OF_STEP_SIZE * step_size), balance)
    return size * ((_CENTRAL_IF_PRECISE if gauge.is_precise else _CENTRAL) if central else 1)


def bounded(gauge: Gauge, size: float) -> float:
    """A step is long enough to show in the values, and short enough to give a slope."""
    return min(max(size, gauge.finest_step), _LARGEST)
