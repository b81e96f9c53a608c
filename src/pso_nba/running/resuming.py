"""Resuming a checkpoint: checking that its results still hold, and which failures to make again."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ..models.noise import Noise, bound_by_neighbors
from ..models.selection import squared_distances
from ..problem.checks import Array
from ..problem.outcome import Outcome
from ..problem.ranking import FAILED, merit_of, non_dominated
from ..problem.record import Record
from ..problem.space import Space
from ..records.history import History
from .checkpoint import Checkpoint
from .controls import Controls
from .failures import BugTest, OutageTest, add_note, timeout_in
from .objective import Reply
from .staleness import NO_VALUE, StoredResult, change_in

_LUCKY = 0.1  # the share of a noisy run's values that may be far too low
_MOST_COMPARED = 500  # results, in measuring the noise


class Resumption:
    """Decides which of a checkpoint's records count. It writes nothing until all is checked."""

    def __init__(
        self,
        checkpoint: Checkpoint,
        space: Space,
        evaluate: Callable[[Array], Reply],
        controls: Controls,
    ) -> None:
        self._checkpoint, self._space, self._evaluate = checkpoint, space, evaluate
        self._controls = controls
        self._latest: Reply | None = None
        self._fresh: Outcome | None = None  # the latest that has worked

    def verify(self, records: list[Record], noisy: bool | None, is_doubtful: bool) -> list[Record]:
        """Rows of a table, and corrections, are the user's word, and are not evaluated again."""
        own = [it for it in records if not it.is_users_word]
        if not (good := [each for each in own if each.merit is not FAILED]):
            return records
        stored = _stored_results(good, self._space, noisy, is_doubtful)
        change = change_in(stored, self._outputs_at, len(good[0].outcome.values))
        # The best point may lie where runs often fail, as near running out of memory.
        for control in self._controls.among(own) if change == NO_VALUE else ():
            stored = _stored_results(good, self._space, noisy, False, control)
            if (change := change_in(stored, self._outputs_at)) != NO_VALUE:
                break
        if change == NO_VALUE:
            raise self._outage()
        if change:
            raise self._checkpoint.refusal(change, is_stale=True)
        if not (self._fresh and self._fresh.equalities):
            return records
        count, equalities = len(self._fresh.constraints), self._fresh.equalities
        return [  # a file does not say which constraints are equalities
            it._replace(outcome=it.outcome._replace(equalities=equalities))
            if len(it.outcome.constraints) == count
            else it
            for it in records
        ]

    def without_cured_failures(
        self, records: list[Record], budget: float, timeout: float
    ) -> tuple[list[Record], list[Array]]:
        """The records that count, and the points that may now end within the `timeout`."""
        own, bugs, outages = [it for it in records if not it.is_users_word], BugTest(), OutageTest()
        late = [each for each in own if timeout_in(each.outcome.error) < timeout]
        for each in own:
            bugs.note(each.outcome.error)
            if timeout_in(each.outcome.error) == math.inf:
                outages.note(each)
        cured = []
        if bugs.is_a_bug() or bugs.length >= budget:
            cured = own
        elif own and all(each.merit is FAILED for each in own) and len(late) < len(own):
            cured = own if self._works_now(own[0]) else []
        elif outages.is_due(is_last_chance=True) and self._works_now(outages.suspects[-1]):
            cured = outages.suspects  # the run was killed in an outage
        numbers = {each.number for each in cured + late}
        self._checkpoint.withdraw(sorted(numbers))
        return [each for each in records if each.number not in numbers], [it.x for it in late]

    def _works_now(self, record: Record) -> bool:
        return merit_of(self._evaluate(record.x).outcomes[0]) is not FAILED

    def _outputs_at(self, record: Record) -> Array | None:
        self._latest = self._evaluate(record.x)
        if (outcome := self._latest.outcomes[0]).has_failed:
            return None
        self._fresh, constraints = outcome, outcome.constraints.copy()
        if len(constraints) == len(stored := record.outcome.constraints):
            for each in outcome.equalities:  # with the tolerance that the stored result had
                shift = each.miss(constraints) - each.miss(stored)
                shift *= abs(shift) > 1e-15 * abs(constraints[each.above] + constraints[each.below])
                constraints[each.above] = stored[each.above] + shift
                constraints[each.below] = stored[each.below] - shift
        return np.append(outcome.values, constraints)

    def _outage(self) -> BaseException:
        raised = self._latest and self._latest.raised
        note = (
            f"Points that have values in the checkpoint {self._checkpoint.path} now fail, so "
            "something may be down. The file was left as it is: repeat the call once that is cured."
        )
        if not raised:
            return ValueError(f"fun returned NaN. {note}")
        add_note(raised.error, note)
        return raised.error


def _outputs_of(record: Record) -> Array:
    return np.append(record.outcome.values, record.outcome.constraints)


def _stored_results(
    records: list[Record],
    space: Space,
    noisy: bool | None,
    is_doubtful: bool,
    only: Record | None = None,
) -> Iterator[StoredResult]:
    """The best in each objective, and the middle of a front; or if that shows too little, more."""
    verdict = Noise(noisy or None)
    history, ranked = History(space, verdict), sorted(records, key=lambda each: each.merit)
    for each in records:
        history.append(each, each.key(space))
    count, width = len(ranked[0].outcome.values), len(_outputs_of(ranked[0]))
    alike = [each for each in ranked if len(_outputs_of(each)) == width]
    rows = np.nan_to_num([*map(_outputs_of, alike)], posinf=0.0, neginf=0.0)
    spreads = np.median(np.abs(rows - np.median(rows, axis=0)), axis=0)
    varies = np.array([*map(verdict.varies, range(width))])
    places = space.embedded(space.encode(np.array([it.x for it in alike[:_MOST_COMPARED]])))
    squares, noise = squared_distances(places, places), np.zeros(width)
    for number, values in enumerate(rows[:_MOST_COMPARED].T):
        by_repeats = verdict.outputs[number].size(values[0], values.min()).least
        noise[number] = max(bound_by_neighbors(squares, values).least, by_repeats)
    chosen = [0]
    if count > 1 and (feasible := [i for i, it in enumerate(alike) if not it.outcome.violation]):
        front = np.array(feasible)[non_dominated(rows[feasible, :count])]
        chosen = [*front[rows[front, :count].argmin(axis=0)].tolist(), int(front[len(front) // 2])]
    if only is not None:  # the noise was measured near the best, and may be louder there
        chosen, noise = [i for i, it in enumerate(alike) if it is only], noise + math.inf
    for index in dict.fromkeys(chosen):
        outputs = _outputs_of(alike[index])
        highest = outputs.copy()
        highest[:count] = np.maximum(outputs, np.quantile(rows, _LUCKY, axis=0))[:count]
        yield StoredResult(alike[index], outputs, highest, spreads, noise, varies, rows)
    is_flat = len(rows) > 1 and np.array_equal(rows[0], rows[1]) and not verdict.repeats
    has_zero = not rows[0].all()  # which a factor leaves as it is
    if count == 1 and only is None and (is_doubtful or is_flat or has_zero):
        for each in [it for it in records if it is not ranked[0]][:1]:
            if len(outputs := _outputs_of(each)) == width:
                yield StoredResult(each, outputs, outputs, spreads, math.inf + noise, varies, rows)
