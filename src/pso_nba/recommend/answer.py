"""What is believed best when values are noisy, with estimates in place of the lucky values.

The model picks among the results. Where there are results enough around its pick, a quadratic
fitted to them does better. `leader.py` says when either may overrule the result that looks best.
"""

import math
from typing import NamedTuple

import numpy as np

from ..models.noise import LUCK, Noise, Size, bound_by_neighbors
from ..models.outputs import (
    Role,
    has_failed,
    limit_outputs,
    objective_output,
    points_of,
    without_penalties,
)
from ..models.selection import around_the_best, squared_distances
from ..models.surrogate import Surrogate, with_noise
from ..problem.checks import Array
from ..problem.goal import Goal
from ..problem.outcome import Outcome
from ..problem.ranking import non_dominated
from ..problem.record import Record
from ..problem.search import Sample
from ..problem.space import Space
from .basin import basin_around
from .leader import Leader

MOST_MODELLED = 300
_MOST_COMPARED = 1500  # of the latest results, in measuring the noise
# A result must lie so many standard errors inside each noisy limit. If none does, any that is
# predicted feasible will do.
MARGIN = 1.5
_NOISIER = 25.0  # times the least variance
CAUTION = 1.0  # standard errors that count against a result
_EXACT = 0.01  # of a constraint's spread: the model leaves so much of an exact one unexplained


class Answer(NamedTuple):
    """The records believed best, which are feasible; and the standard error of a single value."""

    records: list[Record]
    error: float = 0.0


class _Estimates(NamedTuple):
    """Of some results' outputs: a row for each objective and constraint, a column for each."""

    values: Array
    errors: Array


@np.errstate(all="ignore")
def recommend(
    space: Space, goal: Goal, records: list[Record], verdict: Noise, is_restricted: bool
) -> Answer:
    """With `is_restricted`, some points are forbidden, so the answer is one that was evaluated."""
    records = [each for each in records if not each.is_cheap]
    samples, count = [each.sample(space) for each in records], goal.count
    usable = [i for i, it in enumerate(samples) if not (has_failed(it) or it.merit.shortfall)]
    usable = _unpenalized(space, samples, usable, verdict) if count == 1 else usable
    rows = np.array(usable)[around_the_best(space, [samples[i] for i in usable], MOST_MODELLED, 0)]
    chosen = [samples[row] for row in rows]
    values, errors = _estimates(
        space, chosen, verdict, [samples[i] for i in usable[-_MOST_COMPARED:]]
    )
    is_eligible = np.array(
        [records[row].may_be_answer and not samples[row].merit.infeasibility for row in rows]
    )
    for margin in (MARGIN, 0.0):
        is_feasible = is_eligible & ~(values[count:] + margin * errors[count:] > 0).any(axis=0)
        if is_feasible.any():
            break
    columns = np.flatnonzero(is_feasible)

    def amended(column: int) -> Record:
        record = records[rows[column]]
        constraints = values[count:, column][: len(record.outcome.constraints)]
        return with_estimates(goal, record, tuple(values[:count, column].tolist()), constraints)

    if count > 1 or not len(columns):
        return Answer([amended(columns[i]) for i in non_dominated(values[:count, columns].T)])
    # Of two that look alike, the better known comes first.
    columns = columns[np.argsort(values[0, columns] + CAUTION * errors[0, columns], kind="stable")]
    leader = Leader([chosen[column] for column in columns], values[0, columns], verdict)
    place, value = leader.or_the_first()
    pick = int(columns[place])
    values[0, pick] = value
    answer = Answer([amended(pick)], errors.item(0, pick))
    if not verdict.varies(0):
        return answer
    may_be_answer = np.array([it.may_be_answer and not it.outcome.violation for it in records])
    if errors[count:].any():
        may_be_answer = np.isin(range(len(records)), rows[columns])
    may_invent = not (is_restricted or goal.fidelity) and not any(map(_has_other_outputs, records))
    first = _first_unselected(records)
    basin = basin_around(space, samples[first:], chosen[pick], may_be_answer[first:], may_invent)
    if basin is None or not leader.yields_to(basin):
        return answer
    if basin.source is None:  # no run has given this point's other outputs
        record = Record(space.decode(basin.point), Outcome((basin.value,)))
    elif (source := first + basin.source) in rows:
        record = amended(int(np.flatnonzero(rows == source)[0]))
    else:
        record = records[source]
    record = with_estimates(goal, record, (basin.value,), record.outcome.constraints)
    return Answer([record], basin.error)


def _unpenalized(space: Space, samples: list[Sample], rows: list[int], verdict: Noise) -> list[int]:
    """A model would spread a penalty's cliff over the good results beside it.

    Where a repeat has shown that penalties strike by chance they stay, to show where it is likely.
    """
    points = space.embedded(np.array([samples[row].point for row in rows]))
    values = np.array([samples[row].values[0] for row in rows])
    is_feasible = np.array([not samples[row].merit.infeasibility for row in rows])
    is_penalty = without_penalties(points, np.where(is_feasible, values, np.nan)) < values
    height = values.min(initial=math.inf, where=is_penalty) - values.min()
    is_by_chance = verdict.outputs[0].widest > height / 2
    return rows if is_by_chance else np.array(rows)[~is_penalty].tolist()


def with_estimates(
    goal: Goal, record: Record, values: tuple[float, ...], constraints: Array
) -> Record:
    """The record with these values and constraints, and with the named outputs that they imply."""
    outcome = record.outcome
    if goal.matches:  # a sum of squares
        values = (max(values[0], 0.0), *values[1:])
    outputs = {
        key: sign * it for key, sign, it in zip(goal.names, goal.signs, values, strict=False)
    }
    limits = zip(goal.limit_ends, constraints.tolist(), outcome.constraints.tolist(), strict=False)
    limited = {key: end + side * new for (key, end, side), new, old in limits if new != old}
    outputs = (outcome.outputs or {}) | limited | outputs
    outcome = outcome._replace(values=values, constraints=constraints, outputs=outputs or None)
    return record._replace(outcome=outcome._replace(violation=0.0))


def _has_other_outputs(record: Record) -> bool:
    outcome = record.outcome
    return bool(len(outcome.constraints) or outcome.violation or len(outcome.outputs or ()) > 1)


def _first_unselected(records: list[Record]) -> int:
    """Of its older results a long run has kept the lucky ones, which would bias a regression."""
    gaps = np.flatnonzero(np.diff([each.number for each in records]) != 1)
    return int(gaps[-1]) + 1 if len(gaps) and len(records) - gaps[-1] > MOST_MODELLED else 0


def _estimates(
    space: Space, results: list[Sample], verdict: Noise, latest: list[Sample]
) -> _Estimates:
    """Outputs without noise stay as they are."""
    count, width = len(results[0].values), max(len(each.constraints) for each in results)
    values = np.full((count + width, len(results)), np.nan)
    for column, each in zip(values.T, results, strict=True):
        column[: count + len(each.constraints)] = *each.values, *each.constraints
    outputs = [objective_output(results, k, space) for k in range(count)]
    outputs += [each for each in limit_outputs(results) if each.number >= 0]
    outputs = [with_noise(each, verdict, count) for each in outputs]
    outputs = [
        it for it in outputs if not math.isnan(it.luck) and np.isfinite(it.targets).sum() > 1
    ]
    errors, noise = np.zeros(values.shape), Size(math.inf, math.inf)
    if not outputs:
        return _Estimates(values, errors + (math.inf if len(results) == 1 else 0.0))
    model = Surrogate(space, points_of(results), outputs)
    process = model.process
    means, deviations = process.predict(model.points)
    shares = np.ones((len(outputs), 1))
    if count == 1 and outputs[0].role is Role.OBJECTIVE:
        # Of what the model takes for noise, the rest is roughness, which is real.
        noise = _noise_near_the_best(space, latest)
        shares[0] = min(
            math.sqrt(noise.least * noise.most) / outputs[0].scale / process.noise[0], 1.0
        )
    # A result from a noisier region, or an outlier, may be as lucky as repeats have shown.
    luck = np.array([[each.luck / each.scale] for each in outputs])
    is_within_luck = np.abs(process.unwarp(means) - model.targets) < luck
    is_noisier = process.local_variances > _NOISIER * np.nanmin(
        process.noise_variances(), axis=1, keepdims=True
    )
    may_be_lucky = (process.outlier_variances > 0) | (is_noisier & is_within_luck)
    shares = np.where(may_be_lucky & (means > process.warped_targets), 1.0, shares)
    means = process.warped_targets + shares**2 * (means - process.warped_targets)
    estimates = model.in_units(means)
    standard_errors = model.in_units(means + shares * deviations) - estimates
    for row, output in enumerate(outputs):
        place = output.number + (count if output.role is Role.LIMIT else 0)
        known = np.isfinite(values[place])
        # Noise that was only declared may be in the other outputs, and this one hard to model.
        is_slight = process.noise[row] < _EXACT * process.warped_targets[row, known].std()
        if output.role is Role.OBJECTIVE or verdict.is_proved or not is_slight:
            values[place, known] = estimates[row, known]
            errors[place, known] = standard_errors[row, known]
    # No value lies further above its truth than noise reaches, though the model may say so.
    values[0] = np.maximum(values[0], [each.values[0] - LUCK * noise.most for each in results])
    return _Estimates(values, errors)


def _noise_near_the_best(space: Space, results: list[Sample]) -> Size:
    results = [each for each in results if math.isfinite(each.values[0])]
    if len(results) < 2:
        return Size(math.inf, math.inf)
    results.sort(key=lambda each: each.values[0])
    places = space.embedded(np.array([each.point for each in results]))
    values = np.array([each.values[0] for each in results])
    return bound_by_neighbors(squared_distances(places, places), values)
