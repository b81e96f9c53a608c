"""Ending a worker process, with every program that it started.

Run as a script, this is the watchdog that does so when the worker's parent is killed. It is a
process of its own, because no thread runs in a worker whose native code holds Python's lock.
"""

import contextlib
import os
import sys
import time

import psutil

_POLL_SECONDS = 0.2
_GRACE_SECONDS = 0.5  # between asking a program to end, so that it can free a licence, and killing


def end_processes(marker: str, worker: psutil.Process | None = None) -> None:
    """End the worker's processes, and all that have the environment variable `marker`."""
    found = _processes_of(marker, worker)
    for process in found:
        with contextlib.suppress(psutil.Error):
            process.terminate()
    deadline = time.monotonic() + _GRACE_SECONDS
    while any(map(is_alive, found)) and time.monotonic() < deadline:
        time.sleep(0.005)
    for process in found | _processes_of(marker, worker):  # some may have been started meanwhile
        with contextlib.suppress(psutil.Error):
            process.kill()


def is_alive(process: psutil.Process) -> bool:
    with contextlib.suppress(psutil.Error):
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    return False


def _processes_of(marker: str, worker: psutil.Process | None) -> set[psutil.Process]:
    """A program whose parent has ended is no descendant, but keeps its session or its marker."""
    session = None
    # Once the worker is gone, another process may have been given its number.
    if worker and os.name == "posix" and (worker.is_running() or not psutil.pid_exists(worker.pid)):
        session = worker.pid
    found = set()
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error, OSError):
            is_in_session = session is not None and os.getsid(process.pid) == session
            if is_in_session or marker in process.environ():
                found |= {process, *process.children(recursive=True)}
    return found


def _watch(parent_pid: str, worker_pid: str, marker: str) -> None:
    worker = None
    with contextlib.suppress(psutil.NoSuchProcess):
        worker = psutil.Process(int(worker_pid))
        parent = psutil.Process(int(parent_pid))
        while is_alive(parent):
            time.sleep(_POLL_SECONDS)
    end_processes(marker, worker)


if __name__ == "__main__":
    _watch(*sys.argv[1:])
