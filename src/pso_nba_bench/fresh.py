"""Evaluating a run's points again, outside its budget: to find noise, and to score without luck."""

import contextlib
import math
from typing import Any

import numpy as np

from pso_nba import NoPointFound
from pso_nba.problem.ranking import non_dominated
from pso_nba.running.staleness import StoredResult, change_in

from .counter import Counter
from .peers.with_optuna import trial_with
from .problems.soco import Array

FINAL_DRAWS = 10
_FRONT_DRAWS = 3  # for each of its many points
_SAME = 1e-12  # of a value


def outputs_at(counter: Counter, point: Any) -> tuple[Array | None, str]:
    """None if it fails. The text holds the ranges that an Optuna objective asked for."""
    x: Any = trial_with(point) if counter.problem.takes_trials else np.array(point, float)
    try:
        outputs = counter.outputs_at(x)
    except (Exception, SystemExit):
        return None, ""
    ranges = repr(sorted(x.distributions.items())) if counter.problem.takes_trials else ""
    return None if np.isnan(outputs).any() else outputs, ranges


def witness_of(counter: Counter) -> dict[str, Any] | None:
    """What a later command needs to tell whether the problem is still the same."""
    if counter.first is None:
        return None
    point, outputs = counter.gains[-1][1:] if counter.gains else counter.first
    again, ranges = outputs_at(counter, point)
    again = again if again is not None and again.shape == outputs.shape else outputs
    is_noisy = not np.allclose(again, outputs, _SAME, 0)
    draws = _draws(counter, point, FINAL_DRAWS) if is_noisy else []
    points = [point] + [counter.first[0]] * (not is_noisy)
    samples = [draws or [outputs]] + [[counter.first[1]]] * (not is_noisy)
    # As text, since they may be infinite.
    rows = [[[*map(repr, row.tolist())] for row in each] for each in samples]
    return {"points": points, "outputs": rows, "ranges": ranges, "is_noisy": bool(draws)}


def change_since(stored: dict[str, Any], counter: Counter, is_doubtful: bool) -> str | None:
    """What has changed in the problem since a run stored its witness, or None."""
    samples = [np.array(each, float) for each in stored["outputs"]]
    spreads = np.nan_to_num(np.abs(samples[0][0]), posinf=0.0)
    witnesses = []
    for point, rows in zip(stored["points"], samples, strict=True):
        noise = np.nan_to_num(rows.std(axis=0))
        outputs = np.where(noise > _SAME * spreads, np.median(rows, axis=0), rows[0])
        varies = noise > _SAME * spreads
        noise = noise if stored["is_noisy"] else math.inf + noise
        sizes = np.nan_to_num(np.abs(outputs), posinf=0.0)
        witnesses.append(StoredResult(point, outputs, outputs, sizes, noise, varies, rows))
    asked = []

    def evaluate(point: Any) -> Array | None:
        outputs, ranges = outputs_at(counter, point)
        asked.extend([ranges] * (outputs is not None and point is stored["points"][0]))
        return outputs

    change = change_in(witnesses[: 2 if is_doubtful or not spreads.all() else 1], evaluate)
    return "it asks for other ranges" if asked and asked[0] != stored["ranges"] else change


def rescored(counter: Counter) -> tuple[list[list[float]], Any]:
    """The gains of a noisy run by fresh values, and its answer.

    The algorithm's own recommendation is its answer, or else the point that looked best.
    """
    count = counter.problem.objectives
    if count > 1:
        leaders = non_dominated(np.array([outputs[:count] for *_, outputs in counter.gains]))
        members = [counter.gains[index] for index in sorted(leaders)]
        rows = [[at, *_mean(counter, point, _FRONT_DRAWS)] for at, point, _ in members]
        return [row for row in rows if math.isfinite(sum(row))], None
    answer = counter.gains[-1][1]
    with contextlib.suppress(NoPointFound):  # it has nothing feasible to recommend
        if counter.answer is not None and (own := counter.answer()) is not None:
            answer = own if counter.problem.takes_trials else np.asarray(own, float).tolist()
    gains = [[at, *_mean(counter, point, 1)] for at, point, _ in counter.gains]
    return [
        *gains,
        [min(counter.clock, counter.cost_limit or math.inf), *_mean(counter, answer, FINAL_DRAWS)],
    ], answer


def _draws(counter: Counter, point: Any, count: int) -> list[Array]:
    found = [row for _ in range(count) if (row := outputs_at(counter, point)[0]) is not None]
    return [row for row in found if row.shape == found[0].shape]


def _mean(counter: Counter, point: Any, draws: int) -> list[float]:
    """The objectives' means, which are infinite unless the constraints hold on average."""
    count, found = counter.problem.objectives, _draws(counter, point, draws)
    means = np.mean(found, axis=0) if found else np.full(count + 1, math.inf)
    return [math.inf] * count if (means[count:] > 0).any() else means[:count].tolist()
