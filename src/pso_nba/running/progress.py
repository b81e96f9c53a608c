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
            bar.set_postfix_str(_summary(tally), refresh=False)
            bar.update(tally.count - bar.n)

        yield show


def _summary(tally: Tally) -> str:
    goal, answers = tally.books.goal, tally.believed(is_fresh=False)
    if not answers:
        return "nothing feasible yet"
    lowest = map(min, zip(*(outcome.values for _, outcome in answers), strict=True))
    shown = {"front": len(answers)} if goal.count > 1 else {}
    labels = goal.names or (["best"] if goal.count == 1 else [])
    shown |= {key: sign * it for key, sign, it in zip(labels, goal.signs, lowest, strict=False)}
    if goal.count == 1:
        shown |= {key: (answers[0][1].outputs or {})[key] for key, *_ in goal.limits}
    return ", ".join(f"{key}={value:.6g}" for key, value in shown.items())
