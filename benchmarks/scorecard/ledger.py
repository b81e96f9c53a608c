"""Stored runs: a file for each version or peer, with a line for each run."""

import json
from collections import defaultdict
from pathlib import Path

import numpy as np
from scores import Runs

KEPT = Path(__file__).with_name("stored")
SCRATCH = Path(__file__).parents[2] / "out" / "scorecard"


class Ledger:
    def __init__(self, name: str, is_kept: bool = False) -> None:
        self._path = (KEPT if is_kept else SCRATCH) / f"{name}.jsonl"
        paths = (folder / self._path.name for folder in (KEPT, SCRATCH))
        lines = [line for it in paths if it.exists() for line in it.read_text().splitlines()]
        self._runs = {tuple(run[:3]): run[3:] for run in map(json.loads, lines)}

    def lacks(self, row: str, task: str, seed: int) -> bool:
        return (row, task, seed) not in self._runs

    def append(self, row: str, task: str, seed: int, seconds: float, numbers: list[float]) -> None:
        self._runs[row, task, seed] = run = [
            round(seconds, 2),
            [float(f"{it:.7g}") for it in numbers],
        ]
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with self._path.open("a") as file:
            file.write(json.dumps([row, task, seed, *run], separators=(",", ":")) + "\n")

    def runs(self, row: str, cases: list[tuple[str, int]]) -> Runs:
        found = defaultdict(list)
        for task, seed in cases:
            if not self.lacks(row, task, seed):
                found[task].append(self._runs[row, task, seed][1])
        return {task: np.array(each) for task, each in found.items()}

    def seconds(self, row: str, cases: list[tuple[str, int]]) -> str:
        times = [self._runs[(row, *case)][0] for case in cases if not self.lacks(row, *case)]
        return f"{np.mean(times):.2f}" if times else ""
