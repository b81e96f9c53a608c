"""The cells of a table as people save or type them."""

import json
import math
import numbers
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ..problem.names import label_of
from ..problem.variables import Categorical, Real

_BLANKS = {"", "-", "--", "–", "—", "?", "n/a", "#n/a", "na", "nan", "<na>", "none", "null", "nat"}  # noqa: RUF001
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
    return cell is None or (
        not isinstance(cell, int | list | np.ndarray) and plain_text(cell) in _BLANKS
    )


def as_number(cell: Any) -> float:
    """NaN if it is blank."""
    if isinstance(cell, np.float32):  # the number that it was made from, such as 0.1
        return float(str(cell))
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


def as_series(cell: Any) -> Any:
    """A number, or several: as a list or an array, or as the text of a list."""
    if isinstance(cell, str) and cell.lstrip().startswith("["):
        try:
            return np.array(json.loads(re.sub(r"\bnan\b", "NaN", cell).replace("inf", "Infinity")))
        except ValueError:
            raise Ambiguous(
                f"cannot read {cell!r:.80} as a list of numbers: write them with commas between. "
                "A workbook cuts a cell off at 32,767 characters, so save a long series as CSV"
            ) from None
    return cell if np.ndim(cell) else as_number(cell)


def as_value(cell: Any, variable: Real) -> float:
    """NaN if it is blank. One that only rounding parts from a bound is on that bound."""
    value = as_number(cell)
    nearest = min(max(value, variable.low), variable.high)
    return nearest if math.isclose(nearest, value, rel_tol=_ROUNDING) else value


class Choices:
    """Finds a category's index: by the choice itself, then by its text, then in any letter case."""

    def __init__(self, variable: Categorical) -> None:
        self._choices = variable.choices
        self._count = variable.count
        self._indexes: dict[Callable[[Any], Any], dict[Any, list[int]]] = {}

    def index(self, cell: Any) -> float | None:
        """NaN if it is blank, and None if it is no choice."""
        if self._choices is None:
            number = _as_rounded_number(cell)
            if number is not None and number.is_integer() and 0 <= number < self._count:
                return number
        for of_choice, of_cell in _WAYS_TO_MATCH if self._choices else ():
            key = of_cell(cell)
            found = [] if key is None else self._index_by(of_choice).get(key, [])
            if len(found) > 1 and of_choice not in (id, _exactly) and self._choices:
                names = " or ".join(repr(self._choices[index]) for index in found[:3])
                raise Ambiguous(f"{cell!r:.80} may be the choice {names}: write it exactly")
            if found:
                return found[0]
        return math.nan if is_blank(cell) else None

    def _index_by(self, key_of: Callable[[Any], Any]) -> dict[Any, list[int]]:
        if key_of not in self._indexes:
            self._indexes[key_of] = {}
            for index, choice in enumerate(self._choices or ()):
                self._indexes[key_of].setdefault(key_of(choice), []).append(index)
        return self._indexes[key_of]


def _exactly(thing: Any) -> tuple[type, str]:
    """1, 1.0 and True are equal, and may all be choices."""
    thing = thing.tolist() if isinstance(thing, np.ndarray | np.generic) else thing
    return type(thing), repr(thing)


def _without_address(thing: Any) -> str:
    return re.sub(r" at 0x\w+", "", str(thing)).strip()


def _as_rounded_number(thing: Any) -> float | None:
    try:
        number = as_number(thing)
    except Ambiguous:
        return None
    return None if math.isnan(number) else float(f"{number:.12g}")


def _blankness(thing: Any) -> bool | None:
    return is_blank(thing) or None


# A key for each choice, and the key of a cell that stands for it.
_WAYS_TO_MATCH: list[tuple[Callable[[Any], Any], Callable[[Any], Any]]] = [
    (id, id),
    (_exactly, _exactly),
    (_without_address, _without_address),
    (label_of, _without_address),
    (plain_text, plain_text),
    (_as_rounded_number, _as_rounded_number),
    (_blankness, _blankness),  # pandas reads "None" as blank
]
