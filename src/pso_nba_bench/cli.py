"""The `pso-nba` command."""

import datetime
import math
import os
import re
import shlex
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

import pso_nba

from . import bbob as bbob_scores
from .algorithms import left_out, read_algorithms, settings_of
from .compare import exports
from .compare import summary as comparison
from .compare.plan import Plan, check_rivals, read_bounds, read_problems
from .compare.scoring import score
from .errors import UsageError
from .experiment import run_all, worker_count
from .peers.with_optuna import Pruner
from .problems import get_problem
from .report import Section, provenance, runs_table, shifts_note, write_figures, write_html
from .reproduce import protocol
from .reproduce import summary as reproduction
from .reproduce.cells import cells
from .runs import Record, digest
from .statistics import by_instance
from .store import UNNAMED, Store, open_store
from .values import KINDS

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    help="Compare PSO-NBA with its peers, and with its paper.",
)

_RUNS = 8  # the fewest with which a win can pass the correction for a few hundred comparisons
Out = Annotated[Path, Option(help="The folder for results. The same command resumes from it.")]
Seed = Annotated[int, Option(min=0, help="Every run's seed derives from it.")]
Workers = Annotated[int | None, Option(min=1, help="Local processes.", show_default="one per core")]
Scheduler = Annotated[str | None, Option(help="The address of a Dask scheduler to run on instead.")]
Shifts = Annotated[
    Path | None,
    Option(
        exists=True, dir_okay=False, resolve_path=True, help="A JSON file of SOCO's shift vectors."
    ),
]
Algorithms = Annotated[
    list[str] | None,
    Option(
        help="With commas between: our variants, CMA-ES, DE, GA, NSGA-II, SMS-EMOA, pymoo:NAME, "
        "pycma, lq-CMA-ES, COBYQA, least_squares, "
        "scipy:DE, scipy:dual_annealing, optuna:TPE, optuna:CmaEs, optuna:GP, optuna:Random, "
        "nevergrad:NAME, file.py:rival. Any may have settings, as in DE:pop_size=20.",
        show_default="auto, and rivals that fit",
    ),
]


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print("pso-nba", pso_nba.__version__)
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print it.")
    ] = False,
) -> None:
    pass


@app.command()
def compare(
    context: typer.Context,
    problem: Annotated[
        list[str] | None,
        Option(
            help="TP0-TP10, SC-TP0-SC-TP18, bbob-f1-bbob-f24, one of pymoo's, module:function or "
            "file.py:function, which may be a pymoo Problem or an Optuna objective. "
            "Several with commas between.",
            show_default="TP5, with a budget of 2000",
        ),
    ] = None,
    algorithms: Algorithms = None,
    runs: Annotated[
        int | None,
        Option(min=1, help="Of each algorithm on each problem.", show_default=str(_RUNS)),
    ] = None,
    budget: Annotated[
        int | None,
        Option(
            min=1,
            help="Evaluations in a run.",
            show_default="1000 per variable, 250 for a front, 100 trials, or 1000 by cost",
        ),
    ] = None,
    cost_limit: Annotated[
        float | None,
        Option(help="A run's budget in the `cost` that your problem's file names."),
    ] = None,
    dimension: Annotated[
        int | None, Option(min=1, help="Of problems that have no fixed one.")
    ] = None,
    bounds: Annotated[str | None, Option(help="For your function: -5:5, or 0:1,-2:2.")] = None,
    space: Annotated[
        str | None, Option(help="Or a dict of variables in its file.", show_default="space")
    ] = None,
    constraints: Annotated[
        str | None, Option(help="A function in its file: <= 0 where feasible.")
    ] = None,
    maximize: Annotated[bool, Option("--maximize", help="Higher values are better.")] = False,
    target: Annotated[
        float | None, Option(help="A value that solves the problem. Runs that reach it draw.")
    ] = None,
    pruner: Annotated[
        Pruner,
        Option(case_sensitive=False, help="Of an Optuna objective that reports its progress."),
    ] = Pruner.MEDIAN,
    shifts: Shifts = None,
    seed: Seed = 0,
    out: Out = Path("out/compare"),
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Run algorithms head to head at one budget, and write results.csv and report.html."""
    if not problem:
        problem, budget = ["TP5"], budget or 2000
    shifts_file = None if shifts is None else str(shifts)
    pairs, sign = None if bounds is None else read_bounds(bounds), -1 if maximize else 1
    problems = read_problems(
        _items(problem), dimension, pairs, shifts=shifts_file, space=space, constraints=constraints
    )
    names = read_algorithms(_items(algorithms)) if algorithms else []
    if maximize and any(each.goal or each.objectives > 1 for each in problems):
        raise UsageError(
            "--maximize is for one number: in the file, give each objective 'min' or 'max'"
        )
    plan = Plan(
        problems,
        names,
        runs or _RUNS,
        budget,
        seed,
        shifts_file,
        pairs,
        space,
        constraints,
        sign,
        pruner.value,
        cost_limit,
    )
    omissions = plan.omissions()
    with open_store(out, plan.identity()) as store:
        plan.check_stored_runs(store)
        tasks = plan.tasks()
        records = [  # another release's defaults were others
            run
            for run in store.records.values()
            if (not names or run.algorithm in names) and run.run < (runs or math.inf)
        ]
        if store.is_of_this_release or (names and runs) or not _covers(records, names, runs):
            records = run_all(tasks, store, workers, scheduler)
        groups = {key[0]: each for key, each in by_instance(records).items()}
        scored = [score(it, groups[it.name], sign, target) for it in problems if it.name in groups]
        finished = {run.key: run for it in scored for each in it.runs.values() for run in each}
        signs = {each.problem.name: each.sign for each in scored}
        runs_table([finished[run.key] for run in records], signs).write_csv(out / "results.csv")
        exports.curves_table(scored).write_csv(out / "curves.csv")
        if (fronts := exports.fronts_table(scored)).rows:
            fronts.write_csv(out / "fronts.csv")
        comparison.pairs_table(scored).write_csv(out / "pairs.csv")
        exports.iohanalyzer_table(scored).write_csv(out / "iohanalyzer.csv")
        sections = comparison.sections(scored, pruner.value) + _earlier(store)
        (out / "table.tex").write_text(exports.as_tex(sections), encoding="utf-8")
        sections += [Section("Left out", omissions)] * bool(omissions)
        notes = [_seeds_note(seed)]
        notes += [shifts_note(shifts_file)] * any(each.name.startswith("SC-") for each in problems)
        _show(sections)
        write_figures(out / "figures", sections)
        _finish(out, "PSO-NBA compared", [*sections, provenance(context.obj, notes)])


def _covers(records: list[Record], names: list[str], runs: int | None) -> bool:
    """Whether the records hold all that was asked for by name or by number."""
    has_runs = max((run.run for run in records), default=-1) >= (runs or 1) - 1
    return has_runs and set(names) <= {run.algorithm for run in records}


def _earlier(store: Store) -> list[Section]:
    return [Section("Another release", [note]) for note in store.release_notes()]


@app.command()
def reproduce(
    context: typer.Context,
    quick: Annotated[bool, Option("--quick", help="Tables 4-11 at n <= 20, with 5 runs.")] = False,
    tables: Annotated[str | None, Option(help="Some of 4-11,13,14.", show_default="all")] = None,
    dimensions: Annotated[
        str | None, Option(help="Some of 10,50,100. 10 includes TP5-TP10.", show_default="all")
    ] = None,
    runs: Annotated[
        str | None,
        Option(
            help="One number, or five: for n <= 20, n = 50, n = 100, Table 13 and Table 14.",
            show_default=",".join(map(str, protocol.PAPER_RUNS)),
        ),
    ] = None,
    estimate: Annotated[
        bool, Option("--estimate", help="Only say how long it would take.")
    ] = False,
    shifts: Shifts = None,
    seed: Seed = 0,
    out: Out = Path("out/reproduce"),
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Run the paper's experiments again, and set its figures beside ours."""
    default = protocol.QUICK if quick else protocol.Protocol()
    counts = _numbers("runs", runs) if runs else default.runs
    if len(counts) not in (1, 5):
        raise UsageError(f"--runs takes one number or five, got {runs!r}")
    plan = protocol.Protocol(
        _numbers("tables", tables, protocol.TABLES) if tables else default.tables,
        _numbers("dimensions", dimensions, protocol.DIMENSIONS)
        if dimensions
        else default.dimensions,
        counts * (5 // len(counts)),
        seed,
        None if shifts is None else str(shifts),
    )
    if not (tasks := plan.tasks()):
        raise UsageError("those tables have no cell at those dimensions: choose others")
    # Runs do not depend on which others are made, so one folder serves any choice of tables.
    identity = {"command": "reproduce", "seed": seed, "shifts": digest(shifts)}
    store = None if estimate else context.with_resource(open_store(out, identity))
    missing = [task for task in tasks if store is None or task.key not in store.records]
    time = datetime.timedelta(
        seconds=round(reproduction.estimated_seconds(missing) / worker_count(workers))
    )
    print(
        f"{len(missing):,} runs with {sum(task.budget for task in missing):,} evaluations to make: "
        f"an estimated {time} on {worker_count(workers)} cores like this one.",
        flush=True,
    )
    if store is None:
        return
    records = run_all(tasks, store, workers, scheduler)
    found = cells(records, plan.tables)
    runs_table(records).write_csv(out / "results.csv")
    reproduction.cells_table(found).write_csv(out / "cells.csv")
    summary = [reproduction.overview(found)] if found else []
    summary += [reproduction.ranking(records)] if 9 in plan.tables else []
    summary += _earlier(store)
    notes = [_seeds_note(seed)] + [shifts_note(plan.shifts)] * (14 in plan.tables)
    clipped = ", but for Tables 4-13, where they were clipped" * (store.release == UNNAMED)
    notes.append(f"Particles were reflected at the walls{clipped}.")
    _show(summary)
    details = reproduction.table_sections(found, records)
    _finish(
        out, "The PSO-NBA paper, reproduced", [*summary, *details, provenance(context.obj, notes)]
    )


@app.command()
def bbob(
    context: typer.Context,
    algorithms: Algorithms = None,
    dimensions: Annotated[str, Option(help="Each at least 2.")] = "5",
    instances: Annotated[str, Option(help="auto was tuned on 1-10.")] = "11-12",
    values: Annotated[
        str, Option(help=f"What the algorithms are told. Some of {', '.join(KINDS)}.")
    ] = "exact",
    batch: Annotated[int, Option(min=1, help="Evaluations in flight, for us and for Optuna.")] = 1,
    out: Out = Path("out/bbob"),
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Score algorithms on the 24 BBOB functions, by the share of 51 targets that they reach."""
    names = read_algorithms(_items(algorithms or [bbob_scores.RIVALS]))
    chosen, omitted = _numbers("instances", instances), left_out(names, None)
    names = [name for name in names if name not in omitted]
    for name in names:
        settings_of(name, get_problem("TP0"))  # which refuses a slip
    kinds, sizes = _items([values]), _numbers("dimensions", dimensions)
    if not kinds or not set(kinds) <= set(KINDS):
        raise UsageError(f"--values takes {', '.join(KINDS)}, got {values!r}")
    store = context.with_resource(open_store(out, {"command": "bbob"}))
    _show(_earlier(store))
    check_rivals(names, store)
    for kind in kinds:
        rows = {
            (size, name): bbob_scores.tasks_for(name, size, chosen, batch, kind)
            for size in sizes
            for name in names
        }
        run_all([task for tasks in rows.values() for task in tasks], store, workers, scheduler)
        records = {row: [store.records[task.key] for task in tasks] for row, tasks in rows.items()}
        notes = comparison.mishaps({f"{name} at n = {n}": it for (n, name), it in records.items()})
        _show(
            [
                Section(
                    f"BBOB, {kind} values",
                    [*omitted.values(), *notes],
                    bbob_scores.score_table(records, kind),
                )
            ]
        )


def _items(options: Iterable[str]) -> list[str]:
    """Split at commas, except those in the name of a file."""
    items: list[str] = []
    for option in options:
        parts = option.split(",")
        while parts:
            runs = (",".join(parts[:count]) for count in range(len(parts), 0, -1))
            item = next((it for it in runs if os.path.isfile(it.rsplit(":", 1)[0])), parts[0])
            del parts[: item.count(",") + 1]
            items += [item.strip()] * bool(item.strip())
    return items


def _numbers(option: str, text: str, allowed: tuple[int, ...] | None = None) -> tuple[int, ...]:
    """Read "4-6,9"."""
    numbers: list[int] = []
    for item in text.split(","):
        match = re.fullmatch(r"([1-9]\d{0,5})(?:-(\d{1,6}))?", item.strip())
        if not match or int(match[2] or match[1]) < int(match[1]):
            raise UsageError(
                f"cannot read --{option} {text!r}: give positive numbers, such as 4-6,9"
            )
        numbers += range(int(match[1]), int(match[2] or match[1]) + 1)
    if allowed and not set(numbers) <= set(allowed):
        raise UsageError(f"--{option} takes {', '.join(map(str, allowed))}, got {text!r}")
    return tuple(numbers)


def _seeds_note(seed: int) -> str:
    return (
        f"Seeds: each run's derives from --seed {seed} and the run's name, and is in results.csv."
    )


def _show(sections: Iterable[Section]) -> None:
    for section in (each for each in sections if each.is_printed):
        table = [section.table.markdown()] if section.table else []
        print("", section.title, *table, *section.notes, sep="\n")


def _finish(out: Path, title: str, sections: list[Section]) -> None:
    write_html(out / "report.html", title, sections)
    print(f"\nWrote {out / 'results.csv'} and {out / 'report.html'}")


def run(arguments: list[str]) -> int:
    """Returns the exit status. What the user can mend takes one line on standard error."""
    command = shlex.join(["pso-nba", *arguments])
    try:
        return int(
            app(arguments or ["--help"], prog_name="pso-nba", standalone_mode=False, obj=command)
            or 0
        )
    except Exception as error:
        is_from_the_parser = hasattr(error, "format_message")
        if not (is_from_the_parser or isinstance(error, UsageError | OSError)):
            raise
        message = error.format_message() if is_from_the_parser else str(error)  # type: ignore[attr-defined]
        print("pso-nba:", *message.split(), file=sys.stderr)
        return 2
