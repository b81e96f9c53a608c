import os
import signal
import threading
import time
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import psutil
import pytest

from pso_nba import minimize
from support import BOX, bowl, output_of, start_script, wait_until


def test_workers_stay_busy_while_one_evaluation_hangs(variant):
    lock, release, counts = threading.Lock(), threading.Event(), {"calls": 0, "now": 0, "most": 0}

    def function(x):
        with lock:
            counts["calls"] += 1
            counts["now"] += 1
            counts["most"], number = max(counts["most"], counts["now"]), counts["calls"]
        if number == 60:
            release.set()
        if number <= 3:
            assert release.wait(60)
        with lock:
            counts["now"] -= 1
        return bowl(x)

    with ThreadPoolExecutor(9) as executor:
        result = minimize(function, BOX, 60, variant=variant, executor=executor, workers=4)
        assert executor.submit(abs, -1).result() == 1
    assert (result.nfev, counts["calls"], counts["most"]) == (60, 60, 4)


def test_results_in_flight_are_kept_after_an_error():
    barrier = threading.Barrier(4)

    def function(x):
        if barrier.wait(60) == 0:
            raise ArithmeticError
        time.sleep(0.1)
        return 1.0

    with ThreadPoolExecutor(4) as executor, pytest.raises(ArithmeticError) as caught:
        minimize(function, BOX, 4, executor=executor)
    assert caught.value.partial_result.nfev == 3


def test_lambdas_run_in_other_processes():
    parent = os.getpid()
    result = minimize(lambda x: float(os.getpid() == parent) + x @ x, BOX, 150, workers=2, seed=0)
    assert (result.nfev, result.fun < 1e-3) == (150, True)


def test_a_broken_executor_of_the_users_is_reported():
    executor = ProcessPoolExecutor(1, get_context("spawn"), initializer=os._exit, initargs=(1,))
    with executor, pytest.raises(BrokenExecutor) as caught:
        minimize(bowl, BOX, 50, executor=executor, on_error="skip")
    assert caught.value.partial_result.nfev == 0


DYING = """
import os, pso_nba
def function(x):
    return os._exit(1) if x[0] == 0.5 else x[0]
if __name__ == "__main__":
    result = pso_nba.minimize(function, [(0, 1)], 30, x0=[[0.1], [0.5]], workers=2, on_error="skip")
    print(result.nfev, result.failures)
    try:
        pso_nba.minimize(function, [(0, 1)], 2, x0=[[0.1], [0.5]], workers=2)
    except RuntimeError as error:
        print(error.partial_result.fun)
"""


def test_a_dying_worker_costs_one_evaluation(tmp_path):
    assert output_of(start_script(tmp_path, DYING)).split()[-3:] == ["30", "1", "0.1"]


HANGING = """
import os, pathlib, signal, time, pso_nba
def function(x):
    if x[0] != 0.25:
        pathlib.Path(f"{os.getpid()}.pid").touch()
        time.sleep(600)
    return x[0]
if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    result = pso_nba.minimize(function, [(0, 1)], 30, x0=[0.25], workers=2)
    print(result.fun, result.message)
"""


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill"])
def test_no_worker_is_left_behind(tmp_path, blow):
    process = start_script(tmp_path, HANGING)
    wait_until(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
    process.send_signal(blow)
    wait_until(lambda: not any(is_running(int(path.stem)) for path in tmp_path.glob("*.pid")))
    output = output_of(process, 0 if blow == signal.SIGINT else -blow)
    assert blow == signal.SIGKILL or "0.25 Interrupted" in output


def test_dask_carries_on_when_a_worker_is_killed(cluster, tmp_path):
    marker = str(tmp_path / "killed")

    def function(x):
        if x[0] == 0.5 and not Path(marker).exists():
            Path(marker).touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return float(x @ x)

    with cluster.get_client() as client:
        x0 = [[value / 10, 1, 1] for value in range(8)]
        result = minimize(
            function, BOX, 90, x0=x0, executor=client.get_executor(), workers=2, seed=0
        )
        with pytest.raises(TypeError, match="get_executor"):
            minimize(function, BOX, executor=client, workers=2)
    assert Path(marker).exists()
    assert (result.nfev, result.failures, result.fun < 0.5) == (90, 0, True)
