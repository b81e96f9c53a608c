"""The cells of a table as people save or type them."""

import enum
import json
import math
import numbers
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ..problem.checks import is_missing
from ..problem.names import label_of
from ..problem.variables import Categorical, Real

_BLANKS = {"", "-", "--", "–", "—", "?", "n/a", "#n/a", "na", "nan", "<na>", "none", "null", "nat"}  # noqa: RUF001
# A byte order mark goes, and full-width characters become the usual ones.
_AS_TYPED = {0xFEFF: None} | {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_AS_TEXT = "write it exactly, as text, and read the file with read_table"
_TRUTHS = {"true": 1.0, "false": 0.0}
SAME_NUMBER = 1e-11  # of a number, on its way through text and back


class Ambiguous(ValueError):
    """The caller adds the row and the column."""


def plain_text(cell: Any) -> str:
    return " ".join(str(cell).translate(_AS_TYPED).split()).casefold()


def is_empty(cell: Any) -> bool:
    """Whether nothing at all stands in it."""
    if isinstance(cell, float | np.floating):
        return math.isnan(cell)
    return cell is None or is_missing(cell) or (isinstance(cell, str) and not cell)


def is_blank(cell: Any) -> bool:
    """Where a number is due, a word such as "n/a" says that there is none."""
    if isinstance(cell, float | int | list | np.ndarray):
        return is_empty(cell)
    return plain_text(cell) in _BLANKS


def are_same(one: Any, other: Any) -> bool:
    """Whether one cell may be the other, after its way through a file."""
    if is_empty(one) or is_empty(other):
        return is_empty(one) and is_empty(other)
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        is_alike = np.shape(one) == np.shape(other)
        return is_alike and np.allclose(one, other, SAME_NUMBER, 0, equal_nan=True)
    if isinstance(one, numbers.Real) and isinstance(other, numbers.Real):
        return math.isclose(one, other, rel_tol=SAME_NUMBER)
    return str(one) == str(other)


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
            cure = "write it with a decimal point, and no mark between the thousands"
        raise Ambiguous(f"cannot read {cell!r:.80} as a number: {cure}") from None


def as_series(cell: Any) -> Any:
    """A number, or several: as a list or an array, or as the text of a list."""
    if isinstance(cell, str) and cell.lstrip().startswith("["):
        try:
            if "j" in cell:  # JSON has no complex numbers, so each is read as a text
                return np.array(json.loads(re.sub(r"[^\[\], ]+", r'"\g<0>"', cell))).astype(complex)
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
    return nearest if math.isclose(nearest, value, rel_tol=SAME_NUMBER) else value


class Choices:
    """Finds a category's index: by the choice itself, then by its text, then in any letter case."""

    def __init__(self, variable: Categorical) -> None:
        self._choices = variable.choices
        self._count = variable.count
        self._indexes: dict[Callable[[Any], Any], dict[Any, list[int]]] = {}

    def index(self, cell: Any, is_as_typed: bool = False) -> float | None:
        """NaN if it is blank, and None if it is no choice.

        A number may have been the text "1.1" or "1.10", unless it is known to be as it was typed.
        """
        if self._choices is None:
            number = _as_rounded_number(cell)
            if number is not None and number.is_integer() and 0 <= number < self._count:
                return number
        ways = _WAYS_TO_MATCH
        if is_empty(cell):
            ways = [_NOTHING]
        elif isinstance(cell, numbers.Real):
            ways = [*_EXACTLY, *[_AS_SPELLED] * is_as_typed, _AS_A_NUMBER]
        for of_choice, of_cell in ways if self._choices else ():
            key = of_cell(cell)
            found = [] if key is None else self._index_by(of_choice).get(key, [])
            if len(found) > 1 and of_choice not in (id, _exactly) and self._choices:
                names = " or ".join(repr(self._choices[index]) for index in found[:3])
                raise Ambiguous(f"{cell!r:.80} may be the choice {names}: {_AS_TEXT}")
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
        number = as_number(thing.value if isinstance(thing, enum.Enum) else thing)
    except Ambiguous:
        return None
    return None if math.isnan(number) else float(f"{number:.12g}")


def _digits(thing: Any) -> str:
    """A whole number turns into a float in a column that has gaps."""
    return str(thing).removesuffix(".0")


def _is_nothing(choice: Any) -> bool:
    return is_empty(choice) or str(choice) == "None"  # which pandas reads as an empty cell


# A key for each choice, and the key of a cell that stands for it.
_Way = tuple[Callable[[Any], Any], Callable[[Any], Any]]
_EXACTLY: list[_Way] = [(id, id), (_exactly, _exactly)]
_AS_SPELLED: _Way = (_digits, _digits)
_AS_A_NUMBER: _Way = (_as_rounded_number, _as_rounded_number)
_NOTHING: _Way = (_is_nothing, lambda cell: is_blank(cell) or None)
_WAYS_TO_MATCH: list[_Way] = [
    *_EXACTLY,
    (_without_address, _without_address),
    (label_of, _without_address),
    (plain_text, plain_text),
    (lambda choice: plain_text(getattr(choice, "value", choice)), plain_text),  # of an enum
    _AS_A_NUMBER,
    _NOTHING,
]
