"""A worker is a process of its own, so its death or its overrun costs one evaluation."""

import contextlib
import functools
import multiprocessing
import os
import pickle
import signal
import threading
import time
from concurrent.futures import BrokenExecutor, wait
from typing import Any

from .objective import Job, Objective, Reply

_packed = b""  # in a worker: the objective, which is sent once, since its arguments may be large


class Worker:
    def __init__(self, objective: Objective, timeout: float | None) -> None:
        import cloudpickle

        self._objective, self._timeout = objective, timeout
        try:
            self._packed = cloudpickle.dumps(objective)
        except Exception as error:
            raise _cannot_send(error) from error
        self._executor: Any = None
        self._lock = threading.Lock()
        self._is_busy = self._is_closed = False

    def run(self, job: Job) -> Reply:
        """It starts the process if there is none. That does not count towards the timeout."""
        self._is_busy = True
        try:
            future, started = self._started().submit(_evaluate, job), time.perf_counter()
            error: BaseException | None
            if wait([future], self._timeout).done:
                error = future.exception()
                if not isinstance(error, BrokenExecutor):
                    return future.result()
            else:
                error = TimeoutError(f"the evaluation was ended after {self._timeout:g} seconds")
            self._end()
            if isinstance(error, BrokenExecutor) and not self._objective.skips_errors:
                raise error
            return self._objective.failure(job, error, time.perf_counter() - started)
        finally:
            self._is_busy = False

    def close(self) -> None:
        self._is_closed = True
        self._end()

    def _started(self) -> Any:
        import loky

        if self._executor is not None:
            with contextlib.suppress(BrokenExecutor):  # an idle worker's death is no point's fault
                self._executor.submit(_evaluate, None).result()
                return self._executor
            self._end()
        with self._lock:
            if self._is_closed:
                raise RuntimeError("the run has ended")
            arguments = (self._packed, os.getpid())
            executor = loky.ProcessPoolExecutor(1, initializer=_start, initargs=arguments)
            self._executor, loading = executor, executor.submit(_evaluate, None)
        if (error := loading.exception()) is not None:  # which is no failed evaluation either
            raise _cannot_send(error) from error
        return executor

    def _end(self) -> None:
        with self._lock:
            executor, self._executor = self._executor, None
        if executor is not None:
            executor.shutdown(kill_workers=self._is_busy)  # and the programs that it started


def run_apart(objective: Objective, timeout: float, job: Job) -> Reply:
    """On the user's executor, which cannot end a call: a process for each evaluation."""
    multiprocessing.current_process().daemon = False  # as Dask's workers are, which may start none
    with contextlib.closing(Worker(objective, timeout)) as worker:
        return worker.run(job)


def _cannot_send(error: BaseException) -> TypeError:
    return TypeError(
        f"fun cannot be sent to a worker process ({' '.join(str(error).split())}): "
        "move what that names into a module of its own, and import it"
    )


def _start(packed: bytes, parent: int) -> None:
    global _packed
    _packed = packed
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()


def _follow(parent: int) -> None:
    """Neither the worker nor its programs outlive a parent that was killed."""
    import psutil
    from loky.backend.utils import kill_process_tree

    with contextlib.suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    kill_process_tree(multiprocessing.current_process())


@functools.cache
def _objective() -> Objective:
    return pickle.loads(_packed)


def _evaluate(job: Job | None) -> Reply | None:
    objective = _objective()
    return None if job is None else objective(job)
