"""What a run begins with: a checkpoint's entries, if they still hold, and a table's new rows."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..problem.checks import Array
from ..problem.outcome import Outcome, violation_of
from ..problem.ranking import FAILED, merit_of
from ..problem.space import Space
from ..recommend.noise import noise_between
from ..records.history import History, Told
from ..records.sheet import Row
from .checkpoint import Checkpoint
from .entries import FROM_A_TABLE, Entry
from .objective import Objective
from .staleness import Witness, change_in

_LUCKY = 0.1  # the share of a noisy run's values that may be far too low
_MOST_COMPARED = 500  # results, in measuring the noise
_DIGITS = 12  # that a number is sure to keep on its way through text


def verified(
    checkpoint: Checkpoint,
    entries: list[Entry],
    evaluate: Callable[[Array], Outcome],
    space: Space,
    noisy: bool | None,
    is_doubtful: bool,
) -> list[Entry]:
    """The entries that count. Rows of a table are the user's word, and are not evaluated again."""
    own = [each for each in entries if not each.is_earlier]
    good = [each for each in own if merit_of(each.outcome) is not FAILED]

    def outputs(x: Array) -> Array | None:
        outcome = evaluate(x)
        return None if outcome.has_failed else _outputs_of(outcome)

    if good:
        if change := change_in(_witnesses(good, space, bool(noisy), is_doubtful), outputs):
            raise checkpoint.refusal(change, is_stale=True)
    elif own and merit_of(evaluate(own[0].x)) is not FAILED:  # its failures have been cured
        checkpoint.set_aside()
        return [each for each in entries if each.is_earlier]
    return entries


def _outputs_of(outcome: Outcome) -> Array:
    return np.append(outcome.values, outcome.constraints)


def _witnesses(
    entries: list[Entry], space: Space, noisy: bool, is_doubtful: bool
) -> Iterator[Witness]:
    """The best point, which would be the answer. If that shows too little, the first ones too."""
    history, ranked = History(), sorted(entries, key=lambda each: merit_of(each.outcome))
    for each in entries:
        history.append(Told(each.x, each.outcome, merit_of(each.outcome)))
    count, best = len(ranked[0].outcome.values), _outputs_of(ranked[0].outcome)
    alike = [each for each in ranked if len(_outputs_of(each.outcome)) == len(best)]
    rows = np.array([_outputs_of(each.outcome) for each in alike])
    rows = np.nan_to_num(rows, posinf=0.0, neginf=0.0)
    spreads = np.median(np.abs(rows - np.median(rows, axis=0)), axis=0)
    varies = np.isin(range(len(best)), [*history.varying]) | (noisy and not history.varying)
    points = np.array([space.encode(each.x) for each in alike[:_MOST_COMPARED]]) / space.width
    noise = np.array([it.least for it in noise_between(points, rows[:_MOST_COMPARED].T)])
    highest = best.copy()
    highest[:count] = np.maximum(best, np.quantile(rows, _LUCKY, axis=0))[:count]
    yield Witness(ranked[0].x, best, highest, spreads, noise, varies)
    is_flat = len(rows) > 1 and np.array_equal(rows[0], rows[1]) and not history.has_repeats
    if is_doubtful or is_flat or not best.all():  # another factor leaves a 0 as it is
        for each in [it for it in entries if it is not ranked[0]][:1]:
            if len(outputs := _outputs_of(each.outcome)) == len(best):
                yield Witness(each.x, outputs, outputs, spreads, math.inf + noise, varies)


def new_rows(rows: list[Row], entries: list[Entry], objective: Objective) -> list[Entry]:
    """The rows that are not among the `entries`. Two equal rows are two results."""
    known, fresh = Counter(_key(each.x, each.outcome) for each in entries), []
    for row in rows:
        known[key := _key(row.x, row.outcome)] -= 1
        if known[key] < 0:
            fresh.append(row)
    checked = next((it for it in fresh if it.is_checked and not it.outcome.has_failed), None)
    if objective.constraints:
        # A table's word on the constraints is taken if it holds for one row, and they may be dear.
        is_trusted = not all(each.linear for each in objective.constraints) and checked is not None
        is_trusted = is_trusted and _holds(checked, objective)
        fresh = [it if is_trusted and it.is_checked else _judged(it, objective) for it in fresh]
    return [Entry(-1, FROM_A_TABLE, *row[:4]) for row in fresh]


def _key(x: Array, outcome: Outcome) -> str:
    return " ".join(f"{each + 0.0:.{_DIGITS}g}" for each in (*x.tolist(), *outcome.values))


def _judged(row: Row, objective: Objective) -> Row:
    if row.outcome.has_failed:
        return row
    levels = objective.levels([objective.answer(each, row.x) for each in objective.constraints])
    levels = np.append(row.outcome.constraints[: objective.goal.limit_count], levels)
    return row._replace(
        outcome=row.outcome._replace(constraints=levels, violation=violation_of(levels))
    )


def _holds(row: Any, objective: Objective) -> bool:
    stored, fresh = row.outcome.constraints, _judged(row, objective).outcome.constraints
    return bool(stored.shape == fresh.shape and np.allclose(stored, fresh, 1e-9, 1e-12))
