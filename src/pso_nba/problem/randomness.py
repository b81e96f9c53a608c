"""Random numbers as a function of the seed and the turn (the number of the candidate).

There is no stream to save or to share: a restored optimizer, or one in another process, draws the
same numbers for the same turn and different ones for a different turn.
"""

import hashlib
import zlib

import numpy as np

from .checks import Array


class Randomness:
    """Gives a generator for each purpose and turn."""

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self._rng = np.random.Generator(np.random.PCG64(0))

    def generator(self, purpose: str, turn: int) -> np.random.Generator:
        """The generator for one purpose and turn. It is valid until the next call."""
        digest = hashlib.blake2b(f"{self.seed} {purpose} {turn}".encode(), digest_size=16).digest()
        # Setting the state is ten times quicker than making a generator.
        self._rng.bit_generator.state = {
            "bit_generator": "PCG64",
            "state": {"state": int.from_bytes(digest, "little"), "inc": 0xDA3E39CB94B95BDB},
            "has_uint32": 0,
            "uinteger": 0,
        }
        return self._rng


def seeded_by(point: Array) -> np.random.Generator:
    """For a draw on which copies with other seeds must agree: a result is what they share."""
    return np.random.Generator(np.random.PCG64(zlib.crc32(point.tobytes())))
