"""Which results of a long fit keep their series when it is saved. All keep their misfit."""

import numpy as np

from ..problem.goal import Goal
from ..problem.match import MOST_KEPT_VALUES
from ..problem.record import Record
from ..problem.space import Space


def with_few_series(records: list[Record], space: Space, goal: Goal) -> list[Record]:
    """Those that the standard errors need, and then the best, as far as there is room."""
    rows = [
        row for row, it in enumerate(records) if _size(it) and goal.has_series(it.outcome.outputs)
    ]
    if sum(map(_size, records)) <= MOST_KEPT_VALUES or not rows:
        return records
    rows.sort(key=lambda row: records[row].merit)
    needed = [rows[it] for it in _showing_slopes([records[row] for row in rows], space)]
    room = max(MOST_KEPT_VALUES // _size(records[rows[0]]), len(needed))
    kept = set(list(dict.fromkeys(needed + rows))[:room])
    return [it if row in kept else _without_series(it) for row, it in enumerate(records)]


@np.errstate(all="ignore")
def _showing_slopes(records: list[Record], space: Space) -> list[int]:
    """The best, and twice over a result for each direction, about one standard error from it."""
    points, misfits = (
        space.encode(np.array([it.x for it in records]), False),
        np.array([it.outcome.values[0] for it in records]),
    )
    weights = 1 / (np.abs(misfits - misfits[0]) + misfits[0] / _size(records[0]) + 1e-100)
    steps = np.nan_to_num(weights[:, None] * space.offsets(points, points[0]))
    basis, chosen = np.linalg.qr(steps)[0], [0]
    for _ in range(2):
        left = basis.copy()
        left[chosen] = 0.0
        for _ in range(basis.shape[1]):
            chosen.append(row := int(np.square(left).sum(axis=1).argmax()))
            left -= np.outer(left.dot(left[row]), left[row]) / (left[row].dot(left[row]) + 1e-300)
    return chosen


def _size(record: Record) -> int:
    return sum(it.size for it in (record.outcome.outputs or {}).values() if type(it) is np.ndarray)


def _without_series(record: Record) -> Record:
    if not _size(record):
        return record
    outputs = (record.outcome.outputs or {}).items()
    kept = {key: item for key, item in outputs if not isinstance(item, np.ndarray)}
    return record._replace(outcome=record.outcome._replace(outputs=kept))
