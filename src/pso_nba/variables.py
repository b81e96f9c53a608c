"""The kinds of variable. Each can stand in `bounds` where a (low, high) pair can."""

import math
from dataclasses import KW_ONLY, dataclass

from .checks import number, whole_number


@dataclass(frozen=True)
class Real:
    """A real number from `low` to `high`.

    `log` searches its logarithm. `step` allows only low, low + step, ... `start` is the range in
    which the search begins, which lets `low` and `high` be infinite.
    """

    low: float
    high: float
    _: KW_ONLY
    log: bool = False
    step: float | None = None
    start: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        low, high = number("low", self.low), number("high", self.high)
        first, last = (low, high) if self.start is None else _pair("start", self.start)
        step = None if self.step is None else number("step", self.step)
        if math.isnan(low) or math.isnan(high):
            raise ValueError(f"({low}, {high}) holds NaN: give two numbers")
        if low > high:
            raise ValueError(f"({low}, {high}) is reversed: give the lower bound first")
        if not math.isfinite(last - first):
            raise ValueError(
                f"the width of ({first}, {last}) is not finite: narrow it, "
                "or use Real(low, high, start=(a, b)) for a variable without walls"
            )
        if not low <= first <= last <= high or (first == last and low < high):
            raise ValueError(f"start must be a range inside ({low}, {high}), got {self.start}")
        if self.log and low <= 0:
            raise ValueError(f"log=True needs a lower bound above 0, got {low}")
        if step is not None and not (step > 0 and math.isfinite(step + (last - first) / step)):
            raise ValueError(f"step must be positive and finite, got {step}")
        start = None if self.start is None else (first, last)
        # The class is frozen, so the checked values go in through its dictionary.
        vars(self).update(low=low, high=high, log=bool(self.log), step=step, start=start)


@dataclass(frozen=True)
class Integer(Real):
    """A whole number from `low` to `high`, both included."""

    _: KW_ONLY
    step: float | None = 1

    def __post_init__(self) -> None:
        whole_number("step", self.step, 1)
        super().__post_init__()
        for bound in (self.low, self.high, *(self.start or ())):
            if math.isfinite(bound) and not bound.is_integer():
                raise ValueError(f"the bounds of an Integer must be whole numbers, got {bound}")


@dataclass(frozen=True)
class Categorical:
    """One of `count` unordered choices. A point holds the choice's index, 0 to count - 1."""

    count: int

    def __post_init__(self) -> None:
        vars(self).update(count=whole_number("count", self.count, 1))


Variable = Real | Categorical


def _pair(name: str, pair: object) -> tuple[float, float]:
    try:
        first, last = pair  # type: ignore[misc]
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a (low, high) pair, got {pair!r:.80}") from None
    return number(name, first), number(name, last)  # type: ignore[has-type]


def read_bounds(bounds: object) -> list[Variable]:
    """Read pairs, variables, an (n, 2) array or a SciPy `Bounds`."""
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = zip(bounds.lb, bounds.ub, strict=True)
    try:
        entries = list(bounds)  # type: ignore[call-overload]
    except TypeError:
        raise TypeError(f"bounds must be a list of (low, high) pairs, got {bounds!r}") from None
    if not entries:
        raise ValueError("bounds is empty: give one (low, high) pair for each variable")
    variables: list[Variable] = []
    for index, entry in enumerate(entries):
        try:
            known = isinstance(entry, Real | Categorical)
            variables.append(entry if known else Real(*_pair("each entry", entry)))
        except (TypeError, ValueError) as error:
            raise type(error)(f"bounds[{index}]: {error}") from None
    return variables
