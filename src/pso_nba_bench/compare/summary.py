"""What a comparison found, as the sections of its report."""

import math
from collections import Counter
from typing import Any

import numpy as np
from scipy.stats import rankdata

from ..algorithms import about, settings_of
from ..fresh import FINAL_DRAWS
from ..problems.relaxation import is_plain
from ..report import Section, Table, cell_text
from ..statistics import (
    FEWEST_RUNS,
    Duel,
    duels,
    finals,
    median_interval,
    runs_needed,
    share_won,
    standings_in,
    summarize,
)
from . import figures
from .conclusion import conclusion
from .scoring import REFERENCE, Runs, Scored, evaluations_to

_RELAXED = (
    "Optuna's samplers, pycma and SciPy's DE are told which variables are whole. The other peers "
    "search real numbers, which are rounded to each integer, step or choice."
)
_NOISY = (
    f"The problem is noisy, so a run's value is the mean of {FINAL_DRAWS} fresh evaluations of its "
    "answer, outside the budget: the algorithm's own recommendation, or else the point that looked "
    "best. The curves and the fronts are by fresh evaluations too."
)
_VOLUME = (
    "A run's value is the hypervolume of its feasible results. Each objective is scaled from 0 to "
    f"1 over the front of all the runs together, and the reference point is at {REFERENCE}."
)
_BY_COST = (
    "An evaluation counts if it ended within the limit on the cost. An algorithm's own time is not "
    "part of that. Only auto is told what each evaluation cost."
)
_PAIRS = (
    "Each algorithm against each other. The share won is that of pairs of their runs, with ties "
    "as halves, and has a 95 % interval by Newcombe's method. The p-value is that of Wilcoxon's "
    "rank-sum test, and is then corrected by Holm's steps for all the rows."
)


def _duels(instances: list[Scored]) -> list[Duel]:
    return duels([each.levelled for each in instances], corrected=True)


def pairs_table(instances: list[Scored]) -> Table:
    header = [
        "problem",
        "algorithm",
        "rival",
        "share won",
        "low",
        "high",
        "p",
        "corrected p",
        "verdict",
    ]
    rows = []
    for duel in sorted(_duels(instances)):
        scored, names = instances[duel.instance], (duel.winner, duel.loser)
        share = share_won(*(finals(scored.levelled[name]) for name in names))
        verdict = "win" if duel.is_decided else "draw"
        rows.append([scored.problem.name, *names, *share, duel.chance, duel.corrected, verdict])
    return Table(header, rows)


def sections(instances: list[Scored], pruner: str) -> list[Section]:
    found = _duels(instances)
    own = [[duel for duel in found if duel.instance == index] for index in range(len(instances))]
    parts = [Section("Conclusion", [*map(conclusion, instances, own)])]
    if len(instances) > 1:
        parts.append(_overall(instances, found))
    parts += [_instance(*pair, len(found), pruner) for pair in zip(instances, own, strict=True)]
    names = dict.fromkeys(name for each in instances for name in each.runs)
    if found:
        parts.append(Section("Pairs", [_PAIRS], pairs_table(instances), is_printed=False))
    abouts = [f"{name}: {about(name)}." for name in names]
    return [*parts, Section("The algorithms", abouts, is_printed=False)]


def _has_enough(runs: Runs) -> bool:
    return min(map(len, runs.values())) >= FEWEST_RUNS


def _overall(instances: list[Scored], found: list[Duel]) -> Section:
    names = list(dict.fromkeys(name for each in instances for name in each.runs))
    common = [each.levelled for each in instances if len(each.runs) == len(names)]
    ranks = [rankdata([np.median(finals(runs[name])) for name in names]) for runs in common]
    means = np.mean(ranks or [[math.nan] * len(names)], axis=0).tolist()
    header, rows = ["algorithm", "mean rank"], [*map(list, zip(names, means, strict=True))]
    if _has_enough(instances[0].runs):
        header += ["wins", "draws", "losses"]
        rows = [
            [*row, *it] for row, it in zip(rows, standings_in(found, names).values(), strict=True)
        ]
    note = f"Ranks are of the medians, on the {len(common)} problems that all took part in."
    table = Table(header, sorted(rows, key=lambda row: row[1]))
    if not common:
        note, table = (
            "No problem had all of them, so none has a rank.",
            table.without_empty_columns(),
        )
    return Section("All problems", [note], table, [figures.targets_reached(instances, names)])


def _instance(scored: Scored, found: list[Duel], comparisons: int, pruner: str) -> Section:
    problem, runs = scored.problem, scored.runs
    some, rows = next(iter(runs.values())), [_row(scored, name) for name in runs]
    if _has_enough(runs):
        pairs = zip(rows, standings_in(found, runs).values(), strict=True)
        rows = [row | standing._asdict() for row, standing in pairs]
    parts = [(problem.dimension, "variable"), (problem.constraint_count, "constraint")]
    sizes = " and ".join(f"{count} {word}" + "s" * (count > 1) for count, word in parts if count)
    notes = [
        f"This is {problem.about}{sizes and ', with ' + sizes}. "
        f"{'Lower' if scored.sign > 0 else 'Higher'} is better. The table has the final values of "
        f"the runs, {len(some)} for each algorithm. {_test(scored, len(some), comparisons)}",
        *[_VOLUME] * (problem.objectives > 1),
        *[_NOISY] * any(run.is_noisy for each in runs.values() for run in each),
        *[f"The pruner was {pruner}: see --pruner."] * problem.takes_trials,
        *mishaps(runs),
    ]
    details = [
        "The median's interval has 95 %, and needs six runs. An algorithm's own seconds are the "
        "median over its runs, without the objective's.",
        *[_BY_COST] * (some[0].cost_limit is not None),
        *[_RELAXED] * (not is_plain(problem.bounds)),
        *_best_points(runs, scored.sign),
        *(f"Settings of {name}: {settings_of(name, problem)}." for name in runs),
    ]
    table = Table(list(rows[0]), [list(row.values()) for row in rows])
    title = f"{problem.name}: {scored.amount(scored.marks[-1]):,} {scored.unit}"
    return Section(title, notes, table, figures.all_of(scored), details)


def _row(scored: Scored, name: str) -> dict[str, Any]:
    runs, minimum = scored.runs[name], scored.problem.minimum
    values = [scored.sign * each + 0.0 for each in finals(runs)]
    summary, (low, high) = summarize(values), median_interval(values)
    row: dict[str, Any] = {"algorithm": name, "median": summary.median}
    row["its interval"] = math.nan if math.isnan(low) else f"{cell_text(low)} to {cell_text(high)}"
    row |= zip(("mean", "SD", "min", "max"), summary[1:], strict=True)
    row["own seconds"] = float(
        f"{np.median([it.seconds - it.objective_seconds for it in runs]):.2g}"
    )
    if minimum and scored.sign > 0:  # at 0 it is the median
        row["median gap"] = summary.median - minimum
    if scored.target is not None:
        counts = [it for run in runs if (it := evaluations_to(run, scored.target)) < math.inf]
        row["reached target"] = f"{len(counts)} of {len(runs)}"
        row[f"median {scored.unit} to it"] = (
            scored.amount(np.median(counts)) if counts else math.nan
        )
    return row


def _test(scored: Scored, runs: int, comparisons: int) -> str:
    if runs < FEWEST_RUNS:
        return (
            f"Too few runs ({runs}) for wins, draws and losses: "
            f"Wilcoxon's rank-sum test at 99 % needs at least {FEWEST_RUNS}."
        )
    needed = runs_needed(comparisons)
    return (
        "A win passes Wilcoxon's rank-sum test at 99 %, and Holm's correction at 95 % for the "
        f"report's {comparisons} comparisons. Values within {scored.tolerance:.1g} of each other"
        f"{', or beyond the target,' * (scored.target is not None)} count as equal."
    ) + f" So many comparisons need {needed} runs before any can be a win." * (runs < needed)


def _best_points(runs: Runs, sign: int) -> list[str]:
    bests = {name: min(each, key=lambda run: run.best) for name, each in runs.items()}
    return [
        f"Best point of {name} ({cell_text(sign * run.best)}): "
        + ", ".join(
            f"{k} = {v:.8g}" if type(v) is float else f"{k} = {v}" for k, v in run.point.items()
        )
        for name, run in bests.items()
        if run.point
    ]


def mishaps(runs: Runs) -> list[str]:
    """A sentence for each algorithm that crashed, stopped early, met errors or found nothing."""
    notes = []
    for name, each in runs.items():
        statuses = Counter(run.status for run in each if run.status != "finished")
        for status, count in statuses.items():
            example = next(run.message for run in each if run.status == status)
            notes.append(
                f"{name} {status} in {count} of {len(each)} runs (the first: {example}). "
                "Its best until then counts."
            )
        if failures := sum(run.failures for run in each):
            example = next(run.failure for run in each if run.failures)
            notes.append(f"{name} had {failures:,} failed evaluations. The first: {example}.")
        if empty := sum(run.best == math.inf for run in each):
            notes.append(
                f"{name} found no feasible point with a value in {empty} of {len(each)} runs."
            )
    return notes
