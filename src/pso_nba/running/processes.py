"""Local worker processes. Each has an executor to itself, so its death costs one evaluation."""

import contextlib
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from typing import Any

from .objective import Answers, Job, Objective, Raised

_CURE = (
    'define it at the top of a module and call minimize under `if __name__ == "__main__":`; '
    "for lambdas and notebook functions, pip install loky"
)
_objective: Objective  # in a worker: sent once, since its arguments may be large


def _start_worker(objective: Objective, parent: int) -> None:
    global _objective
    _objective = objective
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    if sys.platform != "win32":
        os.setsid()  # so that it and the programs that it starts can be ended together
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()


def _follow(parent: int) -> None:
    """Do not outlive a parent that was killed."""
    if sys.platform == "win32":  # where a process keeps the id of a dead parent
        import _winapi

        with contextlib.suppress(OSError):
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(0.2)
    _kill_tree(os.getpid())
    os._exit(1)


def _kill_tree(worker: int) -> None:
    """End a worker, and whatever programs its objective has started."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(worker)], capture_output=True)
    else:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(worker, signal.SIGKILL)


def _evaluate(job: Job | None) -> Answers | Raised | None:
    return None if job is None else _objective(job)


class Processes:
    def __init__(self, objective: Objective, count: int) -> None:
        self._objective = objective
        self._count = count
        self._all: list[Any] = []
        self._idle: list[Any] = []
        self._busy: dict[Future[Any], Any] = {}
        try:
            import loky
        except ImportError:
            self._loky = None
        else:
            self._loky = loky

    def start(self) -> None:
        """Start all workers now: one that cannot load the objective is no failed evaluation."""
        try:
            if self._loky is None:
                is_interactive = not hasattr(sys.modules["__main__"], "__file__")
                if b"__main__" in pickle.dumps(self._objective) and is_interactive:
                    raise pickle.PicklingError("it was defined interactively")
            for future in [self.submit(None) for _ in range(self._count)]:
                future.result()
                self.release(future)
        except (BrokenExecutor, pickle.PicklingError, AttributeError, TypeError) as error:
            raise TypeError(f"fun cannot be sent to a worker process ({error}): {_CURE}") from error

    def submit(self, job: Job | None) -> Future[Any]:
        executor = self._idle.pop() if self._idle else self._spawn()
        try:
            future: Future[Any] = executor.submit(_evaluate, job)
        except BrokenExecutor:  # its worker has died
            self._all.remove(executor)
            executor.shutdown()
            return self.submit(job)
        self._busy[future] = executor
        return future

    def release(self, future: Future[Any]) -> None:
        executor = self._busy.pop(future)
        if isinstance(future.exception(), BrokenExecutor):
            self._all.remove(executor)
            executor.shutdown()
        else:
            self._idle.append(executor)

    def close(self) -> None:
        """End every worker, the busy ones by force."""
        for executor in self._all:
            is_busy = executor not in self._idle
            if self._loky is not None:
                executor.shutdown(kill_workers=is_busy)  # and whatever programs they started
                continue
            for process in list((executor._processes or {}).values()) if is_busy else []:
                _kill_tree(process.pid)
                process.kill()  # in case it had not yet started its own group
            executor.shutdown()

    def _spawn(self) -> Any:
        setup: dict[str, Any] = {
            "initializer": _start_worker,
            "initargs": (self._objective, os.getpid()),
        }
        if self._loky is not None:
            executor = self._loky.ProcessPoolExecutor(1, **setup)
        else:  # forking is unsafe beside the threads of the other executors
            executor = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), **setup)
        self._all.append(executor)
        return executor
