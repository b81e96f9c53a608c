"""The record of one result, from `tell` to the checkpoint, and the key of its experiment."""

import math
import zlib
from typing import NamedTuple

from .checks import Array
from .outcome import Outcome
from .ranking import Merit, merit_of
from .search import Origin, Sample
from .space import Space

Marks = tuple[int, ...]  # positions of variables

# The origins of points that no search proposed.
FROM_A_TABLE, GIVEN, GIVEN_AGAIN = "results", "x0", "repeat"


class Record(NamedTuple):
    """A point in the user's units, what it gave, and where it came from."""

    x: Array
    outcome: Outcome
    turn: int = -1  # the number of its candidate, if it had one
    origin: Origin | None = None
    inactive: Marks | None = None  # the variables that the objective did not use, if it said
    held: Marks = ()  # those whose values were imposed
    is_outside: bool = False  # whether it lies beyond today's bounds, as a table's row may
    is_unverified: bool = False  # whether only a table says that it meets today's constraints
    number: int = -1  # its place among all results
    is_gain: bool = False  # whether it was the best, or on the front, when it came
    cost: float = math.nan
    is_cheap: bool = False  # whether it ran below full fidelity

    @property
    def merit(self) -> Merit:
        return merit_of(self.outcome)

    @property
    def move(self) -> str:
        return self.origin["move"] if self.origin else "added"

    @property
    def is_earlier(self) -> bool:
        """Whether it is a table's row, which costs no budget."""
        return self.origin is not None and self.origin["move"] == FROM_A_TABLE

    @property
    def is_users_word(self) -> bool:
        """Whether a table gave its values, or has corrected them."""
        return self.is_earlier or "corrected" in (self.origin or ())

    @property
    def only_teaches(self) -> bool:
        """Whether it is of use to the model alone, and no place to search from."""
        return self.is_outside or self.outcome.is_partial

    @property
    def may_be_answer(self) -> bool:
        return self.outcome.is_complete and not (
            self.is_outside or self.is_unverified or self.is_cheap
        )

    def entered(self, number: int, is_gain: bool) -> "Record":
        """As `_replace`, which would take a tenth of the time of a quick search's ask and tell."""
        return tuple.__new__(Record, (*self[:-4], number, is_gain, *self[-2:]))

    def key(self, space: Space) -> int:
        return key_of(space.on_grid(self.x), self.inactive or ())

    def sample(self, space: Space, held: Marks = ()) -> Sample:
        """As a search and a model see it."""
        outcome, inactive = self.outcome, self.inactive or ()
        return Sample(
            space.encode(self.x, clip=not self.is_outside),
            merit_of(outcome),
            outcome.values,
            outcome.constraints,
            inactive and space.axes_of(inactive),
            held and space.axes_of(held),
            self.is_outside or outcome.is_partial,
            None,
            self.cost,
            self.is_cheap,
        )


def key_of(x: Array, inactive: Marks = ()) -> int:
    """Equal for two points that are the same experiment. It is the same in every process."""
    if inactive:
        x = x.copy()
        x[list(inactive)] = math.nan
    data = x.tobytes()
    return zlib.crc32(data) << 32 | zlib.adler32(data)
