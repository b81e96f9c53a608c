"""Version 1's checksums told -0.0 from 0.0, and a JSON tool may have written both as 0."""

import itertools
import re
from collections.abc import Iterator

_ZERO = re.compile(r"(?<=[\[ ])0\.0(?=[,\]}])")
_MOST_TRIES = 2048


def with_signed_zeros(text: str) -> Iterator[bytes]:
    """`text` as it is, and then with ever more of its zeros negative."""
    places = [match.start() for match in _ZERO.finditer(text)]
    sizes = range(len(places) + 1)
    choices = itertools.chain.from_iterable(itertools.combinations(places, k) for k in sizes)
    for cuts in itertools.islice(choices, _MOST_TRIES):
        pieces = (text[start:end] for start, end in itertools.pairwise([0, *cuts, len(text)]))
        yield "-".join(pieces).encode()
