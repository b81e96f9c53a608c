"""Choosing the results to fit, where there are more than a model can take or they crowd."""

import numpy as np
from numpy.typing import NDArray

from ..problem.checks import Array, Indices
from ..problem.fixed import FixedRegion
from ..problem.ranking import non_dominated
from ..problem.search import Sample
from ..problem.space import Space

_MOST_CONSIDERED = 3000  # in spreading out
_IN_SIGHT = 10.0  # widths


def are_in_sight(space: Space, points: Array, centre: Array) -> NDArray[np.bool_]:
    """Where the bounds are far wider than the range, results on their scale mislead a model."""
    return np.less(np.abs(space.offsets(points, centre)).max(axis=-1), _IN_SIGHT)


def squared_distances(rows: Array, others: Array) -> Array:
    """Between the rows that `Space.embedded` gives."""
    lengths = np.square(rows).sum(axis=1)[:, None] + np.square(others).sum(axis=1)
    return np.maximum(lengths - 2 * rows.dot(others.T), 0.0)


def chosen(rows: Array, centres: Array, near: int, spread: int = 0, gap: float = 0.0) -> Indices:
    """So many rows that lie `near` the centres, and then so many that are `spread` over the rest.

    They are chosen by their places and not by their values, which would choose the lucky. Each
    that is spread is the furthest from all before it, as long as that is more than the `gap`.
    """
    if len(rows) <= near + spread and not gap:
        return np.arange(len(rows))
    nearest = squared_distances(rows, centres).min(axis=1).argsort(kind="stable")
    found, others = nearest[:near].tolist(), nearest[near:]
    others = others[:: 1 + len(others) // _MOST_CONSIDERED]
    pool = rows[others]
    lengths = np.square(pool).sum(axis=1)
    squares = squared_distances(pool, rows[found]).min(axis=1)
    for _ in range(min(spread, len(pool))):
        if squares[row := squares.argmax()] < gap * gap:
            break
        found.append(others[row])
        squares = np.minimum(squares, lengths + lengths[row] - 2 * pool.dot(pool[row]))
        squares[row] = -1.0
    return np.sort(found)


def leaders_of(results: list[Sample], count: int) -> Indices:
    """The best so many; with several objectives, as many along the front."""
    real = [index for index, it in enumerate(results) if not it.is_cheap] or range(len(results))
    order = np.array(sorted(real, key=lambda index: results[index].merit))
    feasible = [index for index in order if not results[index].merit.infeasibility]
    if len(results[order[0]].values) == 1 or not feasible:
        return order[:count]
    front = np.array(feasible)[non_dominated(np.array([results[it].values for it in feasible]))]
    return front[np.unique(np.linspace(0, len(front) - 1, count).astype(int))]


def around_the_best(
    space: Space, results: list[Sample], count: int, spread: int, fixed: FixedRegion | None = None
) -> Indices:
    """The places of so many results, of which `spread` cover the rest of the space.

    With `fixed`, the others are those whose fixed variables have the most similar values.
    """
    points, near = np.array([each.point for each in results]), count - spread
    best = min(results, key=lambda each: each.merit)
    seen = np.flatnonzero(are_in_sight(space, points, best.point))
    if len(seen) <= count:
        return seen
    if fixed is None:
        centres = points[seen[leaders_of([results[row] for row in seen], near // 2)]]
    else:  # a centre for each of many values of the free variables
        centres = fixed.sample(np.random.default_rng(0), near)
    rows = space.embedded(np.vstack([centres, points[seen]]))
    return seen[chosen(rows[len(centres) :], rows[: len(centres)], near, spread)]
