"""Objectives and helpers that the tests share. Worker processes import them too."""

import json
import os
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import numpy as np

from pso_nba import Optimizer

TESTS = Path(__file__).parent
SAMPLES = TESTS / "samples"
BOX = [(-5, 5)] * 3


def bowl(x):
    return float(np.sum((np.asarray(x) - 1.25) ** 2))


def ripples(x):
    z = np.asarray(x) - 1.25
    return float(np.sum(z * z + 10 * (1 - np.cos(2 * np.pi * z))))


def drive(optimizer, function, count=None, batch=1):
    """Ask and tell `count` times, or to the end of the budget. Returns the points."""
    points = []
    while len(points) < (optimizer.budget if count is None else count):
        for candidate in [optimizer.ask() for _ in range(batch)]:
            optimizer.tell(candidate, function(candidate.x))
            points.append(candidate.x)
    return np.array(points)


def twins(points):
    """How many of the first 100 lie within 0.1 % of BOX of an earlier one, on every axis."""
    return sum(np.abs(points[:i] - points[i]).max(axis=1).min() < 0.01 for i in range(1, 100))


def restored(optimizer):
    return Optimizer.from_dict(json.loads(json.dumps(optimizer.to_dict(), allow_nan=False)))


def start_script(folder, source, *arguments, **options):
    script = folder / "script.py"
    script.write_text(textwrap.dedent(source))
    paths = os.pathsep.join([str(TESTS), *filter(None, [os.environ.get("PYTHONPATH")])])
    return subprocess.Popen(
        [sys.executable, script, *map(str, arguments)],
        cwd=folder,
        env={**os.environ, "PYTHONPATH": paths},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        **options,
    )


def output_of(process, status=0):
    output, _ = process.communicate(timeout=240)
    assert process.returncode == status, output
    return output


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def hangs(x, folder):
    if x[0] > 0.5:
        child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(300)"])
        (folder / str(child.pid)).touch()
        child.wait()
    return x[0]


def two_bowls(x):
    """Their front is a line of length 3."""
    return np.square(np.asarray(x) - [[1, 2, -1], [3, 1, 1]]).sum(axis=1).tolist()


def median_of(run, seeds=3):
    return np.median([run(seed) for seed in range(seeds)], axis=0)


class SolverError(Exception):
    def __init__(self, code, log):
        super().__init__(f"exit {code}: {log}")
        self.code = code


def raises_own_error(x):
    raise SolverError(3, "bad mesh")


def kind_of(optimizer):
    """What the gauge has made of the values."""
    gauge = optimizer._state.search.moves["gauge"]
    kinds = {"exact": gauge.is_precise, "rounded": gauge.is_rounded, "flat": gauge.is_flat}
    return next((kind for kind, holds in kinds.items() if holds), "rough" if gauge.tests else None)
