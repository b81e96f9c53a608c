"""The cells of a table as people save or type them."""

import math
import numbers
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ..problem.names import label_of
from ..problem.variables import Categorical, Real

_BLANKS = {"", "-", "--", "–", "—", "?", "n/a", "#n/a", "na", "nan", "<na>", "none", "null"}  # noqa: RUF001
# A byte order mark goes, and full-width characters become the usual ones.
_AS_TYPED = {0xFEFF: None} | {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_TRUTHS = {"true": 1.0, "false": 0.0}
_ROUNDING = 1e-12  # of a number, in its way through text and back


class Ambiguous(ValueError):
    """The caller adds the row and the column."""


def plain_text(cell: Any) -> str:
    return " ".join(str(cell).translate(_AS_TYPED).split()).casefold()


def is_blank(cell: Any) -> bool:
    if isinstance(cell, float):
        return math.isnan(cell)
    return cell is None or (not isinstance(cell, int | list) and plain_text(cell) in _BLANKS)


def as_number(cell: Any) -> float:
    """NaN if it is blank."""
    if isinstance(cell, float | numbers.Real | np.bool_):
        return float(cell)
    if is_blank(cell):
        return math.nan
    text = plain_text(cell).replace("\N{MINUS SIGN}", "-")
    try:
        return _TRUTHS[text] if text in _TRUTHS else float(text.replace("_", "!"))
    except ValueError:
        cure = "write a bare number, or leave it blank"
        if re.fullmatch(r"[-+]?[\d.,' ]+(e[-+]?\d+)?", text):
            cure = "tell pandas what its marks mean, with decimal=',' or thousands=','"
        raise Ambiguous(f"cannot read {cell!r:.80} as a number: {cure}") from None


def as_value(cell: Any, variable: Real) -> float | None:
    """NaN if it is blank, and None if the variable has no such value."""
    value = as_number(cell)
    if not math.isfinite(value):
        return value if math.isnan(value) else None
    nearest = min(max(value, variable.low), variable.high)
    if variable.step:
        anchor = variable.start[0] if variable.start and variable.low == -math.inf else variable.low
        nearest = anchor + variable.step * round((nearest - anchor) / variable.step)
    is_near = math.isclose(nearest, value, rel_tol=_ROUNDING, abs_tol=1e-9 * (variable.step or 0))
    fits = is_near and nearest <= variable.high + 1e-9 * (variable.step or 0)
    return min(nearest, variable.high) if fits else None


class Choices:
    """Finds a category's index: by the choice itself, then by its text, then in any letter case."""

    def __init__(self, variable: Categorical) -> None:
        self._choices = variable.choices or range(variable.count)
        self._found: dict[tuple[type, str], float | None] = {}

    def index(self, cell: Any) -> float | None:
        """NaN if it is blank, and None if it is no choice."""
        key = (type(cell), repr(cell))
        if key not in self._found:
            self._found[key] = self._look_up(cell)
        return self._found[key]

    def _look_up(self, cell: Any) -> float | None:
        tests: tuple[Callable[[Any], bool], ...] = (
            lambda choice: type(choice) is type(cell) and repr(choice) == repr(cell),
            lambda choice: _without_address(cell) in (_without_address(choice), label_of(choice)),
            lambda choice: plain_text(choice) == plain_text(cell),
            lambda choice: _are_equal_numbers(choice, cell),
            lambda choice: is_blank(choice) and is_blank(cell),  # pandas reads "None" as blank
        )
        for matches in tests:
            found = [index for index, choice in enumerate(self._choices) if matches(choice)]
            if len(found) > 1:
                names = " or ".join(repr(self._choices[index]) for index in found[:3])
                raise Ambiguous(f"{cell!r:.80} may be the choice {names}: write it exactly")
            if found:
                return found[0]
        return math.nan if is_blank(cell) else None


def _without_address(thing: Any) -> str:
    return re.sub(r" at 0x\w+", "", str(thing)).strip()


def _are_equal_numbers(choice: Any, cell: Any) -> bool:
    try:
        return math.isclose(as_number(choice), as_number(cell), rel_tol=_ROUNDING)
    except Ambiguous:
        return False
