"""The scorecard of `auto`: each row beside a stored run of another version, and beside its peers.

Runs are saved as they end, under a digest of the source, and the same command resumes.
"""

import argparse
import fnmatch
import hashlib
import io
import multiprocessing
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from ledger import Ledger
from problems import data
from rows import ROWS, SIZES
from scores import lines
from work import measure

from pso_nba_bench.report import Table

ROOT = Path(__file__).parents[2]
FOLDERS = ("src", "adapters")
OURS = "auto"


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python benchmarks/scorecard", description=__doc__)
    add = parser.add_argument
    add("--size", choices=SIZES, default="quick", help="'tuning' has other problems than the rest")
    add("--rows", default="*", help="names or patterns, with commas between")
    add("--against", default="0.4.0", help="the name of a stored run")
    add("--without", action="append", default=[], help="a part, or module.NAME=value: see parts.py")
    add("--commit", help="run this commit, and not the working tree")
    add("--peers", default="", help="make the missing runs of these peers, in place of ours")
    add("--name", help="store the runs under this name")
    add("--keep", action="store_true", help="store them among the project's files")
    for name, about in data.FOLDERS.items():
        add(f"--{name}", type=Path, help=about)
    add("--workers", type=int, default=os.cpu_count())
    return parser.parse_args()


def copy_source(commit: str | None, target: Path) -> str:
    """So that the source may be edited during a run. Returns a name for this version of it."""
    if commit:
        archive = subprocess.check_output(["git", "archive", commit, *FOLDERS], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(target, filter="data")
        return commit
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, target / folder)
    paths = sorted(it for it in target.rglob("*.py") if "pso_nba_bench" not in it.parts)
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:7]


def main() -> None:
    options = read_options()
    patterns = options.rows.split(",")
    rows = [row for row in ROWS if any(fnmatch.fnmatch(row.name, it) for it in patterns)]
    for name in data.FOLDERS:
        if path := getattr(options, name):
            data.set_folder(name, path)
        elif left_out := [row.name for row in rows if row.needs == name]:
            print(f"Left out for want of --{name}:", *left_out)
            rows = [row for row in rows if row.needs != name]
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    peers = {peer: Ledger(peer, options.keep) for row in rows for peer in row.peers}
    with tempfile.TemporaryDirectory() as scratch:
        version = copy_source(options.commit, Path(scratch))
        sys.path[:0] = [str(Path(scratch, folder)) for folder in FOLDERS]  # for the workers
        name = options.name or " ".join([version, *options.without])
        ours = Ledger(name, options.keep)
        solvers = {peer: peers[peer] for peer in options.peers.split(",") if peer} or {OURS: ours}
        make_runs(rows, solvers, options)
    before, table = Ledger(options.against), []
    for row in rows:
        cases = row.cases(options.size, OURS)
        if runs := ours.runs(row.name, cases):
            theirs = {it: peers[it].runs(row.name, row.cases(options.size, it)) for it in row.peers}
            head = [row.name, " / ".join(row.columns), ours.seconds(row.name, cases)]
            for line in lines(row, runs, before.runs(row.name, cases), theirs):
                table.append([*head, *line])
                head = [""] * len(head)
    header = ["row", "after", "s a run", "measure", name, f"change since {options.against}"]
    print(Table(header, table).markdown())


def make_runs(rows: list, solvers: dict[str, Ledger], options: argparse.Namespace) -> None:
    with ProcessPoolExecutor(options.workers, multiprocessing.get_context("spawn")) as pool:
        jobs = [
            (ledger, row, case, pool.submit(measure, row, solver, *case, options.without))
            for row in rows
            for solver, ledger in solvers.items()
            if solver == OURS or solver in row.peers
            for case in row.cases(options.size, solver)
            if ledger.lacks(row.name, *case)
        ]
        try:
            for ledger, row, case, job in jobs:
                ledger.append(row.name, *case, *job.result())
        finally:
            pool.shutdown(cancel_futures=True)


if __name__ == "__main__":
    main()
