"""Scores, and their differences between two versions, with 95 % intervals over the tasks."""

import math
from collections.abc import Iterator

import numpy as np
from pairs import pairs_won
from rows import Row

Runs = dict[str, np.ndarray]  # for each task, a row for each seed and a column for each budget


def lines(row: Row, ours: Runs, before: Runs, peers: dict[str, Runs]) -> Iterator[list[str]]:
    """Each has what is measured, our scores, and their changes since `before`."""
    if row.tie is None:
        yield _line("score", *(_means(each) for each in (ours, before)))
        yield from ([f"{name}'s", _text(_means(runs)), ""] for name, runs in peers.items() if runs)
        return
    level = {task: np.full(len(row.columns), 0.5) for task in before}
    if before:
        yield _line("pairs against the other run", _shares(ours, before, row.tie), level)
    for name, theirs in peers.items():
        if theirs:
            shares = (_shares(each, theirs, row.tie) for each in (ours, before))
            yield _line(f"pairs against {name}", *shares)
    if row.run == "design":
        found = ({task: np.isfinite(it) for task, it in each.items()} for each in (ours, before))
        yield _line("feasible", *map(_means, found))


def _means(runs: Runs) -> Runs:
    return {task: each.mean(axis=0) for task, each in runs.items()}


def _shares(ours: Runs, theirs: Runs, tie: float) -> Runs:
    return {task: pairs_won(ours[task], theirs[task], tie) for task in ours if task in theirs}


def _line(label: str, ours: Runs, before: Runs) -> list[str]:
    gaps = np.array([ours[task] - before[task] for task in ours if task in before])
    if len(gaps) < 2:
        return [label, _text(ours), ""]
    margins = 1.96 * gaps.std(axis=0, ddof=1) / math.sqrt(len(gaps))
    changes = (f"{gap:+.3f} ± {it:.3f}" for gap, it in zip(gaps.mean(axis=0), margins, strict=True))
    return [label, _text(ours), " / ".join(changes)]


def _text(scores: Runs) -> str:
    means = np.mean([*scores.values()], axis=0)
    return " / ".join("-" if math.isnan(each) else f"{each:.3f}" for each in means)
