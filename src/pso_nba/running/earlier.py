"""A table's rows at the start of a run. The table is the truth, and today's problem judges it."""

import bisect
from collections.abc import Sequence

import numpy as np

from ..problem.checks import Array
from ..problem.equalities import Equality, joined
from ..problem.outcome import violation_of
from ..problem.ranking import non_dominated
from ..problem.record import FROM_A_TABLE, Record
from ..problem.space import Space
from .checkpoint import Checkpoint
from .objective import Objective

_SAME = 1e-9  # of a number, on its way through a file and back
_VERIFIED = 5  # of the best feasible rows


def with_table(
    stored: list[Record],
    rows: list[Record] | None,
    objective: Objective,
    space: Space,
    checkpoint: Checkpoint | None,
) -> list[Record]:
    """The checkpoint's records, brought in line with the table. None stands for no table."""
    records = {each.number: each for each in stored}
    kept, fresh = [each for each in stored if each.is_earlier], list[Record]()
    if rows is not None:
        kept, fresh, corrections = _compared(stored, rows, space, objective.goal.limit_count)
        for each in corrections:
            records[each.number] = each
        if checkpoint is not None:
            checkpoint.replace(corrections)
    judged = _judged_today([*kept, *fresh], objective, space)
    removed = {each.number for each in stored if each.is_earlier} - {it.number for it in kept}
    records |= {each.number: each for each in judged[: len(kept)]}
    if checkpoint is not None:
        checkpoint.withdraw(sorted(removed))
        pairs = zip(kept, judged, strict=False)
        checkpoint.replace([new for old, new in pairs if not _agree(old, new, None)])
        checkpoint.write(judged[len(kept) :])
    return [it for number, it in records.items() if number not in removed] + judged[len(kept) :]


def _compared(
    stored: list[Record], rows: list[Record], space: Space, limits: int
) -> tuple[list[Record], list[Record], list[Record]]:
    """The stored rows that the table still has, its new rows, and its corrected evaluations.

    Two equal rows are two results.
    """
    unmatched, kept, others = _ByPoint(stored, space), [], []
    for row in rows:
        at_point = unmatched.at(row)
        twin = next((it for it in at_point if _agree(it, row, limits)), None)
        if twin is None:
            others.append(row)
            continue
        unmatched.remove(twin)
        kept += [twin] if twin.is_earlier else []
    fresh, corrections = [], []
    for row in others:
        # A row that names the move which chose it was one of the run's own evaluations.
        was = (row.origin or {}).get("was", FROM_A_TABLE)
        old = next((it for it in unmatched.at(row) if it.move == was and not it.is_earlier), None)
        if old is None:
            fresh.append(row)
        else:
            unmatched.remove(old)
            origin = (old.origin or {}) | {"corrected": True}
            corrections.append(old._replace(outcome=row.outcome, origin=origin))
    return sorted(kept, key=lambda each: each.number), fresh, corrections


class _ByPoint:
    """Finds the records at a point, though its last digits may differ."""

    def __init__(self, records: list[Record], space: Space) -> None:
        widths = np.where(space.widths > 0, space.widths, 1.0)
        self._blur, self._weights = _SAME * widths, np.sqrt(np.arange(len(widths)) + 2) / widths
        self._records = sorted(records, key=self._place)
        self._places = [*map(self._place, self._records)]
        self._removed: set[int] = set()

    def at(self, row: Record) -> list[Record]:
        blur, place = self._blur + 1e-13 * np.abs(row.x), self._place(row)
        ends = [place + side * self._weights.dot(blur) for side in (-1, 1)]
        near = self._records[slice(*(bisect.bisect(self._places, end) for end in ends))]
        left = [each for each in near if each.number not in self._removed]
        return [each for each in left if (np.abs(each.x - row.x) <= blur).all()]

    def remove(self, record: Record) -> None:
        self._removed.add(record.number)

    def _place(self, record: Record) -> float:
        return float(self._weights.dot(record.x))


def _agree(one: Record, other: Record, count: int | None) -> bool:
    """Whether they have the same values, and the same first `count` constraints."""
    if one.outcome.has_failed or other.outcome.has_failed:
        return one.outcome.has_failed == other.outcome.has_failed
    first, second = (
        np.append(it.outcome.values, it.outcome.constraints[:count]) for it in (one, other)
    )
    is_as_violated = count is not None or bool(one.outcome.violation) == bool(
        other.outcome.violation
    )
    is_alike = first.shape == second.shape and is_as_violated
    return is_alike and bool(np.allclose(first, second, _SAME, 1e-15, equal_nan=True))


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
    is_trusted, known = all(_agree(rows[i], it, None) for i, it in checked.items()), set(told)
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
