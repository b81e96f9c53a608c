"""The names of the variants (the paper's Sects. 4.1 and 4.2)."""

import re
from dataclasses import dataclass

from ..problem.checks import number_within, suggestion

_SOBA = [
    f"{score}/{selection}"
    for score in ("SB", "LB")
    for selection in ("L/1.0", "L/1.5", "L/2.0", "NL/1.0", "NL/2.0")
]
VARIANTS: tuple[str, ...] = (
    *(prefix + name for prefix in ("", "LW/", "DW/") for name in _SOBA),
    *(f"PF/{score}/{divisor}" for score in ("SB", "LB") for divisor in (2, 3, 5)),
    "PSO",
    "ASY",
    "auto",
)
_NUMBER = r"(\d+\.?\d*(?:E[-+]\d+)?|\.\d+)"


@dataclass(frozen=True)
class Variant:
    """A variant's name, taken apart."""

    name: str
    family: str  # SOBA, LW, DW, PF, PSO, ASY or auto
    score: str = "LB"
    selection: str = ""  # L or NL
    parameter: float = 0.0  # the pressure s, the power rho, or N over the tournament's size


def parse_variant(name: str) -> Variant:
    if not isinstance(name, str):
        raise TypeError(f"variant must be a name such as 'auto' or 'LB/NL/2.0', got {name!r}")
    text = name.strip().upper()
    if text == "AUTO":
        return Variant("auto", "auto")
    if text in ("PSO", "ASY"):
        return Variant(text, text)
    if match := re.fullmatch(f"PF/(SB|LB)/{_NUMBER}", text):
        divisor = number_within(f"the divisor in variant {name!r}", float(match[2]), 1, 1e6)
        return Variant(f"PF/{match[1]}/{divisor}".removesuffix(".0"), "PF", match[1], "", divisor)
    if match := re.fullmatch(f"((?:(LW|DW)/)?(SB|LB)/(L|NL))/{_NUMBER}", text):
        stem, family, score, selection, digits = match.groups()
        meaning, low, high = ("pressure", 1, 2) if selection == "L" else ("power", 1e-3, 1e3)
        value = number_within(f"the {meaning} in variant {name!r}", float(digits), low, high)
        return Variant(f"{stem}/{value}", family or "SOBA", score, selection, value)
    advice = f"{suggestion(name, VARIANTS)} pso_nba.VARIANTS lists the names."
    raise ValueError(f"unknown variant {name!r}. {advice.strip()}")
