"""A table's rows at the start of a run. The table is the truth, and today's problem judges it."""

import warnings
from collections.abc import Sequence

import numpy as np

from ..problem.checks import Array
from ..problem.equalities import Equality, joined
from ..problem.outcome import violation_of
from ..problem.ranking import non_dominated
from ..problem.record import Record
from ..problem.space import Space
from .checkpoint import Checkpoint
from .edits import Edits
from .objective import Objective

_SAME = 1e-9  # of a number, on its way through a file and back
_VERIFIED = 5  # of the best feasible rows


def with_edits(
    edits: Edits, objective: Objective, space: Space, checkpoint: Checkpoint | None
) -> list[Record]:
    """The records that count. The checkpoint is brought in line with them."""
    rows = [each for each in edits.kept if each.is_users_word]
    judged = _judged_today([*rows, *edits.fresh], objective, space)
    pairs = list(zip(rows, judged, strict=False))
    records = {each.number: each for each in edits.kept} | {it.number: it for _, it in pairs}
    fresh = judged[len(rows) :]
    if checkpoint is not None:
        changed = edits.changed | {old.number for old, new in pairs if not _agree(old, new)}
        checkpoint.withdraw(sorted(each.number for each in edits.deleted))
        checkpoint.replace([it for number, it in records.items() if number in changed])
        checkpoint.write(fresh)
        if edits.lacks_last is not None:
            checkpoint.note_table()
    if edits.lacks_last:
        warnings.warn(_on_the_last(edits.lacks_last), stacklevel=4)
    return [*records.values(), *fresh]


def _on_the_last(count: int) -> str:
    if count == 1:
        return "results lacks the run's last evaluation, which is taken to be deleted"
    return (
        f"results lacks the run's last {count} evaluations. They still count, since the table may "
        "be older than they are: to set them aside, keep their rows and mark them as failed"
    )


def _agree(one: Record, other: Record) -> bool:
    """Whether they have the same constraints."""
    first, second = one.outcome, other.outcome
    is_alike = first.constraints.shape == second.constraints.shape
    is_alike &= bool(first.violation) == bool(second.violation)
    return is_alike and np.allclose(first.constraints, second.constraints, _SAME, 0, equal_nan=True)


def _judged_today(rows: list[Record], objective: Objective, space: Space) -> list[Record]:
    """Constraint functions may be dear, so a table's word is taken if it holds where it matters.

    A row that was not checked then never becomes the answer.
    """

    def judged(row: Record) -> Record:
        return _judged(row, objective, space)

    usable = [i for i, it in enumerate(rows) if it.outcome.is_complete and not it.is_outside]
    count = objective.goal.limit_count
    told = [index for index in usable if len(rows[index].outcome.constraints) > count]
    if not told or all(each.linear for each in objective.constraints):
        return [*map(judged, rows)]
    checked = {index: judged(rows[index]) for index in _telling(rows, told)}
    is_trusted, known = all(_agree(rows[i], it) for i, it in checked.items()), set(told)
    return [
        checked.get(index)
        or (row._replace(is_unverified=True) if is_trusted and index in known else judged(row))
        for index, row in enumerate(rows)
    ]


def _telling(rows: list[Record], indices: list[int]) -> set[int]:
    """The rows that would be the answer, with the constraints and without; and the worst."""
    ranked = sorted(indices, key=lambda index: rows[index].merit)
    found = {*ranked[:_VERIFIED], ranked[-1]}
    for group in (ranked, [index for index in ranked if not rows[index].outcome.violation]):
        values = np.array([rows[index].outcome.values for index in group])
        found |= {group[place] for place in non_dominated(values)} if group else set()
    return found


def _judged(row: Record, objective: Objective, space: Space) -> Record:
    outcome, goal = row.outcome, objective.goal
    if outcome.has_failed:
        return row
    parts: list[tuple[Array, Sequence[Equality]]] = [
        (outcome.constraints[: goal.limit_count], goal.equalities)
    ]
    for each in objective.constraints if not row.only_teaches else ():
        if each.linear is not None:
            parts.append(each.read(each.linear.sums(row.x, space.widths, as_printed=True)))
        else:
            parts.append(each.read(objective.answer(each, row.x)))
    constraints, equalities = joined(parts)
    violation = violation_of(constraints)
    outcome = outcome._replace(
        constraints=constraints, violation=violation, equalities=(*equalities,)
    )
    return row._replace(outcome=outcome)
