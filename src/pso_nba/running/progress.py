"""The progress bar."""

import contextlib
import math
from collections.abc import Callable, Iterator

from .stopping import RunStatus


@contextlib.contextmanager
def progress_bar(budget: float) -> Iterator[Callable[[RunStatus], None]]:
    try:
        from tqdm.auto import tqdm
    except ImportError:
        raise ModuleNotFoundError("progress=True needs tqdm: pip install tqdm") from None

    with tqdm(total=budget if budget < math.inf else None, unit="eval") as bar:

        def show(status: RunStatus) -> None:
            bar.set_postfix_str(_summary(status), refresh=False)
            bar.update(status.count - bar.n)

        yield show


def _summary(status: RunStatus) -> str:
    goal, answers = status.state.goal, status.recent_answer().records
    if not answers:
        return "nothing feasible yet"
    lowest = map(min, zip(*(each.outcome.values for each in answers), strict=True))
    shown = {"front": len(answers)} if goal.count > 1 else {}
    labels = goal.names or (["best"] if goal.count == 1 else [])
    shown |= {key: sign * it for key, sign, it in zip(labels, goal.signs, lowest, strict=False)}
    if goal.count == 1:
        shown |= {key: (answers[0].outcome.outputs or {})[key] for key, *_ in goal.limits}
    return ", ".join(f"{key}={value:.6g}" for key, value in shown.items())
