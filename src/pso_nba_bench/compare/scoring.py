"""From a problem's runs to the numbers that are compared, of which the lower is the better."""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pso_nba.problem.ranking import non_dominated

from ..problems import Problem
from ..problems.soco import Array
from ..runs import Record

Runs = dict[str, list[Record]]
REFERENCE = 1.1  # of the hypervolume, on a scale from the joint front's best to its worst
_LARGEST_EXACT = 5  # objectives. With more, the hypervolume is estimated
# Values draw if they differ by less than the first number, or the second's share of what the runs
# gained if that is less, plus the third's share of their size.
_CLOSE, _OF_THE_GAIN, _OF_THE_SIZE = 1e-8, 1e-9, 1e-11


class Scored(NamedTuple):
    problem: Problem
    sign: int  # -1 if the runs hold the negatives of what is shown
    runs: Runs  # best first
    levelled: Runs  # the same, with final values that draw made equal
    tolerance: float
    target: float | None  # with the runs' sign

    @property
    def marks(self) -> Sequence[float]:
        return next(iter(self.runs.values()))[0].marks

    @property
    def unit(self) -> str:
        """That of the marks."""
        has_a_cost_limit = next(iter(self.runs.values()))[0].cost_limit is not None
        return str(self.problem.cost) if has_a_cost_limit else "evaluations"

    def amount(self, mark: float) -> float:
        """As it is shown: a count is rounded up, and a cost has four digits."""
        return math.ceil(mark) if self.unit == "evaluations" else float(f"{mark:.4g}")


def median_curve(runs: list[Record]) -> Array:
    return np.median([run.curve for run in runs], axis=0)


def score(problem: Problem, runs: Runs, sign: int, target: float | None) -> Scored:
    if problem.objectives > 1:
        runs, sign = _by_hypervolume(runs), -1
    elif problem.goal:
        sign *= problem.goal[0][1]
    target = None if target is None else sign * target
    curves = np.array([run.curve for each in runs.values() for run in each])
    finite = curves[np.isfinite(curves)]
    lowest = finite.min() if len(finite) else 0.0
    firsts = [row[np.isfinite(row)][0] - lowest for row in curves if np.isfinite(row).any()]
    tolerance = min(_CLOSE, _OF_THE_GAIN * np.median(firsts or [0])) + _OF_THE_SIZE * abs(lowest)
    levels = _levels(curves[:, -1].tolist(), tolerance, -math.inf if target is None else target)
    levelled = {
        name: [dataclasses.replace(run, best=levels[run.best]) for run in each]
        for name, each in runs.items()
    }

    def standing(name: str) -> tuple[float, ...]:  # of two that tie, the one that got there sooner
        median = float(np.median([run.best for run in levelled[name]]))
        return median, int((median_curve(runs[name]) > median + tolerance).sum())

    order = sorted(runs, key=standing)
    runs, levelled = ({name: each[name] for name in order} for each in (runs, levelled))
    return Scored(problem, sign, runs, levelled, float(tolerance), target)


def _levels(values: list[float], tolerance: float, target: float) -> dict[float, float]:
    levels, level = {}, -math.inf
    for value in sorted(values):
        level = level if max(value, target) <= level + tolerance else max(value, target)
        levels[value] = level
    return levels


def evaluations_to(run: Record, value: float) -> float:
    """The count or the cost from which on its best value was as low; infinite if never."""
    steps = (
        run.gains
        if run.gains and len(run.gains[0]) == 2
        else zip(run.marks, run.curve, strict=True)
    )
    count = math.inf
    for at, best in steps:
        count = min(count, at) if best <= value else math.inf
    return count


def front_of(run: Record, evaluations: float = math.inf) -> Array:
    rows = np.array([row[1:] for row in run.gains if row[0] <= evaluations])
    return rows[non_dominated(rows)] if len(rows) else rows


def _by_hypervolume(runs: Runs) -> Runs:
    """One reference serves all: it lies a little beyond the front of all the runs together."""
    import moocore

    fronts = [front for each in runs.values() for run in each if len(front := front_of(run))]
    if not fronts:
        return runs
    every = np.vstack(fronts)
    joint = moocore.filter_dominated(every)
    low = joint.min(axis=0)
    width = np.where(np.ptp(joint, axis=0) > 0, np.ptp(joint, axis=0), np.ptp(every, axis=0))
    volume = moocore.hypervolume if len(low) <= _LARGEST_EXACT else moocore.hv_approx

    def measured(run: Record) -> Record:
        rows = np.reshape(run.gains, (-1, 1 + len(low)))
        scaled = (rows[:, 1:] - low) / np.where(width > 0, width, 1)
        parts = (scaled[rows[:, 0] <= count] for count in run.marks)
        curve = [-volume(it, ref=[REFERENCE] * len(low)) if len(it) else 0.0 for it in parts]
        return dataclasses.replace(run, best=curve[-1], curve=curve)

    return {name: [*map(measured, each)] for name, each in runs.items()}
