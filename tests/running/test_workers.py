"""Workers end promptly, with all that they started, and lose nothing on the way."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
import traceback
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import psutil
import pytest

from pso_nba import minimize
from pso_nba.running.processes import is_alive
from support import SolverError, output_of, raises_own_error, start_script, wait_until


def wait_until_ended(pid):
    try:
        process = psutil.Process(int(pid))
    except psutil.NoSuchProcess:
        return
    wait_until(lambda: not is_alive(process))


LEAVES_WORK = """
import threading, time, joblib, pso_nba
from concurrent.futures import ThreadPoolExecutor
def function(x):
    threading.Thread(target=time.sleep, args=(3600,)).start()
    return sum(joblib.Parallel(2)(map(joblib.delayed(abs), x.tolist())))
print(pso_nba.minimize(function, [(0, 1)] * 2, 2, {}).nfev)
"""


@pytest.mark.parametrize(
    "place", ["workers=2", "evaluation_timeout=200, executor=ThreadPoolExecutor(2)"]
)
def test_threads_and_joblibs_workers_do_not_hold_a_run_up(place, tmp_path):
    assert "2" in output_of(start_script(tmp_path, LEAVES_WORK.format(place))).split()


@pytest.mark.parametrize("how", ["", "setsid ", "env -i "], ids=["plain", "session", "bare"])
@pytest.mark.parametrize("end", ["timeout", "death"])
def test_a_program_in_the_background_ends_with_its_evaluation(how, end, tmp_path):
    def function(x):
        subprocess.run(f"{how}sleep 300 >/dev/null 2>&1 & echo $! > pid", shell=True, cwd=tmp_path)
        os._exit(1) if end == "death" else time.sleep(300)

    assert minimize(function, [(0, 1)], 1, evaluation_timeout=1, on_error="skip").failures == 1
    wait_until_ended((tmp_path / "pid").read_text())


IN_NATIVE_CODE = """
import ctypes, os, pathlib, signal, pso_nba
from concurrent.futures import ThreadPoolExecutor
def function(x):
    pathlib.Path(f"{{os.getpid()}}.pid").touch()
    ctypes.PyDLL(None).sleep(300)  # which keeps Python's lock
signal.signal(signal.SIGINT, signal.default_int_handler)
pso_nba.minimize(function, [(0, 1)], 1, evaluation_timeout=300, {})
"""


@pytest.mark.parametrize(
    ("place", "blow"), [("", signal.SIGKILL), ("executor=ThreadPoolExecutor(1)", signal.SIGINT)]
)
def test_a_worker_in_native_code_ends_with_its_run(place, blow, tmp_path):
    process = start_script(tmp_path, IN_NATIVE_CODE.format(place))
    wait_until(lambda: list(tmp_path.glob("*.pid")))
    process.send_signal(blow)
    output_of(process, 0 if blow == signal.SIGINT else -blow)
    wait_until_ended(next(tmp_path.glob("*.pid")).stem)


def test_a_worker_keeps_what_the_objective_has_cached_and_flushes_its_files(tmp_path):
    def function(x):
        if not hasattr(sys, "cached"):
            sys.cached = np.ones(42_000_000), (tmp_path / "log").open("a")
        sys.cached[1].write(".")
        time.sleep(0.6)
        return os.getpid()

    table = minimize(function, [(0, 1)], 3, evaluation_timeout=200).to_frame()
    assert (table["value"].nunique(), (tmp_path / "log").read_text()) == (1, "...")


@pytest.mark.parametrize("is_local", [True, False])
def test_an_exception_with_its_own_arguments_comes_back_whole(is_local):
    with ProcessPoolExecutor(1) as pool, pytest.raises(SolverError) as caught:
        minimize(raises_own_error, [(0, 1)], 1, workers=2, executor=None if is_local else pool)
    assert (str(caught.value), caught.value.code) == ("exit 3: bad mesh", 3)
    assert "in raises_own_error" in "".join(traceback.format_exception(caught.value))


def test_an_objective_can_interrupt_its_own_program():
    def function(x):
        program = subprocess.Popen(["sleep", "300"])
        program.send_signal(signal.SIGINT)
        return program.wait()

    assert minimize(function, [(0, 1)], 1, workers=2).fun == -signal.SIGINT


def test_a_daemon_may_have_workers(monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    assert minimize(lambda x: x[0], [(0, 1)], 1, evaluation_timeout=200).success
    assert multiprocessing.current_process().daemon
