"""The kinds of variable. Each can stand in `bounds` where a (low, high) pair can."""

import math
import numbers
from collections.abc import Collection, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from .checks import Array, number, pair_of, whole_number


@dataclass(frozen=True)
class Real:
    """A real number from `low` to `high`.

    Args:
        low, high: The bounds. Equal ones fix the variable.
        log: Whether to search its logarithm.
        step: Allows only low, low + step, ...
        start: The range in which the search begins, which lets `low` and `high` be infinite.

    Example:
        >>> from pso_nba import Optimizer
        >>> Optimizer({"dose": Real(0, 1, step=0.5)}).ask().params["dose"] in (0, 0.5, 1)
        True
    """

    low: float
    high: float
    _: KW_ONLY
    log: bool = False
    step: float | None = None
    start: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if any(isinstance(end, bool | np.bool_) for end in (self.low, self.high)):
            raise TypeError("False and True are not the ends of a range")
        low, high = number("low", self.low), number("high", self.high)
        low, high = _inside(low, self.low, math.inf), _inside(high, self.high, -math.inf)
        if low > high and self.low <= self.high:
            raise ValueError(
                f"no float lies in ({self.low}, {self.high}): search an offset instead"
            )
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
    """A whole number from `low` to `high`, both included.

    Args:
        low, high, log, step, start: As for `Real`, in whole numbers.

    Example:
        >>> from pso_nba import Optimizer
        >>> Optimizer({"layers": Integer(1, 3)}).ask().params["layers"] in (1, 2, 3)
        True
    """

    _: KW_ONLY
    step: float | None = 1

    def __post_init__(self) -> None:
        whole_number("step", self.step, 1)
        super().__post_init__()
        for bound in (self.low, self.high, *(self.start or ())):
            if math.isfinite(bound) and not bound.is_integer():
                raise ValueError(f"the bounds of an Integer must be whole numbers, got {bound}")


@dataclass(frozen=True, init=False, repr=False)
class Categorical:
    """One of several choices. Give them as a list, in any order, or give only their count.

    A point `x` holds the choice's index, 0 to count - 1, and `params` the choice itself. Numbers
    among them that are near in rank are taken to be alike, as far as the results bear that out.

    Args:
        count: The choices, or how many there are.
        choices: The choices, by keyword.

    Example:
        >>> from pso_nba import Optimizer
        >>> Optimizer({"metal": Categorical(["tin", "zinc"])}).ask().params["metal"][1:3]
        'in'
    """

    count: int
    choices: tuple[Any, ...] | None = None

    def __init__(
        self, count: int | Iterable[Any] | None = None, choices: Iterable[Any] | None = None
    ) -> None:
        if isinstance(count, Iterable) and choices is None:
            count, choices = None, count
        if choices is not None:
            if isinstance(choices, str | bytes | set | frozenset):  # a set's order varies by run
                raise TypeError(f"choices must be a list, such as ['a', 'b'], got {choices!r:.80}")
            choices = tuple(choices.tolist() if isinstance(choices, np.ndarray) else choices)
            if not choices or count not in (None, len(choices)):
                raise ValueError("choices must list one or more choices, with no other count")
            count = len(choices)
        vars(self).update(count=whole_number("count", count, 1), choices=choices)

    def __repr__(self) -> str:
        return f"Categorical({list(self.choices) if self.choices else self.count})"


Variable = Real | Categorical


def numbers_among(variable: Categorical) -> Array:
    """Each choice as a float, or NaN if it is no number."""
    return np.array([*map(_as_number, variable.choices or ())])


def _as_number(choice: Any) -> float:
    is_number = not isinstance(choice, bool) and isinstance(choice, numbers.Real)
    return number("choice", choice) if is_number else math.nan


def _inside(bound: float, given: object, inwards: float) -> float:
    """An integer beyond 2^53 may round to a float that lies outside its range."""
    if not isinstance(given, numbers.Integral) or not math.isfinite(bound):
        return bound
    is_outside = bound < int(given) if inwards > 0 else bound > int(given)
    return math.nextafter(bound, inwards) if is_outside else bound


def _pair(name: str, pair: object) -> tuple[float, float]:
    first, last = pair_of(name, pair)
    return number(name, first), number(name, last)


def read_bounds(bounds: object) -> list[Variable]:
    """Read pairs, variables, a dict of either, an (n, 2) array or a SciPy `Bounds`."""
    labels = None
    if isinstance(bounds, Mapping):
        if not all(isinstance(name, str) for name in bounds):
            raise TypeError(f"the names in bounds must be strings, got {list(bounds)!r:.80}")
        labels, bounds = list(bounds), bounds.values()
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
            variables.append(entry if known else Real(*pair_of("each entry", entry)))
        except (TypeError, ValueError) as error:
            label = repr(labels[index]) if labels else index
            raise type(error)(f"bounds[{label}]: {error}{_cure_for(entry)}") from None
    return variables


def _cure_for(entry: Any) -> str:
    if isinstance(entry, numbers.Real):
        return ". Write [(low, high)] for one variable, and pass a starting point as x0="
    if isinstance(entry, range):
        return ". For whole numbers, use Integer(low, high), which includes both ends"
    items = list(entry) if isinstance(entry, Collection) else []
    if len(items) == 3 and isinstance(items[2], str) and not isinstance(items[0], str):
        return ". For a logarithmic scale use Real(low, high, log=True), and otherwise the pair"
    is_pair = len(items) == 2 and not isinstance(entry, set | frozenset)
    are_choices = not is_pair or any(isinstance(each, str | bool | np.bool_) for each in items)
    return ". For choices, use Categorical([...])" * are_choices
