"""How values were rounded, as their digits show."""

import math
import struct
import sys

RESOLUTION = sys.float_info.epsilon
_SHOWN = 13  # digits. The last ones of a double may be the residue of arithmetic, as in 1 - 0.966
_MOST_IF_ROUNDED = 10
_SHORT_RUN = 4  # so many ever smaller values, all with few digits, are no accident
_SINGLE_RESOLUTION = 2.0**-24
# The largest double, single and integer stand for a failed run. Their digits say nothing.
_PENALTIES = (sys.float_info.max, 2.0**128 - 2.0**104, 2.0**63)


class Digits:
    """Infers from the values seen so far to how many digits they were rounded."""

    def __init__(self) -> None:
        self.most = 0  # significant digits in any value
        self.finest = math.inf  # the power of ten of the last digit in any value
        self.are_single = True  # whether single precision holds every value
        self.smallest = math.inf
        self.short = 0  # how many of the smallest so far had few digits, in a row

    @property
    def are_few(self) -> bool:
        """With a fixed number of decimals, only the small values show it."""
        return 0 < self.most <= _MOST_IF_ROUNDED or self.short >= _SHORT_RUN

    def note(self, value: float) -> None:
        size = abs(value)
        can_tell = size < self.smallest or self.most <= _MOST_IF_ROUNDED or self.are_single
        if not (can_tell and 0 < size < math.inf) or size in _PENALTIES:
            return
        fraction = math.frexp(value)[0]
        self.are_single = (
            self.are_single and struct.unpack("f", struct.pack("f", fraction))[0] == fraction
        )
        is_smallest, self.smallest = size < self.smallest, min(size, self.smallest)
        if is_smallest or self.most <= _MOST_IF_ROUNDED:
            digits, _, power = f"{size:.{_SHOWN - 1}e}".partition("e")
            count = len(digits.rstrip("0")) - 1
            self.most, self.finest = max(self.most, count), min(self.finest, int(power) - count + 1)
            if is_smallest:
                self.short = (self.short + 1) * (int(power) - self.finest < _MOST_IF_ROUNDED)

    def error(self, value: float) -> float:
        """Half the last digit, whether the values have so many digits or so many decimals."""
        if not self.are_few:
            return abs(value) * (_SINGLE_RESOLUTION if self.are_single else RESOLUTION)
        power = math.floor(math.log10(abs(value))) if 0 < abs(value) < math.inf else -math.inf
        return 0.5 * 10.0 ** max(power - self.most + 1, self.finest)
