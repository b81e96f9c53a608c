"""A line search by parabolas."""

import math

from ....models.quadratic import parabola

Samples = list[tuple[float, float]]  # (length, height), sorted, from (0, 0)

_MOST_SAMPLES = 8
_MOST_SHRINKING, _MOST_GROWTH = 0.03, 10  # of the length: a parabola is not trusted further
_BLIND_GROWTH = 4  # where the line does not bend upwards
_WORTHWHILE = 0.03  # of the gain so far: what a further sample must promise
_STILL_STEEP = 0.7  # of the first slope. A parabola's mean slope down to its foot is 0.5
_NEARLY_BEST = 0.85  # of the line's best gain


def _lone_bend(slope: float, length: float, height: float) -> float:
    """Half the second derivative of the parabola through one sample, with `slope` at 0."""
    return (height / length - slope) / length


def lowest(samples: Samples) -> int:
    return min(range(len(samples)), key=lambda index: samples[index][1])


def _is_cut_short(samples: Samples, slope: float) -> bool:
    """Whether the line still falls steeply at its lowest sample, though the next is higher."""
    length, height = samples[best := lowest(samples)]
    return best < len(samples) - 1 and height < _STILL_STEEP * slope * length


def ends_in_failure(samples: Samples, slope: float) -> bool:
    return _is_cut_short(samples, slope) and samples[lowest(samples) + 1][1] == math.inf


def is_nearly_best(samples: Samples, slope: float, length: float) -> bool:
    """Whether `length` gains nearly as much as any sample, or, alone, as a parabola promises."""
    height = dict(samples).get(length, 0.0)
    if len(samples) > 2:
        return height < _NEARLY_BEST * samples[lowest(samples)][1]
    bend = _lone_bend(slope, length, height)
    return bend > 0 and height < _NEARLY_BEST * -slope * slope / (4 * bend)


def next_length(samples: Samples, slope: float) -> float | None:
    """The length to try next, or None if the line is spent. `slope` is that at 0: negative."""
    if len(samples) > _MOST_SAMPLES:
        return None
    best = lowest(samples)
    length, height = samples[best or 1]
    if best == 0:  # too far: go back, but not all the way at once
        rise = height - slope * length
        return length * max(_MOST_SHRINKING, -slope * length / (2 * rise)) if rise > 0 else None
    if _is_cut_short(samples, slope):
        # A rise or a failure sets in between them. The descent learns of a penalty's rise only
        # from a step that reaches it (Wolfe's condition; Nocedal and Wright, Eq. 3.6b).
        return math.sqrt(length * samples[best + 1][0])
    if len(samples) == 2:
        slope, bend = 2 * height / length - slope, _lone_bend(slope, length, height)
    else:
        middle = min(best, len(samples) - 2)
        slope, bend = parabola(samples[middle - 1 : middle + 2], length)
    if not bend > 0:
        return _BLIND_GROWTH * length
    if not slope * slope / (4 * bend) > _WORTHWHILE * -height:
        return None
    return min(length - slope / (2 * bend), _MOST_GROWTH * length)
