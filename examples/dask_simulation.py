"""A slow simulation that sometimes crashes, run on Dask and resumable.

Usage: python dask_simulation.py [BUDGET] [SCHEDULER ADDRESS]

With an address, such as the one that `dask scheduler` prints, it runs on that cluster instead of
on this machine. Nothing else changes.
"""

import random
import sys
import time

import numpy as np
from distributed import Client

from pso_nba import minimize


def simulate(x: np.ndarray) -> float:
    time.sleep(random.uniform(0.01, 0.1))
    if x[0] < -4:
        raise RuntimeError("the solver diverged")
    return float(np.sum((x - 1) ** 2))


if __name__ == "__main__":
    local = {"n_workers": 2, "threads_per_worker": 2, "dashboard_address": "127.0.0.1:0"}
    with Client(sys.argv[2]) if sys.argv[2:] else Client(host="127.0.0.1", **local) as client:
        result = minimize(
            simulate,
            [(-5, 5)] * 4,
            budget=int(sys.argv[1]) if sys.argv[1:] else 300,
            executor=client.get_executor(),
            workers=sum(client.nthreads().values()),
            checkpoint="simulation.jsonl",
            on_error="skip",
        )
    print(f"best {result.fun:.3g} after {result.nfev} evaluations, {result.failures} failed")
