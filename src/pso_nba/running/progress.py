"""The progress bar."""

import contextlib
import math
from collections.abc import Callable, Iterator

from .tally import Tally


@contextlib.contextmanager
def progress_bar(budget: float) -> Iterator[Callable[[Tally], None]]:
    try:
        from tqdm.auto import tqdm
    except ImportError:
        raise ModuleNotFoundError("progress=True needs tqdm: pip install tqdm") from None

    with tqdm(total=budget if budget < math.inf else None, unit="eval") as bar:

        def show(tally: Tally) -> None:
            bar.set_postfix_str(f"best={tally.best.value:.6g}", refresh=False)
            bar.update(tally.count - bar.n)

        yield show
